"""Runs an algorithm under limits, and keeps the best that it has proven."""

import math
import sys
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from ..base import (
    STOPS,
    InputError,
    check_limits,
    deep_recursion,
    limited,
    look_up,
    now,
    status_for,
)
from ..diagrams import backend
from ..model import Model
from .auto import with_last_resort
from .bounds import ROUNDING, discounted_steps, value_range, widened
from .confidence import confidence_interval
from .options import ALGORITHMS, SAMPLING, SolveOptions
from .policy import STOP, Claim, DiagramPolicy, Policy
from .progress import Progress, Run, UnboundedError

_SECONDS_FOR_FIRST_ACTION = 0.4  # after a limit
_MEMORY_FOR_FIRST_ACTION = 1.01
_ROUNDED_ZERO = 1e-12
_NEXT_TO_NOTHING = 1e-6
_NEARLY = 0.05
_INFORMATIVE = 0.1  # the midpoint of bounds estimates the value only once they have closed this far


class Solution(NamedTuple):
    """`lower` and `upper` are proven, and None where nothing is. docs/commands.md describes every field."""

    status: str
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    action: str | None = None
    algorithm: str | None = None
    engine: str | None = None
    objective: str | None = None
    goal_probability: float | None = None
    epsilon: float | None = None
    iterations: int = 0
    seconds: float = 0.0
    backend: str | None = None
    policy: Policy | None = None
    reason: str | None = None
    simulated: float | None = None
    simulated_margin: float | None = None

    def as_dict(self) -> dict[str, object]:
        """The fields of `ddplan solve --json`."""
        return {name: value for name, value in self._asdict().items() if name != "policy"}

    def __repr__(self) -> str:
        return f"<Solution {self.status}: {self.value} in [{self.lower}, {self.upper}], action {self.action}>"


class TraceRow(NamedTuple):
    """One iteration or trial. The counts are running totals, except `nodes`."""

    iteration: int
    seconds: float
    steps: int
    value: float | None
    lower: float | None
    upper: float | None
    updated: float
    nodes: int


def prove(
    model: Model,
    options: SolveOptions,
    seconds: float | None,
    megabytes: float | None,
    trace: Callable[[TraceRow], None] | None = None,
) -> Solution:
    record = Record(model, options)
    with deep_recursion():
        status = record.run(seconds, megabytes, trace)
        if status not in ("solved", "stopped"):
            record.find_action_briefly(megabytes)
    return record.solution(status)


def _start(model: Model, options: SolveOptions) -> Run:
    if model.horizon == 0:
        value = sum(map(model.start_mean, model.final_rewards))
        policy = DiagramPolicy(model, [model.manager.constant(STOP)], model.total(model.final_rewards))
        yield Progress(*widened(model, value, value), policy, estimate=value, method="vi")
        return
    yield from with_last_resort(look_up(ALGORITHMS[options.algorithm]), model, options)


class Record:
    def __init__(self, model: Model, options: SolveOptions) -> None:
        self._model, self._options, self._began = model, options, now()
        self._epsilon = options.error_allowed(model)
        self._best = Progress()
        self._lower, self._upper, self._bonus = -math.inf, math.inf, 0.0
        self._iterations, self._steps, self._updated = 0, 0, 0.0
        self._action: str | None = None
        self._reason: str | None = None
        self._first_gap = math.inf
        self._simulated: tuple[float, float | None] | None = None

    def run(
        self,
        seconds: float | None,
        megabytes: float | None,
        trace: Callable[[TraceRow], None] | None,
        at_pause: Callable[[], None] = check_limits,
    ) -> str:
        """Returns the status. `at_pause` is called whenever the algorithm gives way."""
        file = self._model.origin.sources[-1].name
        try:
            with limited(seconds, megabytes):
                status = self._follow(_start(self._model, self._options), trace, at_pause)
                self.conclude()
                return status
        except STOPS as stop:
            return status_for(stop)
        except UnboundedError as error:
            error.file, error.line, error.column = file, 1, 1
            raise
        except OverflowError as error:
            raise InputError(str(error), file) from None

    def _follow(self, run: Run, trace: Callable[[TraceRow], None] | None, at_pause: Callable[[], None]) -> str:
        self._bound_by_rewards()
        if self._model.joint:
            len(self._model.actions)  # their diagrams give closer bounds than the circuit
            self._bound_by_rewards()
        for progress in run:
            at_pause()
            if progress is None:
                continue
            self._note(progress)
            if trace:
                totals = self._iterations, now() - self._began, self._steps
                trace(TraceRow(*totals, *self._reported(), self._updated, progress.node_count()))
            if self._options.algorithm not in SAMPLING and self.is_solved:
                return "solved"
        return "solved" if self.is_solved else "stopped"

    def _bound_by_rewards(self) -> None:
        self._bonus = self._model.start_bonus
        least, most = value_range(self._model, self._model.horizon)
        offsetting = self._model.offsetting * (1 + discounted_steps(self._model.discount, self._model.horizon))
        slack = 0 if self._model.is_indefinite else 8 * ROUNDING * (max(abs(least), abs(most)) + offsetting)
        if self._model.is_indefinite and self._model.goal_reward > 0 and most < math.inf:
            most -= self._bonus  # a run that starts in a goal earns no more
        self._lower, self._upper = least - slack, most + slack
        self._first_gap = most - least

    def _note(self, progress: Progress) -> None:
        self._iterations += 1
        self._steps += progress.steps
        self._updated = min(self._updated + progress.updated, sys.float_info.max)
        self._lower, self._upper = max(self._lower, progress.lower), min(self._upper, progress.upper)
        if progress.policy and (progress.lower >= self._best.lower or self._solves(progress)):
            self._best = progress
        else:
            self._best = self._best._replace(estimate=progress.estimate, method=self._best.method or progress.method)

    def note_upper(self, bound: float) -> None:
        self._upper = min(self._upper, bound)

    @property
    def is_closing(self) -> bool:
        return self._upper - self._lower < _INFORMATIVE * self._first_gap < math.inf

    @property
    def is_nearly_done(self) -> bool:
        """Whether value iteration, whose policy acts in every reachable state, is proven to be close to the optimum."""
        gap = self._upper - self._best.lower
        return (self._best.method or "").startswith("vi") and gap < _NEARLY * min(self._first_gap, abs(self._upper))

    def earning_policy(self) -> Policy | None:
        """The proof's own, if it is known to earn more than stopping, or to end at all where it may not stop."""
        return self._best.policy if self._best.lower > (0 if self._model.may_stop else -math.inf) else None

    def adopt(self, policy: Policy, returns: list[float]) -> None:
        """Takes a policy that is known only by simulation."""
        if not returns:
            self._best = self._best._replace(policy=self.earning_policy() or policy, estimate=None)
            return
        mean, least, _ = confidence_interval(returns)
        self._best = self._best._replace(policy=policy, estimate=mean - self._bonus)
        self._simulated = -mean if self._model.objective == "cost" else mean, None if least is None else mean - least

    @property
    def is_solved(self) -> bool:
        return self._solves(self._best)

    def _solves(self, progress: Progress) -> bool:
        """The policy's own bound counts, not one that is known with no policy to earn it."""
        is_whole = progress.policy is not None and (not progress.policy.is_open or progress.policy.closed is not None)
        return is_whole and (self._upper + self._bonus) - (progress.lower + self._bonus) <= self._epsilon

    def _reported(self, has_ended: bool = False) -> tuple[float | None, float | None, float | None]:
        """The value and its bounds, as the user's objective counts them."""
        lower, upper = min(self._lower, self._upper), self._upper
        value = self._best.estimate
        if self._options.algorithm not in SAMPLING and (value is None or self.is_solved):
            is_narrow = upper - lower < _INFORMATIVE * max(abs(lower), abs(upper)) or self.is_closing or self.is_solved
            value = (lower + upper) / 2 if self._iterations and (is_narrow or not has_ended) else None
        if self.is_solved and lower == 0 and upper < _NEXT_TO_NOTHING:  # stopping, which is exact
            value = 0.0
        numbers = [math.nan if value is None else min(max(value, lower), upper), lower, upper]
        if self._model.objective == "cost":
            numbers = [-numbers[0], -upper, -lower]
        value, least, most = [number + self._bonus if math.isfinite(number) else None for number in numbers]
        return value, least, most

    def conclude(self) -> None:
        if self.is_solved and self._best.policy and self._best.policy.closed:
            self._best = self._best._replace(policy=self._best.policy.closed)
        if self._model.joint and self._model.joint.circuit.faults:
            from .symbolic.faults import check_faults

            check_faults(self._model)
        self._find_action()
        self._find_reason()

    def _find_action(self) -> None:
        model, policy = self._model, self._best.policy
        if policy and model.start_state is not None:
            decision = policy.decide(model.start_state, model.horizon or 0)
            self._action = model.action_name(decision) if decision >= 0 else None

    def _find_reason(self) -> None:
        """Explains an answer that would otherwise be a bare 0."""
        model = self._model
        self._reason = model.diagnosis.reason(model) if model.diagnosis else None
        if self._reason or not model.goal or model.start_states & model.goal:
            return
        if self._best.goal_probability == 0 or (model.objective == "maxprob" and self._is_goal_out_of_reach()):
            within = "" if model.horizon is None else f" within the horizon of {model.horizon}"
            self._reason = f"no sequence of actions reaches the goal{within}"
        elif model.objective == "maxprob" and model.discount == 0 and not self._is_goal_within(1):
            self._reason = "with a discount of 0 only the first step counts, and it does not reach the goal"
        elif model.may_stop and self._upper <= widened(model, 0, 0)[1]:
            self._reason = "no policy earns more than stopping at once"

    def _is_goal_out_of_reach(self) -> bool:
        """With a horizon or a discount, a value of 0 may also be a tiny one, or a goal that comes too late to count."""
        model = self._model
        if model.is_indefinite or (self._upper > _ROUNDED_ZERO and model.discount):
            return self._upper <= 0
        return not self._is_goal_within(model.horizon)

    def _is_goal_within(self, steps: int | None) -> bool:
        from .symbolic.transitions import Transitions

        model = self._model
        transitions, reached, frontier = Transitions(model), model.start_states, model.start_states
        for _ in count() if steps is None else range(steps):
            if not (frontier := transitions.image(frontier) - reached):
                break
            reached |= frontier
        return bool(reached & model.goal)

    def find_action_briefly(self, megabytes: float | None) -> None:
        try:
            with limited(_SECONDS_FOR_FIRST_ACTION, megabytes and _MEMORY_FOR_FIRST_ACTION * megabytes, replace=True):
                self._find_action()
        except STOPS:
            self._action = None

    def solution(self, status: str) -> Solution:
        algorithm, _, engine = (self._best.method or self._options.algorithm).partition(" ")
        value, lower, upper = self._reported(has_ended=True)
        if self._best.policy:
            self._best.policy.claim = Claim(lower, upper, self._best.goal_probability)
        return Solution(
            status,
            value,
            lower,
            upper,
            action=self._action,
            algorithm=algorithm,
            engine=engine or None,
            objective=self._model.objective,
            goal_probability=self._best.goal_probability,
            epsilon=self._epsilon,
            iterations=self._iterations,
            seconds=now() - self._began,
            backend=backend(),
            policy=self._best.policy,
            reason=self._reason,
            simulated=self._simulated[0] if self._simulated else None,
            simulated_margin=self._simulated[1] if self._simulated else None,
        )
