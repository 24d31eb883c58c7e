"""The ways in which a learner brings its values into line with its model."""

import math
from abc import ABC, abstractmethod

from ....diagrams import Add, Bdd
from ...search.srtdp import SymbolicRtdp
from .estimates import Change

_NEGLIGIBLE = 1e-2  # of the range of rewards
_ABOUT_THE_HIGHEST = 0.25


class Planning(ABC):
    def __init__(self, search: SymbolicRtdp, backups: int) -> None:
        self._search, self._values, self._model, self._backups = (
            search,
            search.values,
            search.values.backup.model,
            backups,
        )

    @abstractmethod
    def before_acting(self, state: int, layer: int) -> dict[int, float]:
        """Returns Q for each action that applies."""

    def after_observing(self, changes: list[Change]) -> None:  # noqa: B027
        """Is told what the step did to the model."""

    def after_trial(self) -> None:  # noqa: B027
        pass


class Trials(Planning):
    """Adaptive sRTDP and adaptive RTDP: the group of the current state, at each step."""

    def __init__(self, search: SymbolicRtdp, backups: int) -> None:
        super().__init__(search, backups)
        self._path: list[tuple[int, int]] = []

    def before_acting(self, state: int, layer: int) -> dict[int, float]:
        self._path += [(state, layer)] * bool(layer)
        return self._back_up(state, layer)

    def _back_up(self, state: int, layer: int) -> dict[int, float]:
        return self._search.back_up(self._search.generalize(state, layer), state, layer)

    def after_trial(self) -> None:
        """With a horizon, news would otherwise travel back by just one step in each trial."""
        while self._path:
            self._back_up(*self._path.pop())


class Sweeping(Planning):
    """Prioritized sweeping (Moore and Atkeson 1993): further backups of the visited states that most need one."""

    def __init__(self, search: SymbolicRtdp, backups: int) -> None:
        super().__init__(search, backups)
        least, most = self._model.reward_range
        self._scale = max(most - least, abs(self._model.goal_reward)) or 1.0
        self._priorities = [self._model.encoding.zero] * len(self._values.layers)
        self._highest = [0.0] * len(self._priorities)
        self._visited = self._model.manager.false
        self._last = self._visited, 0

    def before_acting(self, state: int, layer: int) -> dict[int, float]:
        self._last = self._model.manager.singleton(state), layer
        self._visited |= self._last[0]
        return self._back_up(self._last[0], layer, state)

    def after_observing(self, changes: list[Change]) -> None:
        for change in changes:
            self._note(change)
        for _ in range(self._backups):
            layer = max(range(len(self._highest)), key=self._highest.__getitem__)
            if self._highest[layer] <= _NEGLIGIBLE * self._scale:
                return
            states = self._most_urgent(self._priorities[layer], self._highest[layer])
            self._back_up(states, layer, self._model.encoding.some_transition(states)[0])

    def _note(self, change: Change) -> None:
        self._raise(self._last[1], self._last[0].indicator() * (change.amount * self._scale))

    def _candidates(self) -> Bdd:
        return self._visited

    def _most_urgent(self, priority: Add, highest: float) -> Bdd:
        urgent = priority.equals(highest)
        return self._model.manager.singleton(self._model.encoding.some_transition(urgent & self._visited or urgent)[0])

    def _back_up(self, states: Bdd, layer: int, state: int) -> dict[int, float]:
        """A state's priority becomes its chance of moving to one of these, times the change in that one's value."""
        model, before = self._model, self._values.layers[layer]
        q = self._search.back_up(states, state, layer)
        self._set(layer, states.choose(model.encoding.zero, self._priorities[layer]))
        change = self._values.layers[layer] - before
        change, earlier = change.maximum(change * -1), layer + bool(model.horizon)
        if earlier < len(self._priorities) and change.extremes()[1] > _NEGLIGIBLE * self._scale:
            change, priority = _coarse(change), model.encoding.zero
            for action in model.actions:
                where = self._candidates() & action.precondition
                priority = where.choose(
                    priority.maximum(self._values.backup.expectation(change, action, where)), priority
                )
            self._raise(earlier, _coarse(priority))
        return q

    def _raise(self, layer: int, priority: Add) -> None:
        self._set(
            layer, self._priorities[layer].maximum(priority * (self._candidates() - self._model.goal).indicator())
        )

    def _set(self, layer: int, priority: Add) -> None:
        self._priorities[layer], self._highest[layer] = priority, priority.extremes()[1]


class GeneralizedSweeping(Sweeping):
    """Andre, Friedman and Parr (1998): a changed leaf raises the priority of every state that shares it."""

    def _note(self, change: Change) -> None:
        priority = _coarse(change.states.indicator() * (change.amount * self._scale))
        for layer in range(bool(self._model.horizon), len(self._priorities)):
            self._raise(layer, priority)

    def _candidates(self) -> Bdd:
        return self._model.encoding.legal


class StructuredSweeping(GeneralizedSweeping):
    """Dearden (2001): all the states with about the highest priority are backed up together."""

    def _most_urgent(self, priority: Add, highest: float) -> Bdd:
        return priority > _ABOUT_THE_HIGHEST * highest


def _coarse(priority: Add) -> Add:
    """Only a priority's order of magnitude matters, and few leaves keep its diagram small."""
    return priority.with_leaves([leaf and 2.0 ** math.frexp(leaf)[1] / 2 for leaf in priority.leaves()])
