"""The two agents that every competition scores against."""

from ...base import InputError
from ...model import Model
from ...model.circuit.model import CircuitModel
from ..options import AgentOptions
from ..policy import STOP
from .player import Player


class RandomAgent(Player):
    def choose(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        return self.model.random_action(state, self.random)


class NoopAgent(Player):
    """Takes the action named noop, or failing that ends the run. An RDDL run must go on, so there it acts at random."""

    def __init__(self, model: Model, options: AgentOptions) -> None:
        super().__init__(model, options)
        self._noop = model.noop
        if self._noop is None and not model.has_goal:
            raise InputError("the noop agent needs an action named noop")

    def choose(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        if self._noop is not None and self.model.applies(state, self._noop):
            return self._noop
        return self.model.random_action(state, self.random) if isinstance(self.model, CircuitModel) else STOP
