"""Finds whether chances too small for a double can decide a value.

Such a chance has lost its digits. That is harmless unless a run can wait for it, which takes some 1e300 steps.
"""

import math
import sys
from itertools import chain

from ..base import TooManyOutcomes, attempt
from ..model import Cut, DeferredFactor, DiagramModel
from .bounds import is_reachability
from .progress import UnboundedError, finish

UNDERFLOW = Cut(error=math.inf, cause="with no horizon or discount, chances too small for double precision")
_LEAST = sys.float_info.min  # the least double with all its digits
_MOST_MULTIPLIED = 24  # no more draws than these are listed together, and diagrams take them one at a time
_MOST_TRIES = 1e100
_WORK_TO_COUNT_TRIES = 1e7


def may_rest_on_underflow(model: DiagramModel, size: float) -> bool:
    """Whether a proof of a value of that size may."""
    if not (model.is_indefinite and _has_vanishing_chance(model)):
        return False
    with attempt(_WORK_TO_COUNT_TRIES, TooManyOutcomes, UnboundedError, OverflowError):
        return _most_tries(model, size) > _MOST_TRIES
    return True


def _has_vanishing_chance(model: DiagramModel) -> bool:
    """Among the tables that a proof may have read."""
    factors = set(chain.from_iterable([action.factors for action in model.actions]))
    least = {own: own.least_chance() for own in factors if not isinstance(own, DeferredFactor) or own.is_made}

    def vanishes(chances: list[float]) -> bool:
        return math.prod(sorted(chances)[:_MOST_MULTIPLIED]) < _LEAST

    is_suspect = vanishes(list(least.values()))  # a quick test for all the actions at once
    return is_suspect and any(vanishes([least.get(own, 1) for own in action.factors]) for action in model.actions)


def _most_tries(model: DiagramModel, size: float) -> float:
    """A bound on how often a policy that matters can be expected to take an action with such an outcome."""
    from .flat.analysis import every_choice
    from .flat.arrays import np
    from .flat.space import list_all
    from .flat.total import Problem, solve_total

    space = finish(list_all(model))
    if is_reachability(model) and space.explorer.is_sure():
        return 0  # that rests on no arithmetic
    graph, (starts, _, chances) = space.graph, space.graph.rows()
    if not (is_try := np.minimum.reduceat(chances, starts[:-1]) <= _LEAST).any():
        return 0
    if (cost := -model.reward_range[1]) > 0:  # a longer run would have shown in the value
        return (size + abs(model.goal_reward)) / cost
    tries = Problem(graph, is_try.astype(float), every_choice(graph), np.zeros(graph.states), may_stop=True)
    bounds = (float(answer.upper.max()) for answer in solve_total(tries, 1))
    return next(filter(math.isfinite, bounds), math.inf)
