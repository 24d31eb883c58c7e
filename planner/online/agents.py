"""What a competition asks of an agent, and the agents by name."""

from typing import Protocol

from ...base import check_choice, look_up
from ...model import Model
from ..options import AGENTS
from .clock import Clock


class Player(Protocol):
    def plan(self, seconds: float) -> None:
        """Thinks before the first move."""

    def move(self, state: int, clock: Clock) -> int:
        """An applicable action or STOP, within a share of the clock."""


def player(name: str, model: Model, seed: int) -> Player:
    check_choice("agent", name, AGENTS)
    made: Player = look_up(AGENTS[name])(model, seed=seed)
    return made
