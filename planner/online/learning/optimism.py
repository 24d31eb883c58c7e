"""Optimism about what has not been tried, as in factored R-max (Brafman and Tennenholtz 2002)."""

import math
from collections.abc import Iterator

from ....diagrams import Add, Bdd
from ....model import DiagramModel
from ...bounds import value_range
from ...symbolic.backup import Backup, QFunction
from .estimates import EstimatedModel

_STEPS_OF_AN_ENDLESS_GAIN = 20


def best_imaginable(model: DiagramModel, steps_left: int | None) -> float:
    most = value_range(model, steps_left)[1]
    return most if most < math.inf else value_range(model, _STEPS_OF_AN_ENDLESS_GAIN)[1]


class OptimisticBackup(Backup):
    """Where one of an action's leaves is not yet known, the action pays the most and leads to the best state."""

    def __init__(self, estimate: EstimatedModel) -> None:
        super().__init__(estimate.model)
        self._known = estimate.known
        self._ceiling = math.inf if self.model.horizon else best_imaginable(self.model, None)

    def q_functions(self, future: Add, states: Bdd, first: int = 0) -> Iterator[QFunction]:
        model = self.model
        best_next = max(model.discount * future.extremes()[1], model.goal_reward if model.goal else -math.inf)
        hope = model.manager.constant(min(self._ceiling, model.reward_range[1] + best_next))
        for action, where, q in super().q_functions(future, states, first):
            yield QFunction(action, where, self._known[action].restrict(states).choose(q, hope))
