"""Simulation for agents."""

from collections.abc import Sequence
from typing import final

from ....model import Dynamics

@final
class Scenarios:
    """Simulated runs from one state, which meet the same luck whatever their actions."""

    def __init__(self, dynamics: Dynamics, state: int, count: int, seed: int, /) -> None: ...
    def score(self, first: int, rest: Sequence[int], ends_the_run: bool, /) -> float: ...
    def advance(self, action: int, /) -> None: ...
