"""An agent for any model: it solves what it can in the time given, and otherwise searches as it plays."""

from contextlib import suppress
from dataclasses import replace

from ...base import (
    InputError,
    LimitReached,
    TooManyOutcomes,
    WorkLimit,
    limited,
    now,
)
from ...model import Model
from ..flat.native import Explorer
from ..options import AgentOptions
from ..policy import UNKNOWN, Policy
from ..progress import GivingUp, finish, last
from ..search.replanning import replan
from ..solving import solve
from ..symbolic.transitions import Transitions
from .goal_seeking import GoalSeeker
from .lookahead import Lookahead
from .player import Player

_CHOICES_PER_SECOND = 1_000_000  # roughly, for the flat engine
_LONG_SHOT = 0.1  # the share of the planning time that goes to a model too large to list
_WORK_TO_EXPAND = 100_000
_BURST = 100  # a goal search thinks in a few long spells, and then plays from memory
_EPSILON = 1e-4


class Portfolio(Player):
    """With a goal, no discount and no horizon, it puts reaching the goal first and cost second, unless there are
    rewards on the way and it can solve for them.
    """

    def __init__(self, model: Model, options: AgentOptions) -> None:
        super().__init__(model, options)
        self._policy: Policy | None = None
        self._lookahead = Lookahead(model, self.random)
        self._seeker: GoalSeeker | None = None
        self._seeks_goal = bool(model.goal) and model.goal_reward >= 0 and self._has_few_successors()

    @property
    def is_optimal(self) -> bool:
        """Whether `plan` has solved the model, or for a goal problem found a likeliest policy."""
        return self._policy is not None

    def plan(self, seconds: float) -> None:
        """Thinks before the first move. It is optional, and returns early when more time would not help."""
        model, end = self.model, now() + seconds
        if not (model.goal and model.is_indefinite):
            self._try(model, seconds if self._can_be_listed(seconds) else _LONG_SHOT * seconds)
        elif model.reward_range[1] <= 0 or not self._try(model, seconds / 4):
            self._plan_for_the_goal(end - now())
        if self._seeks_goal and not self._policy:
            start = model.draw_start(self.random)
            with limited(megabytes=self.megabytes):
                self._goal_seeker().think(start, end - now())

    def _plan_for_the_goal(self, seconds: float) -> None:
        model, likeliest = self.model, self.model.as_maxprob()
        if not self._try(likeliest, seconds / 4):
            self._replan(likeliest, seconds / 2)
        elif model.reward_range[0] < 0 and model.reward_range[1] <= 0:
            self._try(replace(model, objective="cost", goal_reward=0.0, may_stop=False), seconds / 4)

    def _try(self, model: Model, seconds: float) -> bool:
        with suppress(InputError):  # an unbounded total, which playing a finite round does not mind
            solution = solve(model, epsilon=_EPSILON, time_limit=max(seconds, 1e-6), memory_limit=self.megabytes)
            if solution.status == "interrupted":
                raise KeyboardInterrupt
            if solution.status == "solved":
                self._policy = solution.policy
                return True
        return False

    def _replan(self, model: Model, seconds: float) -> None:
        """In a solve it has only a share of the time, and on a large problem it is the best hope."""
        with suppress(LimitReached, GivingUp), limited(seconds, self.megabytes):
            policy = last(replan(model)).policy
            assert policy
            policy.decide(model.draw_start(self.random), 0)  # builds its table
            self._policy = policy

    def _can_be_listed(self, seconds: float) -> bool:
        with suppress(LimitReached), limited(_LONG_SHOT * seconds):
            region = finish(Transitions(self.model).reachable_if_cheap())
            return region is not None and region.count() * len(self.model.actions) < _CHOICES_PER_SECOND * seconds
        return False

    def _has_few_successors(self) -> bool:
        explorer = Explorer(self.model.dynamics, timed=False, share_rows=False)
        explorer.add(self.model.draw_start(self.random), 0)
        with suppress(WorkLimit, TooManyOutcomes), limited(work=_WORK_TO_EXPAND + 20 * len(self.model.actions)):
            explorer.expand_range(0, 1)
            return True
        return False

    def _goal_seeker(self) -> GoalSeeker:
        self._seeker = self._seeker or GoalSeeker(self.model, self.random)
        return self._seeker

    def choose(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        burst = min(_BURST * seconds, spare)
        if self._policy and (action := self._policy.decide(state, steps_left if self.model.horizon else 0)) != UNKNOWN:
            return action
        if self._seeks_goal:
            with suppress(LimitReached), limited(megabytes=self.megabytes, seconds=2 * burst + 0.5):
                return self._goal_seeker().choose(state, burst)
            self._seeks_goal, self._seeker = False, None  # some states have far more successors than the first
        return self._lookahead.choose(state, steps_left, seconds)
