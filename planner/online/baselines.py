"""The two agents that every competition scores against."""

from ...base import InputError
from ...model import Model
from ..options import AgentOptions
from ..policy import STOP
from .player import Player


class RandomAgent(Player):
    def choose(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        applicable = self.model.dynamics.applicable(state)
        return applicable[self.random.below(len(applicable))]


class NoopAgent(Player):
    """Takes the action named noop, or failing that ends the run where it may."""

    def __init__(self, model: Model, options: AgentOptions) -> None:
        super().__init__(model, options)
        names = [name.strip("()").lower() for name in model.action_names]
        self._noop = names.index("noop") if "noop" in names else STOP
        if self._noop == STOP and not model.goal:
            raise InputError("the noop agent needs an action named noop")

    def choose(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        return self._noop if self._noop != STOP and state in self.model.actions[self._noop].precondition else STOP
