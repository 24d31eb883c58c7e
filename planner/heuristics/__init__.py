"""Admissible heuristics: no state's optimal value lies above them."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from ...base import look_up
from ...diagrams import Add
from ...model import DiagramModel
from ..options import HEURISTICS
from .native import Relaxation, Tables


class StateBounds(NamedTuple):
    """For a search over listed states. A state's bound is its layer less its distance, or that of the tables."""

    layers: list[Add]
    relaxation: Relaxation | None = None  # for the distance
    cuts_landmarks: bool = False  # the distance is LM-cut, and not h-max
    tables: Tables | None = None


class Heuristic(ABC):
    def __init__(self, model: DiagramModel) -> None:
        self.model = model

    @abstractmethod
    def layers(self) -> list[Add]:
        """A diagram for each number of steps left, or a single one without a horizon."""

    def by_state(self) -> StateBounds:
        return StateBounds(self.layers())


def heuristic_for(model: DiagramModel, name: str) -> Heuristic:
    heuristic: Heuristic = look_up(HEURISTICS[name])(model)
    return heuristic
