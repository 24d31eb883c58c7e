"""Looks for a policy that is sure to reach the goal by replanning, as PRP does (Muise, McIlraith and Beck 2012).

It plans as if it could pick each outcome, and then leads every other outcome back to a state that has a plan. That
touches few states, and a probability of 1 needs no other bound. It can prove no lesser probability. With rewards or
costs, the policy's value is a lower bound, which the heuristic at the start may meet.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from ...model import DiagramModel
from ..bounds import is_reachability, widened
from ..flat.analysis import Floats, Mask, almost_sure, every_choice
from ..flat.iteration import answer_table
from ..flat.objectives import actions_of, fewest_steps
from ..flat.space import Space, Table, TablePolicy
from ..flat.total import Problem, solve_total
from ..heuristics.landmarks import Landmarks
from ..heuristics.relaxation import relax
from ..policy import UNKNOWN
from ..progress import Algorithm, GivingUp, Pausing, Progress, Run, last
from .native import BoundSearch, Pathfinder

_SHORT_SEARCH = 300  # expansions
_MOST_RESTARTS = 1000
_FINE = 1e-8


def replan(model: DiagramModel) -> Run:
    space = Space(model)
    finder, starts = Pathfinder(space.explorer, relax(model, unit_costs=True)), range(len(space.weights))
    for _ in range(_MOST_RESTARTS):
        if any(map(finder.is_doomed, starts)):
            break
        if (yield from _cover_all(finder, starts)):
            yield _proof(space) if is_reachability(model) else _valued(space)
            return
        finder.uncover_all()
    raise GivingUp("it finds no policy that is sure to reach the goal")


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
    return Progress(*bounds, policy, nodes=space.graph.states, method=Algorithm.REPLANNING)


def _valued(space: Space) -> Progress:
    """The best policy among the listed states. The goal is sure, so no likelier policy can cost less by failing."""
    model, graph, is_cost = space.model, space.graph, space.model.objective == "cost"
    worst = -math.inf if is_cost else 0.0
    ends = np.where(space.explorer.goals(), 0, worst)
    problem = Problem(graph, graph.rewards(), every_choice(graph), ends, may_stop=model.may_stop)
    answer = last(solve_total(problem, _FINE))
    hopes = BoundSearch(Space(model).explorer, *Landmarks(model).by_state(), worst, worst).values()
    lower, upper = widened(model, space.start_mean(answer.lower), space.start_mean(hopes))
    policy = TablePolicy(
        space, partial(answer_table, space, answer, ~space.explorer.fringe() | space.reached_by(answer.choice))
    )
    return Progress(
        lower, upper, policy, nodes=graph.states, goal_probability=1.0 if is_cost else None, method=Algorithm.REPLANNING
    )


def _shortest(space: Space, sure: Mask, safe: Mask, values: Floats) -> Table:
    choice = fewest_steps(space.graph, safe, np.zeros(space.graph.states)).choice
    return np.where(sure, actions_of(space.graph, choice), UNKNOWN), values
