"""The two agents that every competition scores against."""

from ...base import InputError
from ...model import Model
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
        names = [name.strip("()").lower() for name in ([] if model.joint else model.action_names)]
        self._noop = model.joint.number(0) if model.joint else names.index("noop") if "noop" in names else STOP
        if self._noop == STOP and not model.goal:
            raise InputError("the noop agent needs an action named noop")

    def choose(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        if self._noop != STOP and self.model.applies(state, self._noop):
            return self._noop
        return self.model.random_action(state, self.random) if self.model.joint else STOP
