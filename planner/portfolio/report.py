"""Follows a job, and says what it has found in the user's terms."""

import math
import sys
from collections.abc import Callable

from ...base import STOPS, Status, limited, now
from ...diagrams import backend
from ..confidence import average, confidence_interval
from ..explaining import reason_for
from ..options import SAMPLING
from ..policy import Claim
from ..progress import Progress
from ..solution import Solution, TraceRow
from .method import Job

_SECONDS_FOR_FIRST_ACTION = 0.4  # after a limit
_MEMORY_FOR_FIRST_ACTION = 1.01
_NEXT_TO_NOTHING = 1e-6


class Report:
    def __init__(self, job: Job, trace: Callable[[TraceRow], None] | None) -> None:
        self._model, self._options, self._incumbent = job.model, job.options, job.incumbent
        self._trace, self._began = trace, now()
        self._iterations, self._steps, self._updated = 0, 0, 0.0
        self._estimate: float | None = None
        self._latest = -math.inf, math.inf  # bounds, as one method gave them
        self._action: str | None = None
        self._reason: str | None = None

    def count(self, progress: Progress) -> None:
        """An iteration or trial, which the incumbent has seen."""
        self._iterations, self._steps = self._iterations + 1, self._steps + progress.steps
        self._updated, self._estimate = min(self._updated + progress.updated, sys.float_info.max), progress.estimate
        self._latest = progress.lower, progress.upper
        if self._trace:
            totals = self._iterations, now() - self._began, self._steps
            self._trace(TraceRow(*totals, *self._reported(), self._updated, progress.node_count()))

    def explain(self) -> None:
        """Once a proof has ended."""
        self._find_action()
        model, incumbent = self._model.with_diagrams(), self._incumbent
        self._reason = reason_for(model, incumbent.upper, incumbent.best.goal_probability)

    def _find_action(self) -> None:
        if (policy := self._incumbent.best.policy) and (model := policy.model).start_state is not None:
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
        incumbent, is_solved = self._incumbent, self._incumbent.is_solved
        if is_solved and incumbent.lower == 0 and incumbent.upper < _NEXT_TO_NOTHING:
            return 0.0  # stopping, which is exact
        if returns := incumbent.best.returns:
            return average(returns) - incumbent.bonus
        is_proofs = not incumbent.best.policy or incumbent.best.policy.has_diagrams  # else the estimate is another's
        if self._options.algorithm in SAMPLING or (self._estimate is not None and is_proofs and not is_solved):
            return self._estimate
        is_known = self._iterations and (incumbent.is_narrow or self._options.approximate or not has_ended)
        return self._midpoint(fell_short=has_ended and not is_solved) if is_known else None

    def _midpoint(self, fell_short: bool) -> float:
        """Bounds that leave even the sign open are all rounding, and lie evenly about the value as a method gave them.

        An earlier bound may have cut one side off since.
        """
        (least, most), lower, upper = self._latest, self._incumbent.lower, self._incumbent.upper
        is_lopsided = fell_short and lower < 0 < upper and most - least <= 2 * (upper - lower) < math.inf
        return (least + most) / 2 if is_lopsided else (lower + upper) / 2

    def _reported(self, has_ended: bool = False) -> tuple[float | None, float | None, float | None]:
        """The value and its bounds, as the user's objective counts them."""
        incumbent, value = self._incumbent, self._value(has_ended)
        lower, upper = incumbent.interval
        value = math.nan if value is None or incumbent.cut.error == math.inf else min(max(value, lower), upper)
        numbers = incumbent.as_asked(value, value)[0], *incumbent.as_asked(lower, upper)
        estimate, least, most = [number if math.isfinite(number) else None for number in numbers]
        return estimate, least, most

    def solution(self, status: Status) -> Solution:
        best, (value, lower, upper) = self._incumbent.best, self._reported(has_ended=True)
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
            epsilon=self._options.error_allowed(self._model),
            iterations=self._iterations,
            seconds=now() - self._began,
            backend=backend(),
            policy=best.policy,
            reason=self._reason if self._incumbent.may_prove else self._incumbent.cut.reason(),
            simulated=-mean if mean and self._model.objective == "cost" else mean,
            simulated_margin=None if mean is None or least is None else mean - least,
            simulated_episodes=len(best.returns),
            sure=self._incumbent.sure,
        )
