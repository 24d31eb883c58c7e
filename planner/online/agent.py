"""An agent for any model: it solves what it can in the time given, and otherwise searches as it plays."""

from contextlib import suppress
from dataclasses import replace

from ...base import (
    MOST_SEED,
    MOST_STEPS,
    InputError,
    LimitReached,
    Random,
    TooManyOutcomes,
    WorkLimit,
    check_number,
    limited,
    memory_left,
    now,
    resident_bytes,
)
from ...model import Model, StateLike
from ..flat.native import Explorer
from ..policy import STOP, UNKNOWN, Policy
from ..progress import GivingUp, finish, last
from ..search.replanning import replan
from ..solving import solve
from ..symbolic.transitions import Transitions
from .clock import Clock
from .goal_seeking import GoalSeeker
from .lookahead import Lookahead

_MOST_MEMORY = 3 << 30
_CHOICES_PER_SECOND = 1_000_000  # roughly, for the flat engine
_LONG_SHOT = 0.1  # the share of the planning time that goes to a model too large to list
_WORK_TO_EXPAND = 100_000
_BURST = 100  # a goal search thinks in a few long spells, and then plays from memory
_EPSILON = 1e-4


class OnlineAgent:
    """With a goal, no discount and no horizon, it puts reaching the goal first and cost second, unless there are
    rewards on the way and it can solve for them.
    """

    def __init__(self, model: Model, *, seconds_per_move: float = 0.1, seed: int = 0) -> None:
        check_number("seconds-per-move", seconds_per_move, 0, 1e9)
        check_number("seed", seed, 0, MOST_SEED, whole=True)
        self.model, self._seconds_per_move, self._random = model, seconds_per_move, Random(seed)
        self._policy: Policy | None = None
        self._megabytes = (resident_bytes() + min(_MOST_MEMORY, memory_left() / 2)) / (1 << 20)
        self._lookahead = Lookahead(model, self._random)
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
            start = model.dynamics.sample_start(model.start_factors, self._random)
            with limited(megabytes=self._megabytes):
                self._goal_seeker().think(start, end - now())

    def _plan_for_the_goal(self, seconds: float) -> None:
        model, likeliest = self.model, self.model.as_maxprob()
        if not self._try(likeliest, seconds / 4):
            self._replan(likeliest, seconds / 2)
        elif model.reward_range[0] < 0 and model.reward_range[1] <= 0:
            self._try(replace(model, objective="cost", goal_reward=0.0, may_stop=False), seconds / 4)

    def _try(self, model: Model, seconds: float) -> bool:
        with suppress(InputError):  # an unbounded total, which playing a finite round does not mind
            solution = solve(model, epsilon=_EPSILON, time_limit=max(seconds, 1e-6), memory_limit=self._megabytes)
            if solution.status == "interrupted":
                raise KeyboardInterrupt
            if solution.status == "solved":
                self._policy = solution.policy
                return True
        return False

    def _replan(self, model: Model, seconds: float) -> None:
        """In a solve it has only a share of the time, and on a large problem it is the best hope."""
        with suppress(LimitReached, GivingUp), limited(seconds, self._megabytes):
            policy = last(replan(model)).policy
            assert policy
            policy.decide(model.dynamics.sample_start(model.start_factors, self._random), 0)  # builds its table
            self._policy = policy

    def _can_be_listed(self, seconds: float) -> bool:
        with suppress(LimitReached), limited(_LONG_SHOT * seconds):
            region = finish(Transitions(self.model).reachable_if_cheap())
            return region is not None and region.count() * len(self.model.actions) < _CHOICES_PER_SECOND * seconds
        return False

    def _has_few_successors(self) -> bool:
        explorer = Explorer(self.model.dynamics, timed=False, share_rows=False)
        explorer.add(self.model.dynamics.sample_start(self.model.start_factors, self._random), 0)
        with suppress(WorkLimit, TooManyOutcomes), limited(work=_WORK_TO_EXPAND + 20 * len(self.model.actions)):
            explorer.expand_range(0, 1)
            return True
        return False

    def _goal_seeker(self) -> GoalSeeker:
        self._seeker = self._seeker or GoalSeeker(self.model, self._random)
        return self._seeker

    def act(self, state: StateLike, steps_left: int | None = None) -> str | None:
        """An applicable action, or None where the run is over or hopeless. `steps_left` defaults to the horizon."""
        horizon = MOST_STEPS if self.model.horizon is None else self.model.horizon
        check_number("steps-left", steps_left, 0, horizon, whole=True)
        encoded, seconds = self.model.vocabulary.encode(state), self._seconds_per_move
        action = self._decide(encoded, horizon if steps_left is None else steps_left, seconds, seconds)
        return None if action == STOP else self.model.actions[action].name

    def move(self, state: int, clock: Clock) -> int:
        """As `act`, within a share of a competition's clock."""
        free, share = clock.start_move()
        steps_left = clock.turns_left if self.model.horizon is None else min(clock.turns_left, self.model.horizon)
        action = (
            STOP if clock.is_round_overdue() else self._decide(state, steps_left, share, min(_BURST * share, free / 20))
        )
        clock.end_move()
        return action

    def _decide(self, state: int, steps_left: int, seconds: float, burst: float) -> int:
        if steps_left <= 0 or self.model.is_end(state):
            return STOP
        if self._policy and (action := self._policy.decide(state, steps_left if self.model.horizon else 0)) != UNKNOWN:
            return action
        if self._seeks_goal:
            with suppress(LimitReached), limited(megabytes=self._megabytes, seconds=2 * burst + 0.5):
                return self._goal_seeker().choose(state, burst)
            self._seeks_goal, self._seeker = False, None  # some states have far more successors than the first
        return self._lookahead.choose(state, steps_left, seconds)
