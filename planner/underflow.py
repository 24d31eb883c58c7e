"""Finds whether chances too small for a double can decide a value.

Such a chance has lost its digits. That is harmless unless a run can wait for it, which takes some 1e300 steps.
"""

import math
import sys
from collections.abc import Iterator
from itertools import chain

from ..base import TooManyOutcomes, attempt
from ..model import Cut, DeferredFactor, DiagramModel
from .bounds import is_reachability
from .progress import UnboundedError, finish

UNDERFLOW = Cut(error=math.inf, cause="with no horizon or discount, chances too small for double precision")
_LEAST = sys.float_info.min  # the least double with all its digits
_MOST_MULTIPLIED = 24  # flat/native/explorer.cpp lists no more draws together, and diagrams take them one at a time
_MOST_STEPS, _LEAST_COST = 1e30, 1e-30
_WORK_TO_LOOK = 1e7


def has_vanishing_chance(model: DiagramModel) -> bool:
    """Among the tables that a proof may have read. Where nothing pays, none counts."""
    if not (model.goal_reward or model.objective == "cost" or any(model.reward_range)):
        return False
    factors = set(chain.from_iterable([action.factors for action in model.actions]))
    least = {own: own.least_chance() for own in factors if not isinstance(own, DeferredFactor) or own.is_made}

    def vanishes(chances: list[float]) -> bool:
        return math.prod(sorted(chances)[:_MOST_MULTIPLIED]) < _LEAST

    is_suspect = vanishes(list(least.values()))  # a quick test for all the actions at once
    return is_suspect and any(vanishes([least.get(own, 1) for own in action.factors]) for action in model.actions)


def may_wait_for_one(model: DiagramModel) -> bool:
    """False only if a short look at the listed states shows that no policy that matters does."""
    with attempt(_WORK_TO_LOOK, TooManyOutcomes, UnboundedError, OverflowError):
        return not all(steps < _MOST_STEPS for steps in _waits(model))
    return True


def _waits(model: DiagramModel) -> Iterator[float]:
    """Bounds, from any state, on the free tries that a policy can make and on the costly steps that it must take."""
    from .flat.analysis import every_choice
    from .flat.arrays import np
    from .flat.space import list_all
    from .flat.total import Problem, solve_total

    space = finish(list_all(model))
    graph, (starts, _, chances) = space.graph, space.graph.rows()
    is_try, ends = np.minimum.reduceat(chances, starts[:-1]) <= _LEAST, np.zeros(graph.states)
    if not is_try.any() or (is_reachability(model) and space.explorer.is_sure()):
        return
    # A cost deters nobody where gains can make up for it, or where the goal's probability comes first.
    is_costly = (graph.rewards() < -_LEAST_COST) & (model.objective != "cost" and model.reward_range[1] <= 0)
    tries = solve_total(Problem(graph, is_try.astype(float), ~is_costly, ends, may_stop=True), 1)
    yield next(filter(math.isfinite, (float(answer.upper.max()) for answer in tries)), math.inf)
    if is_costly.any() and not model.may_stop:
        problem = Problem(graph, -is_costly.astype(float), every_choice(graph), ends, may_idle=True)
        least = next(solve_total(problem, 1)).lower
        yield -float(least[np.isfinite(least)].min(initial=0))
