"""`auto` under a time limit: a proof if one comes, and otherwise a policy for every state with what it earns."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

from ..base import STOPS, LimitReached, Random, check_limits, deep_recursion, limited, log, move_deadline, now
from ..model import Model, TooLarge
from .options import SolveOptions
from .policy import Policy
from .progress import Algorithm, Progress
from .proving import Attempt
from .solution import Solution, TraceRow

if TYPE_CHECKING:
    from .online.learned import LearnedValues

# Shares of the time. Where a second thread can learn meanwhile, the proof keeps most of it.
_BEFORE_PREPARING, _PREPARING, _BOUNDING = 0.04, 0.1, 0.25
_PROOF_ALONE, _PROOF_BESIDE_LEARNING, _PROOF_OF_A_GOAL = 0.55, 0.75, 0.86
_PATIENCE, _LONGEST_STEP = 0.4, 0.2
_FOR_COMPARING, _LAST_FOR_SIMULATING, _LAST_SPARE = 0.06, 0.09, 0.01
_LEAST_WAIT = 0.3  # seconds; a small problem is solved before anything else is imported
_SECONDS_A_MOVE = 2e-3
_WORK_A_MOVE = 300_000
_MOST_EPISODES = 1000


def solve_in_time(
    model: Model,
    options: SolveOptions,
    seconds: float,
    megabytes: float | None,
    trace: Callable[[TraceRow], None] | None,
) -> Solution:
    with deep_recursion():
        return _Anytime(model, options, seconds, megabytes).solve(trace)


class _Anytime:
    def __init__(self, model: Model, options: SolveOptions, seconds: float, megabytes: float | None) -> None:
        self._model, self._options, self._seconds, self._megabytes = model, options, seconds, megabytes
        self._began, self._attempt, self._random = now(), Attempt(model, options), Random(options.seed)
        self._incumbent = self._attempt.incumbent
        self._is_for_a_goal = bool(model.goal) and model.is_indefinite
        share = _PROOF_ALONE if options.thread_count() == 1 else _PROOF_BESIDE_LEARNING
        self._share = _PROOF_OF_A_GOAL if self._is_for_a_goal else share
        self._values: LearnedValues | None = None
        self._meanwhile, self._is_prepared, self._is_bounded = ExitStack(), False, False

    def _until(self, share: float) -> float:
        return max(1e-9, self._began + share * self._seconds - now())

    def solve(self, trace: Callable[[TraceRow], None] | None) -> Solution:
        with self._meanwhile:
            try:
                status = self._attempt.run(self._until(self._share), self._megabytes, trace, self._at_pause)
            except TooLarge as error:
                log("no proof is tried: %s", error.message)
                status, self._is_bounded = "time-limit", True
            if status == "time-limit" and not self._incumbent.is_closing:
                try:
                    with limited(self._until(1), self._megabytes):
                        self._bound(min(_BOUNDING * self._seconds, self._until(_PROOF_BESIDE_LEARNING)))
                except KeyboardInterrupt:
                    status = "interrupted"
        if status in ("time-limit", "memory-limit"):
            try:
                with limited(self._until(1), self._megabytes):
                    if self._incumbent.is_solved:  # only working out its policy was cut short
                        self._attempt.conclude()
                        return self._attempt.solution("solved")
                    self._find_a_policy()
            except STOPS as stop:
                status = "interrupted" if isinstance(stop, KeyboardInterrupt) else status
        if status not in ("solved", "stopped"):
            self._attempt.find_action_briefly(self._megabytes)
        return self._attempt.solution(status)

    def _at_pause(self) -> None:
        check_limits()
        if self._is_for_a_goal:
            return
        spent = (now() - self._began) / self._seconds
        if not self._is_prepared and spent > max(_LEAST_WAIT / self._seconds, _BEFORE_PREPARING):
            self._is_prepared = True
            if self._options.thread_count() > 1 and (values := self._learned(_PREPARING * self._seconds)):
                log("training a value network on the other threads")
                self._meanwhile.enter_context(values.learning_meanwhile(self._until(_PROOF_BESIDE_LEARNING)))
        if self._incumbent.is_nearly_done:
            move_deadline(self._until(_PROOF_OF_A_GOAL))
            return
        if self._is_prepared and spent > _PATIENCE and not self._incumbent.is_closing:
            move_deadline(self._until(self._share))
            self._bound(_BOUNDING * self._seconds)
        # A proof whose single steps take longer than this will not end in time.
        move_deadline(min(self._until(self._share), max(self._until(_PATIENCE), _LONGEST_STEP * self._seconds)))

    def _learned(self, seconds: float) -> "LearnedValues | None":
        from .online.learned import LearnedValues

        with suppress(LimitReached), limited(seconds):
            self._values = self._values or LearnedValues(self._model, self._options.thread_count(), self._random)
        return self._values

    def _bound(self, seconds: float) -> None:
        if not self._is_bounded and not self._model.is_indefinite:
            from .heuristics.linear import linear_bounds

            self._is_bounded = True
            log("bounding by a linear program, for up to %.3g s", seconds)
            with suppress(LimitReached, TooLarge), limited(seconds):
                for bound in linear_bounds(self._model):
                    self._incumbent.note(Progress(upper=bound, method=Algorithm.LINEAR_PROGRAM))

    def _find_a_policy(self) -> None:
        from .online.goal_seeking import suits_goal_seeking

        if self._is_for_a_goal and suits_goal_seeking(self._model, self._random):
            self._seek_the_goal()
        elif not (self._incumbent.is_nearly_done and self._incumbent.has_proven_policy):
            self._train_a_network()
        policy = self._incumbent.best.policy
        if policy and (self._incumbent.is_defended or not policy.has_diagrams):  # else it may not cover its own runs
            share = 1 / 4 if policy.has_diagrams else 1  # diagrams can take long to save, within the same limit
            self._incumbent.measure(self._simulate(policy, share * self._until(1 - _LAST_SPARE)))

    def _seek_the_goal(self) -> None:
        """The proof's own policy is the most careful among few states, so a plain search can earn far more."""
        from .online.policies import GoalPolicy

        model, incumbent = self._model, self._incumbent
        if incumbent.has_proven_policy:
            incumbent.extend(lambda partial: GoalPolicy(model, partial, _WORK_A_MOVE))
        elif model.may_stop and model.reward_range[0] < 0:
            incumbent.note(Progress(0, policy=GoalPolicy(model, None, 0), method=Algorithm.STOPPING))
        self._challenge(GoalPolicy(model, None, _WORK_A_MOVE), Algorithm.GOAL_SEARCH)

    def _train_a_network(self) -> None:
        from .online.policies import NetworkPolicy

        self._bound(self._until(1) / 4)
        if not self._incumbent.is_unbeatable and (values := self._learned(self._until(1) / 2)):
            seconds = self._until(1 - _LAST_FOR_SIMULATING - _FOR_COMPARING * self._incumbent.is_defended)
            log("training a value network, for %.3g s", seconds)
            values.train(seconds)
            shape = values.shape_for(_SECONDS_A_MOVE, 1)
            self._challenge(NetworkPolicy(self._model, values.setup, shape, values.trainer.weights), Algorithm.NETWORK)

    def _challenge(self, policy: Policy, source: Algorithm) -> None:
        incumbent, seconds = self._incumbent, self._until(1) / 3
        returns, own = list[float](), list[float]()
        if incumbent.best.policy and incumbent.is_defended and not incumbent.is_unbeatable:
            returns, own = self._simulate(policy, seconds), self._simulate(incumbent.best.policy, seconds / 2)
        incumbent.challenge(policy, source, returns, own)

    def _simulate(self, policy: Policy, seconds: float) -> list[float]:
        """With random numbers that nothing else has met."""
        from .online.environment import ModelEnvironment
        from .online.episodes import STEPS_WITHOUT_END, episodes_within, step_limit

        model, world = self._model, ModelEnvironment(self._model, self._random.below(1 << 53))
        episodes = episodes_within(
            seconds, world, policy.decide, _MOST_EPISODES, step_limit(model, None, STEPS_WITHOUT_END)
        )
        if model.reward_range[0] < 0 and any(was_cut for _, was_cut in episodes):
            return []  # what is still to be lost is not known
        log("episodes simulated: %d", len(episodes))
        return [earned for earned, _ in episodes]
