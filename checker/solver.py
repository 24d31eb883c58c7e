"""Exact values of a listed problem: by backward induction with a horizon, and else by policy iteration."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from ..base import checkpoint
from .problem import Chances, Number, Problem, State, TooMany

Value = Fraction | float  # exact, or infinite
_MOST_STATES = 200_000


class Choice(NamedTuple):
    reward: Number
    row: Chances[State]  # empty where the run ends, or the policy stops


Table = dict[State, list[Choice]]
Policy = dict[State, Choice]
STOP = Choice(0, {})


class Optimum(NamedTuple):
    value: Value  # a cost is negated
    goal_probability: Value | None = None  # for cost
    least_risk: Value = math.inf  # the least goal probability that a choice which is not among the likeliest loses


def choices_in(problem: Problem, state: State) -> list[Choice]:
    return [Choice(problem.reward(state, a), problem.successors(state, a)) for a in problem.actions(state)]


def list_states(problem: Problem, choices: Callable[[State], list[Choice]]) -> Table:
    """The states that a run can reach with a step left."""
    frontier, steps, table = list(problem.starts()), 0, Table()
    while frontier and steps != problem.horizon:
        for state in frontier:
            table[state] = [] if problem.is_goal(state) else choices(state)
            if len(table) > _MOST_STATES:
                raise TooMany
        met = dict.fromkeys(following for state in frontier for choice in table[state] for following in choice.row)
        frontier, steps = [state for state in met if state not in table], steps + 1
    return table


def earnings(problem: Problem, decide: Callable[[State, int], Choice]) -> Optimum:
    """What a policy earns. It decides by the state and the steps left, which are 0 without a horizon."""
    if problem.horizon is None:
        return _solved(problem, list_states(problem, lambda state: [decide(state, 0)]), may_stop=False)
    mass, total, weight = problem.starts(), Fraction(0), Fraction(1)
    total += problem.goal_reward * sum(p for state, p in mass.items() if problem.is_goal(state))
    for steps_left in range(problem.horizon, 0, -1):
        following: Chances[State] = {}
        for state, chance in mass.items():
            reward, row = STOP if problem.is_goal(state) else decide(state, steps_left)
            reward += problem.goal_reward and problem.goal_reward * sum(p for t, p in row.items() if problem.is_goal(t))
            total += weight * chance * reward
            for successor, p in row.items():
                following[successor] = following.get(successor, 0) + chance * p
                count_work(following[successor])
        if not (mass := following):
            break
        weight *= problem.discount
    return Optimum(total + weight * sum(p * problem.final_reward(state) for state, p in mass.items()))


def optimum(problem: Problem, choices: Callable[[State], list[Choice]] | None = None) -> Optimum:
    return _solved(problem, list_states(problem, choices or partial(choices_in, problem)), problem.may_stop)


def _solved(problem: Problem, table: Table, may_stop: bool) -> Optimum:
    starts = problem.starts()
    states = dict.fromkeys([*starts, *table, *(t for own in table.values() for choice in own for t in choice.row)])
    goals = {state for state in states if problem.is_goal(state)}
    bonus = problem.goal_reward * mean(starts, dict.fromkeys(goals, 1))
    if problem.objective == "cost":
        chance = _with_stopping(_paying(table, goals, 1, 0)) | dict.fromkeys(goals, Fraction(1))
        likeliest = {s: [c for c in own if 0 < chance[s] == mean(c.row, chance)] for s, own in table.items()}
        costs = _undiscounted({state: likeliest[state] for state in _reached(starts, likeliest)}, ())
        risks: list[Value] = [
            chance[state] - mean(choice.row, chance) for state, own in table.items() for choice in own
        ]
        return Optimum(
            mean(starts, costs), mean(starts, chance), min([risk for risk in risks if risk], default=math.inf)
        )
    table = _paying(table, goals, problem.goal_reward, 1)
    if problem.horizon is not None:
        values = _within(problem, table, {s: 0 if s in goals else problem.final_reward(s) for s in states})
    elif problem.discount < 1:
        values = _improved(table, {state: (own or [STOP])[0] for state, own in table.items()}, problem.discount)
    else:
        values = _with_stopping(table)
        if not may_stop and math.inf not in values.values():
            values = _undiscounted(table, _idle(table))
    return Optimum(mean(starts, values) + bonus)


def mean(chances: Mapping[State, Number], values: Mapping[State, Value]) -> Value:
    total: Value = Fraction(0)
    for state, chance in chances.items():
        total += chance * values.get(state, 0)
        count_work(total)
    return total


def count_work(number: Value | int) -> None:
    """Arithmetic on long fractions takes longer."""
    for _ in range(1 if isinstance(number, float) else 2 + (number.denominator.bit_length() >> 8) ** 2):
        checkpoint()


def _paying(table: Table, goals: set[State], goal_reward: Number, share: int) -> Table:
    """With the goal reward paid by the step that enters a goal, and a share of the other rewards."""
    return {
        state: [Choice(share * r + goal_reward * sum(p for t, p in row.items() if t in goals), row) for r, row in own]
        for state, own in table.items()
    }


def _within(problem: Problem, table: Table, final: dict[State, Number]) -> dict[State, Value]:
    values: dict[State, Value] = dict(final)
    for _ in range(problem.horizon or 0):
        checkpoint()
        values = {
            state: max([reward + problem.discount * mean(row, values) for reward, row in own], default=0)
            for state, own in table.items()
        }
    return values


def _with_stopping(table: Table) -> dict[State, Value]:
    going_on = _ending({state: own or [STOP] for state, own in table.items()})  # from here, few rounds are needed
    choices = {state: [*own, STOP] for state, own in table.items()}
    return _improved(choices, dict.fromkeys(table, STOP) | going_on, Fraction(1))


def _idle(table: Table) -> set[State]:
    """Where a run can go on for nothing, for ever or until it ends."""
    idle = set(table)
    while busy := {s for s in idle if table[s] and not any(not r and row.keys() <= idle for r, row in table[s])}:
        checkpoint()
        idle -= busy
    return idle


def _undiscounted(table: Table, may_stop: Collection[State]) -> dict[State, Value]:
    """Among the policies that surely end; minus infinity where there is none."""
    safe = {state: own + [STOP] * (state in may_stop or not own) for state, own in table.items()}
    while len(policy := _ending(safe)) < len(safe):
        safe = {state: [choice for choice in safe[state] if choice.row.keys() <= policy.keys()] for state in policy}
    return dict.fromkeys(table, -math.inf) | _improved(safe, policy, Fraction(1))


def _ending(table: Table) -> Policy:
    """A choice that may lead to an end, for each state that has one."""
    before: dict[State, list[tuple[State, Choice]]] = {}
    for state, own in table.items():
        checkpoint()
        for choice in own:
            for following in choice.row or [None]:
                before.setdefault(following, []).append((state, choice))
    policy: Policy = {}
    reached: list[State] = [None]
    for following in reached:
        for state, choice in before.get(following, ()):
            reached += [state] * (state not in policy)
            policy.setdefault(state, choice)
    return policy


def _reached(starts: Iterable[State], table: Table) -> list[State]:
    reached, seen = list(starts), set(starts)
    for state in reached:
        reached += (new := {following for choice in table[state] for following in choice.row} - seen)
        seen |= new
    return reached


def _improved(table: Table, policy: Policy, discount: Fraction) -> dict[State, Value]:
    """From a policy that ends. A strict improvement leads to one that does not only if it gains for ever."""
    while discount < 1 or len(_ending({state: [choice] for state, choice in policy.items()})) == len(policy):
        values, is_stable = _evaluated({state: policy[state] for state in table}, discount), True
        for state, own in table.items():
            best = values[state]
            for choice in own:
                if (q := choice.reward + discount * mean(choice.row, values)) > best:
                    best, policy[state], is_stable = q, choice, False
        if is_stable:
            return values
    return dict.fromkeys(table, math.inf)


def _evaluated(policy: Policy, discount: Fraction) -> dict[State, Value]:
    """Eliminates one state after another, the last found first."""
    rows = {state: {t: discount * p for t, p in choice.row.items()} for state, choice in policy.items()}
    rewards = {state: Fraction(choice.reward) for state, choice in policy.items()}
    users: dict[State, set[State]] = {state: set() for state in rows}
    for state, row in rows.items():
        for following in row:
            users[following].add(state)
    order, gone = [state for state in rows if not rows[state]] + [s for s in reversed(rows) if rows[s]], set()
    for state in order:
        gone.add(state)
        leaving = 1 - rows[state].pop(state, Fraction(0))
        rewards[state], rows[state] = rewards[state] / leaving, {t: p / leaving for t, p in rows[state].items()}
        for user in users[state] - gone:
            share = rows[user].pop(state)
            rewards[user] += share * rewards[state]
            count_work(rewards[user])
            for following, chance in rows[state].items():
                rows[user][following] = rows[user].get(following, 0) + share * chance
                count_work(rows[user][following])
                users[following].add(user)
    values: dict[State, Value] = {}
    for state in reversed(order):
        values[state] = rewards[state] + mean(rows[state], values)
    return values
