"""`auto` under a time limit: a proof if one comes, and otherwise a policy for every state with what it earns."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING

from ..base import STOPS, LimitReached, Random, check_limits, deep_recursion, limited, move_deadline, now
from ..model import Model, TooLarge
from .options import SolveOptions
from .policy import Policy
from .proving import Record, Solution, TraceRow

if TYPE_CHECKING:
    from .online.learned import LearnedValues

# Shares of the time. Where a second thread can learn meanwhile, the proof keeps most of it.
_BEFORE_PREPARING, _PREPARING, _BOUNDING = 0.04, 0.1, 0.25
_PROOF_ALONE, _PROOF_BESIDE_LEARNING, _PROOF_OF_A_GOAL = 0.55, 0.75, 0.86
_PATIENCE, _LONGEST_STEP = 0.4, 0.2
_LAST_FOR_SIMULATING, _LAST_SPARE = 0.09, 0.01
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
        self._began, self._record, self._random = now(), Record(model, options), Random(options.seed)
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
                status = self._record.run(self._until(self._share), self._megabytes, trace, self._at_pause)
            except TooLarge:
                status, self._is_bounded = "time-limit", True
            if status == "time-limit" and not self._record.is_closing:
                try:
                    with limited(self._until(1), self._megabytes):
                        self._bound(min(_BOUNDING * self._seconds, self._until(_PROOF_BESIDE_LEARNING)))
                except KeyboardInterrupt:
                    status = "interrupted"
        if status in ("time-limit", "memory-limit"):
            try:
                with limited(self._until(1), self._megabytes):
                    if self._record.is_solved:  # only working out its policy was cut short
                        self._record.conclude()
                        return self._record.solution("solved")
                    self._find_a_policy()
            except STOPS as stop:
                status = "interrupted" if isinstance(stop, KeyboardInterrupt) else status
        if status not in ("solved", "stopped"):
            self._record.find_action_briefly(self._megabytes)
        return self._record.solution(status)

    def _at_pause(self) -> None:
        check_limits()
        if self._is_for_a_goal:
            return
        spent = (now() - self._began) / self._seconds
        if not self._is_prepared and spent > max(_LEAST_WAIT / self._seconds, _BEFORE_PREPARING):
            self._is_prepared = True
            if self._options.thread_count() > 1 and (values := self._learned(_PREPARING * self._seconds)):
                self._meanwhile.enter_context(values.learning_meanwhile(self._until(_PROOF_BESIDE_LEARNING)))
        if self._record.is_nearly_done:
            move_deadline(self._until(_PROOF_OF_A_GOAL))
            return
        if self._is_prepared and spent > _PATIENCE and not self._record.is_closing:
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
            with suppress(LimitReached, TooLarge), limited(seconds):
                for bound in linear_bounds(self._model):
                    self._record.note_upper(bound)

    def _find_a_policy(self) -> None:
        from .online.goal_seeking import suits_goal_seeking
        from .online.policies import NetworkPolicy

        model = self._model
        if self._is_for_a_goal and suits_goal_seeking(model, self._random):
            policy = self._goal_policy()
        elif self._record.is_nearly_done and (proven := self._record.earning_policy()):
            policy = proven
        else:
            self._bound(self._until(1) / 4)
            if not (values := self._learned(self._until(1) / 2)):
                return
            values.train(self._until(1 - _LAST_FOR_SIMULATING))
            policy = NetworkPolicy(model, values.setup, values.shape_for(_SECONDS_A_MOVE, 1), values.trainer.weights)
        self._record.adopt(policy, self._simulate(policy, self._until(1 - _LAST_SPARE)))

    def _goal_policy(self) -> Policy:
        """The proof's own policy is the most careful among few states, so a plain search can earn far more."""
        from .online.policies import GoalPolicy

        model, partial = self._model, self._record.earning_policy()
        searching, rival = (
            GoalPolicy(model, None, _WORK_A_MOVE),
            GoalPolicy(model, partial, _WORK_A_MOVE if partial else 0),
        )
        if not partial and (model.reward_range[0] >= 0 or not model.may_stop):
            return searching
        seconds = self._until(1) / 4
        ours, theirs = (self._simulate(policy, seconds) for policy in (searching, rival))
        return searching if len(ours) > 1 and theirs and sum(ours) / len(ours) > sum(theirs) / len(theirs) else rival

    def _simulate(self, policy: Policy, seconds: float) -> list[float]:
        """The returns of as many episodes as end in time. Nothing else has met their luck."""
        from .online.environment import ModelEnvironment
        from .online.episodes import STEPS_WITHOUT_END, play_episode, step_limit

        world, returns = ModelEnvironment(self._model, self._random.below(1 << 53)), list[float]()
        with suppress(LimitReached), limited(seconds):
            while len(returns) < _MOST_EPISODES:
                world.restart()
                returns.append(play_episode(world, policy.decide, step_limit(self._model, None, STEPS_WITHOUT_END))[0])
        return returns
