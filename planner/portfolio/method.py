"""What the scheduler asks of a method, and what the methods of one run share."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING

from ...base import Random
from ...diagrams import Bdd
from ...model import DiagramModel, Model
from ..options import SAMPLING, SolveOptions
from ..policy import Policy
from ..progress import Progress, Run
from .clocks import TimeClock
from .incumbent import Incumbent

if TYPE_CHECKING:
    from ..online.goal_seeking import GoalSeeker
    from ..online.learned import LearnedValues


class Job:
    def __init__(self, model: Model, options: SolveOptions) -> None:
        self.model, self.options, self.random = model, options, Random(options.seed)
        self.incumbent = Incumbent(model, options.error_allowed(model))
        self.clock = TimeClock(None)
        self.on_iteration: Callable[[Progress], None] = lambda _: None
        self.ended: dict[type[Method], Exception | None] = {}  # with the reason, if it was dropped
        self.wants_goals = False  # a competition may count them, whatever they cost
        self.proven_on: DiagramModel | None = None
        self.reachable: Bdd | None = None
        self.choices: float | None = None  # pairs of such a state and an action
        self.network: LearnedValues | None = None
        self.baseline: Policy | None = None  # one that earns more than the network
        self.trained = 0.0  # seconds
        self.background = ExitStack()  # closing it stops the other threads

    @property
    def diagrams(self) -> DiagramModel:
        """Its states may have other numbers than `model`'s, so a policy's go by the policy's own model."""
        if self.proven_on is None:
            diagrams = self.model.with_diagrams()
            self.incumbent.cut, self.proven_on = diagrams.cut, diagrams
        return self.proven_on

    @property
    def is_done(self) -> bool:
        return self.incumbent.is_solved and self.options.algorithm not in SAMPLING

    @cached_property
    def may_seek_goal(self) -> bool:
        from ..online.goal_seeking import suits_goal_seeking

        return (self.model.is_indefinite or self.wants_goals) and suits_goal_seeking(self.model, self.random)

    @cached_property
    def seeker(self) -> "GoalSeeker":
        from ..online.goal_seeking import GoalSeeker

        return GoalSeeker(self.diagrams, self.random)

    def give_up_seeking(self) -> None:
        self.may_seek_goal = False
        vars(self).pop("seeker", None)


class Method(ABC):
    name: str  # for the log
    is_complete = False  # if its run ends, no other method would get further

    def suits(self, job: Job) -> bool:
        return True

    @abstractmethod
    def run(self, job: Job) -> Run:
        """Each report, or None, gives way to the other methods. A limit may end it anywhere."""


class OneTurn(Method):
    """It has no bound to report, and does not give way."""

    def run(self, job: Job) -> Run:
        self.work(job)
        yield from ()

    @abstractmethod
    def work(self, job: Job) -> None: ...
