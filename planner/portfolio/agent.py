"""The default agent. It tries its methods on the model within the planning time, and plays the one that does best."""

from contextlib import suppress

from ...base import LimitReached, MemoryLimit, limited, now
from ...model import Model
from ..online.player import Player
from ..options import AgentOptions, SolveOptions
from ..policy import UNKNOWN
from .clocks import TimeClock
from .method import Job
from .methods.value_network import network_of
from .scheduler import run_schedule
from .schedules import PREPARING_FOR_A_GOAL, PREPARING_FOR_REWARD

_EPSILON = 1e-4
_BURST = 100  # a goal search thinks in a few long spells, and then plays from memory
_TRAINING_IN_A_MOVE = 0.7  # the share of a move's time, until there has been this much training:
_ENOUGH_TRAINING = 5.0


class Portfolio(Player):
    def __init__(self, model: Model, options: AgentOptions) -> None:
        super().__init__(model, options)
        job = self._job = Job(model, SolveOptions(epsilon=_EPSILON, threads=options.threads))
        job.random, job.wants_goals = self.random, options.prefer == "goals" or model.objective != "reward"
        self._is_for_a_goal = job.may_seek_goal or (job.wants_goals and model.has_goal)

    @property
    def is_optimal(self) -> bool:
        return self._job.incumbent.is_proven or (self._is_likeliest and self.model.objective != "cost")

    @property
    def _is_likeliest(self) -> bool:
        return self._job.wants_goals and self._job.incumbent.best.policy is not None

    def plan(self, seconds: float) -> None:
        if self.is_optimal or self._is_likeliest:
            return
        job, schedule = self._job, PREPARING_FOR_A_GOAL if self._is_for_a_goal else PREPARING_FOR_REWARD
        job.clock = TimeClock(seconds)
        with suppress(MemoryLimit), job.background, limited(megabytes=self.megabytes):
            for _ in run_schedule(schedule, job, job.clock):
                pass

    def choose(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        job, layer = self._job, steps_left if self.model.horizon else 0
        for policy in (job.incumbent.best.policy, job.baseline):
            if policy and (action := policy.decide_for(self.model, state, layer)) != UNKNOWN:
                return action
        if job.may_seek_goal:
            burst = min(_BURST * seconds, spare)
            with suppress(LimitReached), limited(megabytes=self.megabytes, seconds=2 * burst + 0.5):
                return job.seeker.choose(state, burst)
            job.give_up_seeking()  # some states have far more successors than the first
        end = now() + seconds
        try:
            with limited(megabytes=self.megabytes):
                network = network_of(job, spare or 1e-9)
        except LimitReached:
            return self.model.random_action(state, self.random)
        if job.trained < _ENOUGH_TRAINING:
            network.practise(_TRAINING_IN_A_MOVE * seconds)
            job.trained += _TRAINING_IN_A_MOVE * seconds
        return network.choose(state, steps_left, end - now())
