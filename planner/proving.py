"""Runs an algorithm under limits, and reports what it has found."""

import math
import sys
from collections.abc import Callable

from ..base import STOPS, InputError, check_limits, deep_recursion, limited, log, look_up, now, status_for
from ..diagrams import backend
from ..model import Model
from .auto import with_last_resort
from .bounds import widened
from .confidence import confidence_interval
from .explaining import reason_for
from .options import ALGORITHMS, SAMPLING, SolveOptions
from .policy import STOP, Claim, DiagramPolicy
from .portfolio.incumbent import Incumbent
from .progress import Algorithm, Progress, Run, UnboundedError
from .solution import Solution, TraceRow

_SECONDS_FOR_FIRST_ACTION = 0.4  # after a limit
_MEMORY_FOR_FIRST_ACTION = 1.01
_NEXT_TO_NOTHING = 1e-6


def prove(
    model: Model,
    options: SolveOptions,
    seconds: float | None,
    megabytes: float | None,
    trace: Callable[[TraceRow], None] | None = None,
) -> Solution:
    attempt = Attempt(model, options)
    with deep_recursion():
        status = attempt.run(seconds, megabytes, trace)
        if status not in ("solved", "stopped"):
            attempt.find_action_briefly(megabytes)
    return attempt.solution(status)


def _start(model: Model, options: SolveOptions) -> Run:
    if model.horizon == 0:
        value = sum(map(model.start_mean, model.final_rewards))
        policy = DiagramPolicy(model, [model.manager.constant(STOP)], model.total(model.final_rewards))
        yield Progress(*widened(model, value, value), policy, estimate=value, method=Algorithm.NO_STEP)
        return
    yield from with_last_resort(look_up(ALGORITHMS[options.algorithm]), model, options)


class Attempt:
    def __init__(self, model: Model, options: SolveOptions) -> None:
        self._model, self._options, self._began = model, options, now()
        self.incumbent = Incumbent(model, options.error_allowed(model))
        self._iterations, self._steps, self._updated = 0, 0, 0.0
        self._estimate: float | None = None
        self._action: str | None = None
        self._reason: str | None = None

    def run(
        self,
        seconds: float | None,
        megabytes: float | None,
        trace: Callable[[TraceRow], None] | None,
        at_pause: Callable[[], None] = check_limits,
    ) -> str:
        """Returns the status. `at_pause` is called whenever the algorithm gives way."""
        file = self._model.origin.sources[-1].name
        log("proving by %s%s", self._options.algorithm, "" if seconds is None else f", for up to {seconds:.3g} s")
        try:
            with limited(seconds, megabytes):
                status = self._follow(_start(self._model, self._options), trace, at_pause)
                self.conclude()
                return status
        except STOPS as stop:
            log("the proof ends: %s", status_for(stop))
            return status_for(stop)
        except UnboundedError as error:
            error.file, error.line, error.column = file, 1, 1
            raise
        except OverflowError as error:
            raise InputError(str(error), file) from None

    def _follow(self, run: Run, trace: Callable[[TraceRow], None] | None, at_pause: Callable[[], None]) -> str:
        incumbent = self.incumbent
        incumbent.bound_by_rewards()
        if self._model.joint:
            log("building the actions' diagrams")
            len(self._model.actions)  # their diagrams give closer bounds than the circuit
            incumbent.bound_by_rewards()
        for progress in run:
            at_pause()
            if progress is None:
                continue
            incumbent.note(progress)
            self._iterations, self._steps = self._iterations + 1, self._steps + progress.steps
            self._updated, self._estimate = min(self._updated + progress.updated, sys.float_info.max), progress.estimate
            if trace:
                totals = self._iterations, now() - self._began, self._steps
                trace(TraceRow(*totals, *self._reported(), self._updated, progress.node_count()))
            if self._options.algorithm not in SAMPLING and incumbent.is_solved:
                return "solved"
        return "solved" if incumbent.is_solved else "stopped"

    def conclude(self) -> None:
        model, incumbent = self._model, self.incumbent
        if incumbent.is_solved:
            incumbent.extend(lambda policy: policy.closed or policy)
        if model.joint and model.joint.circuit.faults:
            from .symbolic.faults import check_faults

            check_faults(model)
        self._find_action()
        self._reason = reason_for(model, incumbent.upper, incumbent.best.goal_probability)

    def _find_action(self) -> None:
        model, policy = self._model, self.incumbent.best.policy
        if policy and model.start_state is not None:
            decision = policy.decide(model.start_state, model.horizon or 0)
            self._action = model.action_name(decision) if decision >= 0 else None

    def find_action_briefly(self, megabytes: float | None) -> None:
        try:
            with limited(_SECONDS_FOR_FIRST_ACTION, megabytes and _MEMORY_FOR_FIRST_ACTION * megabytes, replace=True):
                self._find_action()
        except STOPS:
            self._action = None

    def _value(self, has_ended: bool) -> float | None:
        """An estimate of the optimum, in the incumbent's terms."""
        incumbent, is_solved = self.incumbent, self.incumbent.is_solved
        if is_solved and incumbent.lower == 0 and incumbent.upper < _NEXT_TO_NOTHING:
            return 0.0  # stopping, which is exact
        if returns := incumbent.best.returns:
            return confidence_interval(returns)[0] - incumbent.bonus
        is_proofs = not incumbent.best.policy or incumbent.best.policy.has_diagrams  # else the estimate is another's
        if self._options.algorithm in SAMPLING or (self._estimate is not None and is_proofs and not is_solved):
            return self._estimate
        is_known = self._iterations and (incumbent.is_narrow or not has_ended)
        return (incumbent.lower + incumbent.upper) / 2 if is_known else None

    def _reported(self, has_ended: bool = False) -> tuple[float | None, float | None, float | None]:
        """The value and its bounds, as the user's objective counts them."""
        incumbent, value = self.incumbent, self._value(has_ended)
        lower, upper = min(incumbent.earned, incumbent.upper), incumbent.upper
        value = math.nan if value is None else min(max(value, lower), upper)
        numbers = incumbent.as_asked(value, value)[0], *incumbent.as_asked(lower, upper)
        estimate, least, most = [number if math.isfinite(number) else None for number in numbers]
        return estimate, least, most

    def solution(self, status: str) -> Solution:
        best, (value, lower, upper) = self.incumbent.best, self._reported(has_ended=True)
        if best.policy:
            best.policy.claim = Claim(lower, upper, best.goal_probability)
        mean, least, _ = confidence_interval(best.returns) if best.returns else (None, None, None)
        return Solution(
            status,
            value,
            lower,
            upper,
            action=self._action,
            algorithm=best.source.family if best.source else self._options.algorithm,
            engine=best.source.engine if best.source else None,
            objective=self._model.objective,
            goal_probability=best.goal_probability,
            epsilon=self.incumbent.epsilon,
            iterations=self._iterations,
            seconds=now() - self._began,
            backend=backend(),
            policy=best.policy,
            reason=self._reason,
            simulated=-mean if mean and self._model.objective == "cost" else mean,
            simulated_margin=None if mean is None or least is None else mean - least,
            simulated_episodes=len(best.returns),
        )
