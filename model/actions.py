"""Actions as diagrams."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..base import InputError
from ..diagrams import Add, Bdd
from .encoding import Variable

_LARGE = 1000
Change = tuple[Variable, int | None, int]


class Factor:
    """The joint distribution of some variables' next values. It may test the next values of earlier factors."""

    __slots__ = ("table", "variables")

    def __init__(self, variables: tuple[Variable, ...], table: Add) -> None:
        self.variables, self.table = variables, table

    @property
    def bits(self) -> list[int]:
        return [bit for variable in self.variables for bit in variable.bits]

    def least_chance(self) -> float:
        """Of its possible outcomes."""
        return next((chance for chance in self.table.leaves() if chance > 0), 1.0)


class DeferredFactor(Factor):
    """An independent draw whose table is made on first use, since a search reads few of them.

    `changes` tell enough for a relaxation: a variable, a value that it must have or None, and one that it can then get.
    """

    __slots__ = ("_make_table", "changes", "is_made")

    def __init__(
        self, variables: tuple[Variable, ...], make_table: Callable[[], Add], changes: Sequence[Change]
    ) -> None:
        self.variables, self._make_table, self.changes = variables, make_table, changes
        self.is_made = False

    def __getattr__(self, name: str) -> Add:
        if name != "table":
            raise AttributeError(name)
        self.table, self.is_made = self._make_table(), True
        return self.table


class Action:
    """A variable in no factor keeps its value. The reward stays a sum, whose diagram may be far larger."""

    __slots__ = ("factors", "name", "precondition", "rewards")

    def __init__(self, name: str, precondition: Bdd, rewards: tuple[Add, ...], factors: tuple[Factor, ...]) -> None:
        self.name, self.precondition, self.rewards, self.factors = name, precondition, rewards, factors


class Shape(NamedTuple):
    """A probability tree without its numbers: `leaves` gives the index of the leaf that each state reaches."""

    variables: tuple[Variable, ...]
    leaves: Add


class Rule(NamedTuple):
    """Where each of these variables has its value, take the action."""

    facts: Sequence[tuple[Variable, int]]
    action: int


class Finding(NamedTuple):
    """States that a run should not reach."""

    states: Bdd
    report: Callable[[int], None]  # raises an error or gives a warning, for one that a run does reach


class TooLarge(InputError):
    """The model can be played and simulated, but its values or actions cannot be listed for diagrams."""


def offset_widely(rewards: tuple[Add, ...]) -> bool:
    """Whether large gains and large losses are among the terms."""
    ranges = [term.extremes() for term in rewards] if rewards[1:] else [(0.0, 0.0)]
    return max(most for _, most in ranges) > _LARGE and -math.inf < min(least for least, _ in ranges) < -_LARGE
