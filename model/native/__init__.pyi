"""A model read one state at a time."""

from collections.abc import Callable, Sequence
from typing import final

from ...base import Random
from ...diagrams import Add, Bdd

@final
class Dynamics:
    """A model's diagrams, read one state at a time."""

    def __init__(self, goal: Bdd, final_rewards: Sequence[Add], goal_reward: float, discount: float, /) -> None: ...
    def add_factor(self, table: Add, bits: Sequence[int], /) -> int: ...
    def defer_factor(self, make_table: Callable[[], Add], bits: Sequence[int], /) -> int: ...
    def add_action(self, precondition: Bdd, rewards: Sequence[Add], factors: Sequence[int], /) -> None: ...
    @property
    def has_independent_factors(self) -> bool: ...
    def applicable(self, state: int, /) -> list[int]: ...
    def reward(self, state: int, action: int, /) -> float: ...
    def sample(self, state: int, action: int, random: Random, /) -> int: ...
    def sample_start(self, factors: Sequence[int], random: Random, /) -> int: ...
    def may_reach(self, start: Sequence[int], states: Bdd, most: int, /) -> bool:
        """Whether a run can enter the set; True too if `most` states leave that open."""
    def factors_of(self, action: int, /) -> list[int]: ...
    def successors(self, state: int, factors: Sequence[int], most: int, /) -> list[tuple[int, float]]: ...
    def expectation(self, future: Add, action: int, states: Bdd, most: int, /) -> Add | None:
        """It means nothing outside the states. None if they have more than `most` outcomes in all."""

_Program = Sequence[tuple[int, float, Sequence[int]]]

@final
class Simulator:
    """A circuit, stepped one state at a time; simulator.hpp describes its parts. An action is a set of choices."""

    def __init__(
        self,
        variables: Sequence[tuple[int, int, Sequence[float], int, int]],
        forecast: _Program,
        sampler: _Program,
        is_independent: bool,
        rules: Sequence[tuple[int, int, int, int, bool]],
        root: int,
        choices: int,
        tests: int,
        faults: int,
        has_exact_marginals: bool,
        has_final_reward: bool,
        /,
    ) -> None: ...
    def is_goal(self, state: int, /) -> bool: ...
    def is_end(self, state: int, /) -> bool: ...
    def allows(self, state: int, action: int, /) -> bool: ...
    def random_action(self, state: int, random: Random, /) -> int:
        """Each legal action is equally likely."""
    def forecast(self, state: int, action: int, /) -> tuple[float, list[float]]:
        """The expected reward, and the chance of each variable's next values; of two values, only the second's."""
    def step(self, state: int, action: int, random: Random, /) -> tuple[int, float, int]:
        """The next state, the reward, and the fault that was met, or -1."""

@final
class Variables:
    """Each is a width and a number of values. They fill a state's bits in order."""

    def __init__(self, shapes: Sequence[tuple[int, int]], /) -> None: ...
    def common_facts(self, states: Bdd, /) -> list[int]:
        """Those that hold in all of the states, ascending."""

@final
class Symmetry:
    """native/symmetry.hpp describes the swaps."""

    lowering: list[list[int]]

    def __init__(
        self, variables: Variables, swaps: Sequence[Sequence[tuple[int, int, Sequence[int], Sequence[int]]]], /
    ) -> None: ...
    def sort(self, state: int, /) -> tuple[int, list[int]]:
        """The state that stands for this one, and the swaps that lead there."""
