"""Admissible heuristics: no state's optimal value lies above them."""

from abc import ABC, abstractmethod

from ...base import look_up
from ...diagrams import Add
from ...model import Model
from ..options import HEURISTICS
from .native import Relaxation


class Heuristic(ABC):
    def __init__(self, model: Model) -> None:
        self.model = model

    @abstractmethod
    def layers(self) -> list[Add]:
        """A diagram for each number of steps left, or a single one without a horizon."""

    def by_state(self) -> tuple[list[Add], Relaxation | None]:
        """For a search over listed states, which can also take a distance off the layers."""
        return self.layers(), None


def heuristic_for(model: Model, name: str) -> Heuristic:
    heuristic: Heuristic = look_up(HEURISTICS[name])(model)
    return heuristic
