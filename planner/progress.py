"""How algorithms talk to whoever runs them: each is a generator of reports."""

import math
from collections.abc import Generator, Iterable, Iterator
from enum import Enum
from typing import NamedTuple, TypeVar

from ..base import InputError
from ..diagrams import Add
from .policy import Policy

T = TypeVar("T")


class Algorithm(Enum):
    """Where a result comes from, as a solution's `algorithm` and `engine` name it."""

    FLAT = "vi", "flat"
    SYMBOLIC = "vi", "symbolic"
    NO_STEP = "vi", None
    LAO = "lao", None
    ILAO = "ilao", None
    RTDP = "rtdp", None
    LRTDP = "lrtdp", None
    SRTDP = "srtdp", None
    REPLANNING = "replan", None
    UNIFORM_COST = "uniform-cost", None
    LINEAR_PROGRAM = "linear-program", None
    GOAL_SEARCH = "goal-search", None
    NETWORK = "value-network", None
    RELAXED_PLAN = "relaxed-plan", None
    NOOP = "noop", None
    RANDOM = "random", None
    STOPPING = "stop", None

    def __init__(self, family: str, engine: str | None) -> None:
        self.family, self.engine = family, engine

    def __str__(self) -> str:
        return f"{self.family} ({self.engine})" if self.engine else self.family


class Progress(NamedTuple):
    """The state of a search after one iteration or trial. Values leave out `Model.start_bonus`."""

    lower: float = -math.inf
    upper: float = math.inf
    policy: Policy | None = None  # it earns at least `lower`
    estimate: float | None = None
    steps: int = 0  # these two count what this iteration did
    updated: float = 0
    nodes: int | Add = 0  # a count, or a diagram, whose nodes are counted only for a trace
    goal_probability: float | None = None
    method: Algorithm | None = None
    sure: bool | None = None  # whether some policy reaches the goal for certain, once that is proven
    upper_if_sure: float = math.inf  # for a cost; a run that fails may cost less

    def node_count(self) -> int:
        return self.nodes if isinstance(self.nodes, int) else self.nodes.size()


# None is a pause in long work, at which another algorithm may take a turn.
Run = Iterator[Progress | None]
Pausing = Generator[None, None, T]


class GivingUp(Exception):
    """A method has found that it cannot solve this model. The message says why."""


class TooSlow(GivingUp):
    """An algorithm converges slowly, and the states are few enough to be listed and solved directly."""

    def __str__(self) -> str:
        return "it converges slowly, and the states are few"


class NoSurePolicy(Exception):
    """For cost, a search assumes that the goal can be reached for certain."""

    def __str__(self) -> str:
        return "no policy is sure to reach the goal"


class UnboundedError(InputError):
    """The expected total has no finite value, for the `reason` given. A horizon or a discount would bound it."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"the total reward is unbounded: {reason}; give a --horizon, or a --discount below 1")


GAINS_FOREVER = "a policy can keep gaining for ever"
LOSES_FOREVER = "no policy is sure to end the run or to reach states of zero reward"


def with_estimates(run: Run) -> Run:
    """For a run that stands in for trials, whose estimate is their upper bound."""
    for progress in run:
        yield progress and progress._replace(estimate=progress.upper)


def finish(work: Pausing[T]) -> T:
    """Runs work through its pauses."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: T = end.value
            return result


def last(items: Iterable[T | None]) -> T:
    found = None
    for item in items:
        found = found if item is None else item
    assert found is not None
    return found
