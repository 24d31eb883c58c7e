"""Heuristics for single states."""

from collections.abc import Sequence
from typing import final

@final
class Relaxation:
    """Variables are (first bit, width, values), and operators are (facts needed, facts given, action)."""

    def __init__(
        self,
        variables: Sequence[tuple[int, int, int]],
        operators: Sequence[tuple[Sequence[int], Sequence[int], int]],
        costs: Sequence[float],
        goal: Sequence[int],
        /,
    ) -> None: ...
