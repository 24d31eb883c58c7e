"""What each interpreter offers, and distributions as dicts from outcomes to their chances."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

from ..base import Random, as_written, checkpoint

T = TypeVar("T", bound=Hashable)

Number = int | Fraction
State = Any  # hashable, and each interpreter's own
Chances = dict[T, Number]
Pick = Callable[[Chances[Any]], Chances[Any]]  # the outcomes of a draw that are followed

MOST_OUTCOMES = 1 << 14


class TooMany(Exception):
    """There are too many outcomes, actions or states to list."""


class Options(NamedTuple):
    """Each overrides the file."""

    objective: str | None = None
    discount: float | None = None
    horizon: int | None = None
    state: str | None = None
    problem: str | None = None
    dialect: str | None = None
    tail: float | None = None  # how little of a count may be left out, where that is less than usual


class Action(NamedTuple):
    name: str
    content: Any  # the interpreter's own


def every(chances: Chances[T]) -> Chances[T]:
    return chances


def one_at_random(random: Random) -> Pick:
    def pick(chances: Chances[T]) -> Chances[T]:
        left = random.uniform() if len(chances) > 1 else 0
        for outcome, chance in chances.items():
            if (left := left - float(chance)) < 0:
                return {outcome: 1}
        return {next(reversed(chances)): 1}

    return pick


def added_up(outcomes: Iterable[tuple[T, Number]]) -> Chances[T]:
    chances: Chances[T] = {}
    for outcome, chance in outcomes:
        checkpoint()
        if chance:
            chances[outcome] = chances[outcome] + chance if outcome in chances else chance
        if len(chances) > MOST_OUTCOMES:
            raise TooMany
    return chances


def decimal(number: float) -> Fraction:
    """The number that a user who typed this double meant."""
    return Fraction(Decimal(as_written(number)))


def parts_of(tree: object) -> Iterator[object]:
    """Everything in a syntax tree, in the order of the text."""
    stack = [tree]
    while stack:
        yield (part := stack.pop())
        if isinstance(part, tuple | list | dict):
            stack += reversed(list(part.values()) if isinstance(part, dict) else part)


class Problem(ABC):
    """Rewards are to be maximised, so for `cost` they are the costs negated."""

    objective = "reward"
    discount = Fraction(1)
    horizon: int | None = None
    goal_reward: Number = 0
    may_stop = False
    resolution: Number = 0  # how far off its chances may be, where a distribution has no end

    @property
    def is_indefinite(self) -> bool:
        return self.discount == 1 and self.horizon is None

    @abstractmethod
    def starts(self, pick: Pick = every) -> Chances[State]: ...

    def is_goal(self, state: State) -> bool:
        return False

    def final_reward(self, state: State) -> Number:
        """Paid with no step left."""
        return 0

    @abstractmethod
    def actions(self, state: State) -> Iterator[Action]:
        """Those that are legal in a state that is no goal."""

    def called(self, state: State, name: str) -> list[Action]:
        """The legal actions of this name."""
        return [action for action in self.actions(state) if action.name == name]

    def guesses(self, random: Random) -> list[str]:
        """The names of a few actions that may be legal, for where there are too many to list."""
        return []

    @abstractmethod
    def reward(self, state: State, action: Action) -> Number:
        """The expected one, without the goal reward."""

    @abstractmethod
    def successors(self, state: State, action: Action, pick: Pick = every) -> Chances[State]: ...

    @abstractmethod
    def marginals(self, state: State, action: Action) -> Chances[str]:
        """The chance of each fact in the next state, without listing the next states."""

    @abstractmethod
    def facts(self, state: State) -> list[str]:
        """A state in the words of `--state`."""
