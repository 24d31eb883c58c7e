"""Heuristics for single states."""

from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from ....diagrams import Bdd
from ....model.native import Dynamics, Variables
from ...flat.native import Graph

@final
class Relaxation:
    """An action is the facts that it needs, and its effects: what else each needs, and what it gives."""

    def __init__(
        self,
        variables: Variables,
        actions: Sequence[tuple[Sequence[int], Sequence[tuple[Sequence[int], Sequence[int]]]]],
        costs: Sequence[float],
        goal: Sequence[int],
        /,
    ) -> None: ...

@final
class Projection:
    """projector.hpp describes its parts."""

    @property
    def graph(self) -> Graph: ...
    def actions(self) -> NDArray[np.int32]: ...
    def labels(self) -> NDArray[np.int32]: ...
    def goals(self) -> NDArray[np.bool_]: ...

@final
class Projector:
    """A variable goes by its place among the `Variables`."""

    def __init__(self, dynamics: Dynamics, variables: Variables, goal: Bdd, /) -> None: ...
    def project(self, pattern: Sequence[int], /) -> Projection | None: ...
    def causes(self, variable: int, /) -> list[tuple[int, int]]: ...
    def companions(self, variable: int, /) -> list[int]: ...

@final
class Tables:
    """tables.hpp describes the bounds."""

    def __init__(self, variables: Variables, /) -> None: ...
    def add(
        self,
        base: float,
        is_product: bool,
        tables: Sequence[tuple[Sequence[int], NDArray[np.float64]]],
        samples: Sequence[int],
        /,
    ) -> int: ...
