"""The inner loops of the searches over listed states."""

from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from ....base import Random
from ....diagrams import Add
from ...flat.native import Explorer
from ...heuristics.native import Relaxation

_Floats = NDArray[np.float64]

class Search:
    """Values and labels for an explorer's states; search.hpp describes each operation."""

    @property
    def backups(self) -> int: ...
    def value(self, index: int, /) -> float: ...
    def values(self) -> _Floats: ...
    def improve(self, values: _Floats, /) -> None: ...
    def backup(self, index: int, random: Random, /) -> int:
        """Updates the state's value, and returns a best choice."""
    def step(self, index: int, random: Random, /) -> int:
        """Backs the state up, takes a best action, and returns the state drawn; -1 where the run ends."""
    def is_solved(self, index: int, /) -> bool: ...
    def check_solved(self, index: int, threshold: float, most_states: int, /) -> bool: ...
    def forget_labels(self) -> None: ...

@final
class BoundSearch(Search):
    def __init__(
        self,
        explorer: Explorer,
        bounds: Sequence[Add],
        relaxation: Relaxation | None,
        cuts_landmarks: bool,
        ceilings: Sequence[Add],
        floor: float,
        dead_end: float,
        /,
    ) -> None: ...

@final
class GuideSearch(Search):
    def __init__(self, explorer: Explorer, relaxation: Relaxation | None, weight: float, penalty: float, /) -> None: ...

@final
class Pathfinder:
    """Covers an explorer's states with paths to the goal; pathfinder.hpp describes each operation."""

    def __init__(self, explorer: Explorer, relaxation: Relaxation, /) -> None: ...
    def cover(self, index: int, anchor: int | None, most: int, long_shots: bool, /) -> list[tuple[int, int]] | None: ...
    def is_doomed(self, index: int, /) -> bool: ...
    def uncover_all(self) -> None: ...
