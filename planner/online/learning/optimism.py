"""Optimism about what has not been tried, as in factored R-max (Brafman and Tennenholtz 2002)."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

from ....diagrams import Add, Bdd
from ....model import DiagramModel
from ...bounds import value_range
from ...symbolic.backup import Backup, QFunction
from ...symbolic.masked import MaskedBackup, Maximum

_STEPS_OF_AN_ENDLESS_GAIN = 20


def best_imaginable(model: DiagramModel, steps_left: int | None) -> float:
    most = value_range(model, steps_left)[1]
    return most if most < math.inf else value_range(model, _STEPS_OF_AN_ENDLESS_GAIN)[1]


class OptimisticBackup(MaskedBackup):
    """Where one of an action's leaves is not yet known, the action pays the most and leads to the best state."""

    def __init__(self, backup: Backup, known: Sequence[Bdd]) -> None:
        super().__init__(backup)
        self._known, self._hope = known, lru_cache(1)(self._find_hope)
        self._ceiling = math.inf if self.model.horizon else best_imaginable(self.model, None)

    def _find_hope(self, future: Add) -> Add:
        model = self.model
        best_next = max(model.discount * future.extremes()[1], model.goal_reward if model.goal else -math.inf)
        return model.manager.constant(min(self._ceiling, model.reward_range[1] + best_next))

    def _q_value(self, maximum: Maximum, index: int, state: int, alone: Bdd) -> float:
        is_known = state in self._known[index]
        return super()._q_value(maximum, index, state, alone) if is_known else self._hope(maximum.future).value

    def _raised(self, values: Add, maximum: Maximum, index: int) -> Add | None:
        if not (unknown := (maximum.states & self.model.actions[index].precondition) - self._known[index]):
            return super()._raised(values, maximum, index)
        raised = super()._raised(unknown.choose(self._always, values), maximum, index)
        return raised and unknown.choose(values.maximum(self._hope(maximum.future)), raised)

    def _q_functions(self, maximum: Maximum, actions: Sequence[int]) -> Iterator[QFunction]:
        hope = self._hope(maximum.future)
        for action, where, q in super()._q_functions(maximum, actions):
            yield QFunction(action, where, self._known[action].restrict(maximum.states).choose(q, hope))
