"""Looks for a policy that is sure to reach the goal by replanning, as PRP does (Muise, McIlraith and Beck 2012).

It plans as if it could pick each outcome, and then leads every other outcome back to a state that has a plan. That
touches few states, and a probability of 1 needs no other bound. It can prove no lesser value.
"""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from ...model import Model
from ..bounds import widened
from ..flat.analysis import Floats, Mask, almost_sure, every_choice
from ..flat.objectives import actions_of, fewest_steps
from ..flat.space import Space, Table, TablePolicy
from ..heuristics.relaxation import relax
from ..policy import UNKNOWN
from ..progress import GivingUp, Pausing, Progress, Run
from .native import Pathfinder

_SHORT_SEARCH = 300  # expansions
_MOST_RESTARTS = 1000


def replan(model: Model) -> Run:
    space = Space(model)
    finder, starts = Pathfinder(space.explorer, relax(model, unit_costs=True)), range(len(space.weights))
    for _ in range(_MOST_RESTARTS):
        if any(map(finder.is_doomed, starts)):
            break
        if (yield from _cover_all(finder, starts)):
            yield _proof(space)
            return
        finder.uncover_all()
    raise GivingUp


def _cover_all(finder: Pathfinder, starts: range) -> Pausing[bool]:
    """False if it met a dead end, which later paths will not risk."""
    uncovered: list[tuple[int, int | None]] = [(state, None) for state in starts]
    while uncovered:
        state, intended = uncovered.pop()
        for search in _searches(intended):
            if (deviations := finder.cover(state, *search)) is not None:
                uncovered += deviations
                break
            if finder.is_doomed(state):
                return False
            yield None
        yield None
    return True


def _searches(intended: int | None) -> Iterator[tuple[int | None, int, bool]]:
    """First back to where the plan meant to be, and then on to the goal. Long shots make for long runs."""
    if intended is not None:
        yield intended, _SHORT_SEARCH, False
    for doublings in count():
        yield None, 4 * _SHORT_SEARCH << doublings, False
        yield None, _SHORT_SEARCH << doublings, True


def _proof(space: Space) -> Progress:
    """Graph analysis of the listed states decides, so the bound does not rest on the search."""
    model, goals = space.model, space.explorer.goals()
    sure, safe = almost_sure(space.graph, goals, every_choice(space.graph))
    values = np.where(sure & ~goals, model.goal_reward, 0)
    bounds = widened(model, space.start_mean(values), space.start_mean(np.where(goals, 0, model.goal_reward)))
    policy = TablePolicy(space, partial(_shortest, space, sure, safe, values))
    return Progress(*bounds, policy, nodes=space.graph.states, method="replan")


def _shortest(space: Space, sure: Mask, safe: Mask, values: Floats) -> Table:
    choice = fewest_steps(space.graph, safe, np.zeros(space.graph.states)).choice
    return np.where(sure, actions_of(space.graph, choice), UNKNOWN), values
