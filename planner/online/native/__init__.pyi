"""A learned value function, and the search that it guides. The headers here describe each part.

An action is a set of choices, or None where the run is over or best stopped.
"""

from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from ....model.native import Simulator

@final
class Trainer:
    """It has a network and a simulator of its own, so each can run on its own thread."""

    weights: NDArray[np.float32]
    def __init__(
        self,
        model: Simulator,
        starts: Sequence[int],
        horizon: int,
        is_timed: bool,
        may_stop: bool,
        discount: float,
        scale: float,
        network_seed: int,
        seed: int,
        /,
    ) -> None: ...
    @property
    def steps(self) -> int: ...
    def train(
        self,
        seconds: float,
        rate: float,
        trace: float,
        exploration: float,
        restarts: float,
        replays: float,
        memory: int,
        guidance: float,
        /,
    ) -> None: ...
    def evaluate(self, runs: int, seconds: float, seed: int, /) -> list[tuple[float, float]]: ...
    def remember(self, state: int, steps_left: int, /) -> None: ...

@final
class Guide:
    def __init__(self, model: Simulator, /) -> None: ...
    def choose(self, state: int, steps_left: int, /) -> int | None:
        """The first step of a relaxed plan, or None if that finds no reward to head for."""

def search(
    trainers: Sequence[Trainer],
    state: int,
    steps_left: int,
    seconds: float,
    candidates: int,
    depth: int,
    samples: int,
    seed: int,
    /,
) -> int | None: ...
