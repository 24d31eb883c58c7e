"""The inner loops of the searches over listed states."""

from collections.abc import Sequence
from enum import Enum
from typing import final

import numpy as np
from numpy.typing import NDArray

from ....base import Random
from ....diagrams import Add
from ....model.native import Variables
from ...flat.native import Explorer
from ...heuristics.native import Relaxation, Tables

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

class BoundSearch(Search):
    def __init__(
        self,
        explorer: Explorer,
        bounds: Sequence[Add],
        relaxation: Relaxation | None,
        cuts_landmarks: bool,
        tables: Tables | None,
        floor: float,
        dead_end: float,
        /,
    ) -> None: ...

@final
class GreedySearch(BoundSearch):
    """greedy_search.hpp describes each operation."""

    @property
    def expansions(self) -> int: ...
    def guide_by(self, guide: Relaxation, /) -> None: ...
    def advance(self, root: int, threshold: float, work: int, /) -> bool: ...
    def restart(self) -> None: ...
    def consult_tables(self) -> None: ...
    def greedy_choices(self, starts: int, /) -> NDArray[np.bool_]: ...

@final
class GuideSearch(Search):
    def __init__(self, explorer: Explorer, relaxation: Relaxation | None, weight: float, penalty: float, /) -> None: ...

@final
class Rules:
    def __init__(self, variables: Variables, conditions: Sequence[Sequence[int]], /) -> None: ...
    def match(self, state: int, /) -> int:
        """The first condition whose facts all hold, or -1."""

class Steps(Enum):
    HELPFUL = 0
    LONG_SHOTS = 1
    LIKELY = 2
    ALL = 3

@final
class Pathfinder:
    """Plans paths to the goal for an explorer's states; pathfinder.hpp describes each operation."""

    def __init__(self, explorer: Explorer, relaxation: Relaxation, generalises: bool, /) -> None: ...
    def plan(self, index: int, anchor: int | None, most: int, steps: Steps, /) -> bool: ...
    def require(self, action: int, facts: Sequence[int], /) -> None: ...
    def has_plan(self, index: int, /) -> bool: ...
    def outcomes(self, index: int, /) -> list[int]: ...
    def close(self, indices: Sequence[int], /) -> None: ...
    def forget_plans(self) -> None: ...
    def is_solved(self, index: int, /) -> bool: ...
    def is_doomed(self, index: int, /) -> bool: ...
    def rules(self) -> list[tuple[int, list[int], int]]:
        """The rank, facts and action of each."""
