"""The two agents that every competition scores against."""

from ...base import InputError, Random
from ...model import Model
from ..policy import STOP
from .clock import Clock


class _Baseline:
    def plan(self, seconds: float) -> None:
        """A baseline has nothing to think about."""


class RandomAgent(_Baseline):
    def __init__(self, model: Model, seed: int) -> None:
        self._model, self._random = model, Random(seed ^ 1)

    def move(self, state: int, clock: Clock) -> int:
        applicable = self._model.dynamics.applicable(state)
        return applicable[self._random.below(len(applicable))]


class NoopAgent(_Baseline):
    """Takes the action named noop, or failing that ends the run where it may."""

    def __init__(self, model: Model, seed: int) -> None:
        names = [name.strip("()").lower() for name in model.action_names]
        self._model, self._noop = model, names.index("noop") if "noop" in names else STOP
        if self._noop == STOP and not model.goal:
            raise InputError("the noop agent needs an action named noop")

    def move(self, state: int, clock: Clock) -> int:
        return self._noop if self._noop != STOP and state in self._model.actions[self._noop].precondition else STOP
