"""The default agent. It tries its methods on the model within the planning time, and plays the one that does best."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from statistics import fmean

from ...base import InputError, LimitReached, limited, log, now
from ...model import Model
from ..options import AgentOptions, SolveOptions, every_core
from ..policy import STOP, UNKNOWN, Policy
from ..progress import GivingUp, finish, last
from ..proving import prove
from ..search.replanning import replan
from ..symbolic.transitions import Transitions
from .environment import ModelEnvironment
from .episodes import episodes_within
from .goal_seeking import GoalSeeker, suits_goal_seeking
from .learned import LearnedValues
from .player import Player

_CHOICES_PER_SECOND = 500_000  # roughly, for the flat engine
_LONG_SHOT, _LIKELY = 0.1, 0.6  # the shares of the planning time that a proof gets, by the size of the model
_QUICK_PROOF = 0.3  # seconds
_BURST = 100  # a goal search thinks in a few long spells, and then plays from memory
_EPSILON = 1e-4
_TRIAL_RUNS, _TRIAL_STEPS = 30, 1000
_TRAINING_IN_A_MOVE = 0.7  # the share of a move's time, until there has been this much training:
_ENOUGH_TRAINING = 5.0


class Portfolio(Player):
    def __init__(self, model: Model, options: AgentOptions) -> None:
        super().__init__(model, options)
        self._policy: Policy | None = None
        self._is_proven = self._stays_home = False
        self._seeker: GoalSeeker | None = None
        self._learned: LearnedValues | None = None
        self._trained = 0.0
        self._choices: float | None = None
        self._wants_goals = options.prefer == "goals" or model.objective != "reward"
        self._seeks_goal = (model.is_indefinite or self._wants_goals) and suits_goal_seeking(model, self.random)

    @property
    def is_optimal(self) -> bool:
        return self._is_proven

    def plan(self, seconds: float) -> None:
        if self._is_proven:
            return
        end = now() + seconds
        if self._seeks_goal or (self.model.goal and self._wants_goals):
            self._plan_for_the_goal(seconds)
        elif seconds > 2 * self._trained:
            self._plan_for_reward(seconds)
        if not self._policy and not self._seeks_goal:
            self._train(end - now())

    def _plan_for_reward(self, seconds: float) -> None:
        choices = self._count_choices(_QUICK_PROOF / 2)
        if choices and choices < _CHOICES_PER_SECOND * _QUICK_PROOF and self._try(self.model, _LIKELY * seconds):
            return
        with ExitStack() as meanwhile:
            if values := self._values(seconds / 2):
                meanwhile.enter_context(values.trying_meanwhile())
            choices = choices or self._count_choices(_LONG_SHOT * seconds)
            if choices and choices < _CHOICES_PER_SECOND * _LIKELY * seconds:
                self._try(self.model, _LIKELY * seconds)
            elif choices and not self._trained:
                self._try(self.model, _LONG_SHOT * seconds)  # diagrams may still be small

    def _count_choices(self, seconds: float) -> float | None:
        """The pairs of a reachable state and an action, unless they are too many to count."""
        with suppress(LimitReached, InputError), limited(seconds, self.megabytes):
            if self._choices is None and (region := finish(Transitions(self.model).reachable_if_cheap())) is not None:
                self._choices = sum((region & action.precondition).count() for action in self.model.actions) or 1
        return self._choices

    def _plan_for_the_goal(self, seconds: float) -> None:
        model, end = self.model, now() + seconds
        if not self._wants_goals and self._try(model, seconds / 5):
            return
        likeliest = model.as_maxprob()
        if not self._try(likeliest, seconds / 20):  # long rounds need the clock, so a policy found early is kept
            if not self._replan(likeliest, 0.7 * seconds):
                self._try(likeliest, seconds / 6)
        elif model.is_indefinite and model.reward_range[0] < 0 and model.reward_range[1] <= 0:
            self._try(replace(model, objective="cost", goal_reward=0.0, may_stop=False), seconds / 6)
        self._is_proven &= self._wants_goals
        if self._seeks_goal and not self._policy:
            log("searching for the goal from the start")
            with suppress(LimitReached), limited(end - now(), self.megabytes):
                self._goal_seeker().think(
                    model.draw_start(self.random), (end - now()) * (1 if self._wants_goals else 0.6)
                )
        if not self._wants_goals and model.may_stop and model.reward_range[0] < 0:
            self._stays_home = self._mean_return(end - now()) < 0
            log("going for the goal %s", "loses, so every round stops at once" if self._stays_home else "pays")

    def _mean_return(self, seconds: float) -> float:
        """Of going for the goal."""
        world = ModelEnvironment(self.model, self.options.seed)
        with limited(megabytes=self.megabytes):
            episodes = episodes_within(
                seconds, world, lambda state, _: self.choose(state, _TRIAL_STEPS, 1e-3, 0.05), _TRIAL_RUNS, _TRIAL_STEPS
            )
        return fmean(earned for earned, _ in episodes) if episodes else 0

    def _try(self, model: Model, seconds: float) -> bool:
        with suppress(InputError):  # an unbounded total, which playing a finite round does not mind
            options = SolveOptions(epsilon=_EPSILON, threads=self.options.threads)
            solution = prove(model, options, max(seconds, 1e-6), self.megabytes)
            if solution.status == "interrupted":
                raise KeyboardInterrupt
            if solution.status == "solved":
                log("playing the proven policy for %s", model.objective)
                self._policy, self._is_proven = solution.policy, True
                return True
        return False

    def _replan(self, model: Model, seconds: float) -> bool:
        """In a solve it has only a share of the time, and on a large problem it is the best hope."""
        log("replanning, for up to %.3g s", seconds)
        with suppress(LimitReached, GivingUp), limited(seconds, self.megabytes):
            if model.is_indefinite and (policy := last(replan(model)).policy):
                policy.decide(model.draw_start(self.random), 0)  # builds its table
                self._policy, self._is_proven = policy, True
        return self._is_proven

    def _goal_seeker(self) -> GoalSeeker:
        self._seeker = self._seeker or GoalSeeker(self.model, self.random)
        return self._seeker

    def _values(self, seconds: float) -> LearnedValues | None:
        with suppress(LimitReached), limited(max(seconds, 0.5), self.megabytes):
            self._learned = self._learned or LearnedValues(
                self.model, self.options.threads or every_core(), self.random
            )
        return self._learned

    def _train(self, seconds: float) -> None:
        end = now() + seconds
        if (values := self._values(seconds)) and end > now():
            log("training a value network, for %.3g s", end - now())
            values.train(end - now(), rate_scale=min(1, 2 * seconds / self._trained) if self._trained else 1)
        self._trained += seconds

    def choose(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        if self._stays_home:
            return STOP
        if self._policy and (action := self._policy.decide(state, steps_left if self.model.horizon else 0)) != UNKNOWN:
            return action
        if self._seeks_goal:
            burst = min(_BURST * seconds, spare)
            with suppress(LimitReached), limited(megabytes=self.megabytes, seconds=2 * burst + 0.5):
                return self._goal_seeker().choose(state, burst)
            self._seeks_goal, self._seeker = False, None  # some states have far more successors than the first
        end = now() + seconds
        if not (values := self._learned or self._values(spare)):
            return self.model.random_action(state, self.random)
        if self._trained < _ENOUGH_TRAINING:
            values.practise(_TRAINING_IN_A_MOVE * seconds)
            self._trained += _TRAINING_IN_A_MOVE * seconds
        return values.choose(state, steps_left, end - now())
