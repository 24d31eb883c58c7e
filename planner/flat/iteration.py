"""Value iteration over every reachable state."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial

import numpy as np

from ...model import DiagramModel
from ..bounds import extrapolate, is_reachability, widened
from ..policy import STOP, UNKNOWN, Policy
from ..progress import LOSES_FOREVER, Algorithm, Progress, Run, UnboundedError
from .analysis import Floats, Indices, Mask, almost_sure, every_choice
from .objectives import Reaching, actions_of, least_cost
from .space import HorizonPolicy, Space, Table, TablePolicy, list_all
from .total import Answer, Problem, solve_total

_MOST_PLAIN_SWEEPS = 2000  # beyond these, the discount is so near 1 that solving equations is quicker


def iterate(model: DiagramModel, epsilon: float, threads: int) -> Run:
    if not model.is_indefinite:
        space = yield from list_all(model, share_rows=True)
        if model.horizon is not None:
            yield from _with_horizon(space, model.horizon, threads)
            return
        if (yield from _discounted(space, threads)):
            return
    space = yield from list_all(model)
    space.need_memory_to_solve()
    sure = _is_sure(space) if model.is_indefinite and model.goal else None
    for progress in _by_components(space, epsilon):
        yield progress._replace(sure=sure)


def _is_sure(space: Space) -> bool:
    return bool(almost_sure(space.graph, space.explorer.goals(), every_choice(space.graph))[0][space.starts()].all())


def _report(space: Space, old: Floats, new: Floats, steps_left: int | None, policy: Policy) -> tuple[Progress, bool]:
    change = new - old
    changes, magnitude = (float(change.min()), float(change.max())), float(np.abs(new).max())
    lower, upper, at_limit = extrapolate(space.model, space.start_mean(new), changes, steps_left, magnitude)
    return Progress(lower, upper, policy, updated=len(new), method=Algorithm.FLAT), at_limit


def _discounted(space: Space, threads: int) -> Generator[Progress, None, bool]:
    """Returns whether it reached the limit of double precision."""
    values = np.zeros(space.graph.states)
    for _ in range(_MOST_PLAIN_SWEEPS):
        old, (values, actions) = values, space.graph.backup(values, space.model.discount, threads)
        progress, at_limit = _report(
            space, old, values, None, TablePolicy(space, partial(_centred, space, old, values, actions))
        )
        yield progress
        if at_limit:
            return True
    return False


def _centred(space: Space, old: Floats, new: Floats, actions: Indices) -> Table:
    """The bounds can meet long before the values arrive, so the values shown are the bounds' midpoints."""
    change, discount = new - old, space.model.discount
    return actions, new + (change.min() + change.max()) / 2 * discount / (1 - discount)


def _with_horizon(space: Space, horizon: int, threads: int) -> Run:
    model, graph = space.model, space.graph
    values = sum((space.explorer.evaluate(term) for term in model.final_rewards), np.zeros(graph.states))
    decisions = [np.full(graph.states, STOP, np.min_scalar_type(-len(model.actions) - 2))]
    for steps_left in range(horizon - 1, -1, -1):
        old, (values, actions) = values, graph.backup(values, model.discount, threads)
        decisions.append(
            decisions[-1] if np.array_equal(actions, decisions[-1]) else actions.astype(decisions[0].dtype)
        )
        progress, at_limit = _report(space, old, values, steps_left, HorizonPolicy(space, decisions, values))
        yield progress
        if at_limit:
            return


def _by_components(space: Space, epsilon: float) -> Iterator[Progress]:
    model, graph, goals = space.model, space.graph, space.explorer.goals()
    covered, probability = np.ones(graph.states, bool), None
    if is_reachability(model):
        reaching, worth = Reaching(graph, goals), np.where(goals, 0, model.goal_reward)
        for answer in reaching.answers(0.99 * epsilon / model.goal_reward):
            yield _progress(
                space, answer.lower * worth, answer.upper * worth, partial(_shortest, space, reaching, answer, worth)
            )
        return
    if model.objective == "cost":
        chances, covered, answers = least_cost(graph, goals, space.starts(), 0.99 * epsilon, model.denominator)
        probability = space.start_mean(chances)
    else:
        ends = np.zeros(graph.states)
        problem = Problem(
            graph, graph.rewards(), every_choice(graph), ends, model.discount, model.may_stop, True, model.denominator
        )
        answers = solve_total(problem, 0.99 * epsilon)
    for answer in answers:
        if space.start_mean(answer.lower) == -math.inf:
            raise UnboundedError(LOSES_FOREVER)
        progress = _progress(space, answer.lower, answer.upper, partial(answer_table, space, answer, covered))
        if answer.is_exact and len(space.weights) == 1:
            progress = progress._replace(lower=float(answer.lower[0]), upper=float(answer.upper[0]))
        yield progress._replace(goal_probability=probability)


def _progress(space: Space, lower: Floats, upper: Floats, table: Callable[[], Table]) -> Progress:
    bounds = widened(space.model, space.start_mean(lower), space.start_mean(upper))
    return Progress(*bounds, TablePolicy(space, table), updated=len(lower), method=Algorithm.FLAT)


def _shortest(space: Space, reaching: Reaching, answer: Answer, worth: Floats) -> Table:
    choice = reaching.shortest(answer, np.zeros(space.graph.states)).choice
    return actions_of(space.graph, choice), answer.lower * worth


def answer_table(space: Space, answer: Answer, covered: Mask) -> Table:
    actions = actions_of(space.graph, answer.choice)
    return np.where(covered & (answer.lower > -math.inf), actions, UNKNOWN), answer.lower
