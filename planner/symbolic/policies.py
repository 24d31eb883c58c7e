"""Policies that are worked out from value diagrams only where they are asked."""

from abc import abstractmethod
from collections.abc import Sequence

from ...diagrams import Add, Bdd
from ...model import DiagramModel
from ..policy import UNKNOWN, Policy
from .backup import Backup
from .sweeps import Sweeper

_SINGLE_ANSWERS = 2000  # after this many, building the whole diagram is likely to be cheaper


class OnDemandPolicy(Policy):
    def __init__(self, model: DiagramModel, layers: int) -> None:
        super().__init__(model, layers)
        self._whole: dict[int, Add] = {}
        self._answers: dict[tuple[int, int], int] = {}

    @abstractmethod
    def _decisions_in(self, states: Bdd, layer: int) -> Add: ...

    def _decide(self, state: int, layer: int) -> int:
        if layer in self._whole or len(self._answers) > _SINGLE_ANSWERS * max(1, self.layers):
            return super()._decide(state, layer)
        if (state, layer) not in self._answers:
            self._answers[state, layer] = int(self._decisions_in(self.model.manager.singleton(state), layer).at(state))
        return self._answers[state, layer]

    def decisions(self, layer: int) -> Add:
        if layer not in self._whole:
            self._whole[layer] = self._decisions_in(self.model.manager.true, layer)
        return self._whole[layer]


class GreedyPolicy(OnDemandPolicy):
    def __init__(self, backup: Backup, values: Sequence[Add], covered: Sequence[Bdd], offset: float = 0) -> None:
        """`values` are by steps left, and so is `covered`, whose last set also serves for more steps.

        `offset` is how far the values are known to lie below the optimum.
        """
        super().__init__(backup.model, len(values) - 1)
        self._backup, self._values, self._covered, self._offset = backup, values, covered, offset

    def _decisions_in(self, states: Bdd, layer: int) -> Add:
        states &= self._covered[min(layer, len(self._covered) - 1)]
        q_functions = self._backup.q_functions(self._values[max(0, layer - 1)], states)
        unknown = self.model.manager.constant(UNKNOWN)
        return self._backup.greedy(q_functions, self.model.encoding.zero, unknown, states)[1]

    def values(self) -> Add:
        return self._values[self.layers] + self._offset


class SweptPolicy(GreedyPolicy):
    """It covers one closed region, so a whole layer takes only as long as a sweep did."""

    def __init__(self, sweeper: Sweeper, values: Sequence[Add], region: Bdd, offset: float = 0) -> None:
        super().__init__(sweeper.backup, values, [region], offset)
        self._sweeper, self._region = sweeper, region

    def _decisions_in(self, states: Bdd, layer: int) -> Add:
        if states & self._region != self._region:
            return super()._decisions_in(states, layer)
        return self._sweeper.decisions(self._values[max(0, layer - 1)], self._region)
