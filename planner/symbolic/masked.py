"""The masked backup for a caller that wants the new values, and each action's Q in one state at most.

Most actions are best in few of the states. So one action after another raises the maximum, the most promising first,
and only where it could. No Q-function is built, but for an action with many outcomes.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...base import Memo, TooManyOutcomes
from ...diagrams import Add, Bdd
from ...model import Action
from .backup import Backup, QFunction

_LARGEST_TABLE, _MOST_RANDOM_BITS = 2000, 8
_MOST_BITS = 1024  # the kernel needs far more of the C stack for each than others do


class _Step(NamedTuple):
    reward: Add  # minus infinity where the action does not apply
    table: Add  # of all its factors
    changed: Bdd  # their next values


class Maximum:
    """One backup, which goes on where a limit has cut it short."""

    def __init__(self, future: Add, states: Bdd, factor: float, to_come: Add, values: Add) -> None:
        self.future, self.states = future, states
        self.factor, self.to_come = factor, to_come  # what follows a step is their product
        self.values = values  # the greatest Q so far; plus infinity outside the states, and in goals
        self.left: list[int] | None = None  # the actions still to be tried, from the last
        self.wide: list[int] = []  # those that wait for a Q-function
        self.q_functions: list[QFunction] = []


class MaskedBackup:
    def __init__(self, backup: Backup) -> None:
        self.backup, self.model = backup, backup.model
        self._never, self._always = [self.model.manager.constant(bound) for bound in (-math.inf, math.inf)]
        self._steps = Memo(self._step)

    def begin(self, future: Add, states: Bdd) -> Maximum:
        model, factor, to_come = self.model, self.model.discount, future
        if model.goal_reward:
            factor, to_come = 1, future * factor + model.goal.indicator() * model.goal_reward
        return Maximum(future, states, factor, to_come, (states - model.goal).choose(self._never, self._always))

    def finish(self, maximum: Maximum, state: int) -> dict[int, float]:
        """Returns Q for each action that applies in the state, which is among the maximum's."""
        actions, alone = self.model.actions, self.model.manager.singleton(state)
        applying = [] if state in self.model.goal else [i for i, own in enumerate(actions) if state in own.precondition]
        narrow = set(applying).difference(own.action for own in maximum.q_functions)
        q = {i: self._q_value(maximum, i, state, alone) for i in applying if i in narrow and self._steps[actions[i]]}
        if maximum.left is None:
            maximum.left = sorted(range(len(actions)), key=lambda index: q.get(index, -math.inf))
        while maximum.left:
            if (raised := self._raised(maximum.values, maximum, maximum.left[-1])) is None:
                self._steps[actions[maximum.left[-1]]] = None
                maximum.wide.append(maximum.left[-1])
            else:
                maximum.values = raised
            maximum.left.pop()
        for own in self._q_functions(maximum, list(maximum.wide)) if maximum.wide else ():
            maximum.values = maximum.values.maximum(own.where.choose(own.values, self._never))
            maximum.q_functions.append(own)
            maximum.wide.remove(own.action)
        maximum.wide.clear()
        q |= {action: values.at(state) for action, where, values in maximum.q_functions if state in where}
        return {i: q[i] if i in q else self._q_value(maximum, i, state, alone) for i in applying}

    def rising(self, future: Add, region: Bdd) -> Iterator[QFunction]:
        """For a closed region: each action with the greatest Q so far, which is its own wherever it is the first best.

        It raises TooManyOutcomes for an action with many.
        """
        maximum, active = self.begin(future.restrict(region), region), region - self.model.goal
        for index in range(len(self.model.actions)):
            if (raised := self._raised(maximum.values, maximum, index)) is None:
                raise TooManyOutcomes
            maximum.values = raised
            yield QFunction(index, active, raised)

    def best(self, maximum: Maximum) -> Add:
        """The new values of its states, and plus infinity elsewhere."""
        model, values, zero = self.model, maximum.values, self.model.encoding.zero
        if model.can_end:
            values = (values.equals(self._never) | (maximum.states & model.goal)).choose(zero, values)
        return self.backup.may_stop.choose(values.maximum(zero), values) if self.backup.may_stop else values

    def forget(self, index: int, has_new_outcomes: bool) -> None:
        """For a learner that has replaced an action."""
        self.backup.forget(index, has_new_outcomes)
        for action in self._steps.keys() - self.model.actions:
            del self._steps[action]

    def _q_value(self, maximum: Maximum, index: int, state: int, alone: Bdd) -> float:
        action = self.model.actions[index]
        to_come = maximum.factor and maximum.factor * self.backup.expectation(maximum.to_come, action, alone).at(state)
        return self.model.total(action.rewards).at(state) + to_come

    def _raised(self, values: Add, maximum: Maximum, index: int) -> Add | None:
        """None for an action with many outcomes."""
        step = self._steps[self.model.actions[index]]
        return step and values.maximum_with_q(step.reward, maximum.factor, maximum.to_come, *step[1:])

    def _q_functions(self, maximum: Maximum, actions: Sequence[int]) -> Iterator[QFunction]:
        return self.backup.q_functions(maximum.future, maximum.states, actions)

    def _step(self, action: Action) -> _Step | None:
        model, table = self.model, self.model.encoding.one
        random = [factor for factor in action.factors if any(0 < chance < 1 for chance in factor.table.leaves())]
        if sum(len(factor.bits) for factor in random) > _MOST_RANDOM_BITS or model.manager.bits > _MOST_BITS:
            return None
        for factor in action.factors:
            if max(table.size(), factor.table.size()) > _LARGEST_TABLE:
                return None
            table *= factor.table
        changed = model.encoding.cube([variable for own in action.factors for variable in own.variables], primed=True)
        return _Step(action.precondition.choose(model.total(action.rewards), self._never), table, changed)
