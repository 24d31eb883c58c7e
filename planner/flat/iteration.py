"""Value iteration over every reachable state."""

import math
from collections.abc import Callable, Generator, Iterator
from functools import partial

from ...model import DiagramModel
from ..bounds import extrapolate, is_reachability, widened
from ..policy import UNKNOWN, Policy
from ..progress import LOSES_FOREVER, Algorithm, Progress, Run, UnboundedError
from .analysis import every_choice
from .arrays import Floats, Mask, np
from .native import Sweep
from .objectives import Reaching, actions_of, least_cost
from .space import DecidedPolicy, HorizonPolicy, Space, Table, TablePolicy, list_all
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
    sure = space.explorer.is_sure() if model.is_indefinite and model.goal else None
    for progress in _by_components(space, epsilon):
        yield progress._replace(sure=sure)


def _report(space: Space, sweep: Sweep, steps_left: int | None, policy: Policy) -> tuple[Progress, bool]:
    lower, upper, at_limit = extrapolate(space.model, sweep.start_mean(), sweep.changes(), steps_left, sweep.magnitude)
    return Progress(lower, upper, policy, updated=space.graph.states, method=Algorithm.FLAT), at_limit


def _discounted(space: Space, threads: int) -> Generator[Progress, None, bool]:
    """Returns whether it reached the limit of double precision."""
    sweep, discount = Sweep(space.explorer, []), space.model.discount
    for _ in range(_MOST_PLAIN_SWEEPS):
        sweep = sweep.next(discount, threads)
        policy = DecidedPolicy(space, sweep.actions, partial(_centred, sweep, discount))
        progress, at_limit = _report(space, sweep, None, policy)
        yield progress
        if at_limit:
            return True
    return False


def _centred(sweep: Sweep, discount: float) -> Floats:
    """The bounds can meet long before the values arrive, so the values shown are the bounds' midpoints."""
    return sweep.values() + sum(sweep.changes()) / 2 * discount / (1 - discount)


def _with_horizon(space: Space, horizon: int, threads: int) -> Run:
    sweep = Sweep(space.explorer, space.model.final_rewards)
    decisions = [sweep.actions()]
    for steps_left in range(horizon - 1, -1, -1):
        sweep = sweep.next(space.model.discount, threads)
        decisions.append(decisions[-1] if (actions := sweep.actions()) == decisions[-1] else actions)
        progress, at_limit = _report(space, sweep, steps_left, HorizonPolicy(space, decisions, sweep.values))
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
        if answer.is_exact and space.start_count == 1:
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
