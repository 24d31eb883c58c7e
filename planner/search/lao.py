"""Symbolic LAO* (Feng and Hansen 2002): back up only the states that the greedy policy reaches from the start."""

import math
from itertools import count

from ...diagrams import Add, Bdd
from ...model import DiagramModel
from ..bounds import SLOW_DISCOUNT, drifted, extrapolate, widened
from ..policy import UNKNOWN, DiagramPolicy
from ..progress import Algorithm, Progress, Run
from ..symbolic.leaves import magnitude
from ..symbolic.total import undecided
from .start import Start

_MANY_ITERATIONS = 1000


def lao(model: DiagramModel, heuristic: str, epsilon: float) -> Run:
    start = Start(model, heuristic)
    if model.horizon is not None:
        return _with_horizon(start, model.horizon)
    return _with_drift(model, _indefinite(start, epsilon)) if model.is_indefinite else _discounted(start)


def _with_drift(model: DiagramModel, run: Run) -> Run:
    for backups, progress in enumerate(run, 1):
        yield progress and progress._replace(upper=drifted(model, progress.upper, backups))


def _report(progress: Progress, values: Add, updated: float) -> Progress:
    return progress._replace(updated=updated, nodes=values, method=Algorithm.LAO)


def _discounted(start: Start) -> Run:
    model, backup, (values,) = start.model, start.backup, start.values
    decisions, reached = undecided(model), model.start_states
    for iteration in count():
        if iteration == _MANY_ITERATIONS and model.discount >= SLOW_DISCOUNT:
            yield from backup.transitions.hand_over_few_states()
        visited, old_values, old_decisions = reached, values, decisions
        values, decisions = backup.greedy(backup.q_functions(values, visited), values, decisions, visited)
        if decisions != old_decisions:
            reached = backup.transitions.reachable_under(decisions)  # it stops at states not yet expanded
        value, lower, at_limit = model.start_mean(values), -math.inf, False
        if not reached - visited - model.ends:
            change = (values - old_values).extremes(reached)[0]
            lower, _, at_limit = extrapolate(model, value, (min(change, 0), 0), None, magnitude(values))
        policy = DiagramPolicy(model, [reached.choose(decisions, undecided(model))], values)
        yield _report(Progress(lower, widened(model, value, value)[1], policy, value), values, visited.count())
        if at_limit:
            return


def _indefinite(start: Start, epsilon: float) -> Run:
    model, backup, (values,) = start.model, start.backup, start.values
    decisions, reached, expanded = undecided(backup.model), model.start_states, backup.model.ends
    while True:
        while reached - expanded:
            visited, expanded = reached, expanded | reached
            lowered, decisions = backup.greedy(backup.q_functions(values, visited), values, decisions, visited)
            values, reached = values.minimum(lowered), backup.transitions.reachable_under(decisions)
            value = model.start_mean(values)
            yield _report(Progress(upper=widened(model, value, value)[1], estimate=value), values, visited.count())
        # The greedy policy may be circling, and small changes prove nothing here.
        values, decisions, reached, progress = start.solve_within(values, expanded, epsilon / 2)
        yield _report(progress, values, (expanded - backup.model.ends).count())
        if not reached - expanded:
            return


def _with_horizon(start: Start, horizon: int) -> Run:
    """Each number of steps left has its own values, decisions and reached set."""
    model, backup, values = start.model, start.backup, start.values
    decisions = [undecided(model)] * (horizon + 1)
    visited = [model.manager.false] * (horizon + 1)

    def back_up(steps_left: int, states: Bdd) -> float:
        q_functions = backup.q_functions(values[steps_left - 1], states)
        values[steps_left], decisions[steps_left] = backup.greedy(
            q_functions, values[steps_left], decisions[steps_left], states
        )
        return states.count()

    updated = 0.0
    while True:
        reached, is_closed = model.start_states, True
        for steps_left in range(horizon, 0, -1):
            if fringe := reached - visited[steps_left] - model.ends:
                updated += back_up(steps_left, fringe)
                is_closed = False
            visited[steps_left], reached = reached, backup.transitions.image_under(decisions[steps_left], reached)
        value = model.start_mean(values[horizon])
        lower, upper = widened(model, value, value)
        unknown = model.manager.constant(UNKNOWN)
        policy = DiagramPolicy(
            model, [states.choose(d, unknown) for states, d in zip(visited, decisions)], values[horizon]
        )
        yield _report(Progress(lower if is_closed else -math.inf, upper, policy, value), values[horizon], updated)
        if is_closed:
            return
        updated = sum(back_up(steps_left, visited[steps_left]) for steps_left in range(1, horizon + 1))
