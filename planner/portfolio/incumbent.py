"""The best bounds so far, and the best policy with all that is known of it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...base import is_logging, log
from ...model import DiagramModel, Model
from ..bounds import INDEFINITE_ROUNDING, ROUNDING, discount_error, discounted_steps, is_reachability, value_range
from ..confidence import average, confidence_interval, surely_exceeds
from ..policy import CompletedPolicy, Policy
from ..progress import Algorithm, Progress
from ..underflow import UNDERFLOW, has_vanishing_chance, may_wait_for_one

_NEARLY = 0.05
_INFORMATIVE = 0.1  # the midpoint of bounds estimates the value only once they have closed this far
_WORTH_LOGGING, _NOISE = 0.1, 1e-7
_ENOUGH_ALIKE = 6  # equal returns have an interval of no width, which fewer do not deserve
_SWEEPING = Algorithm.FLAT, Algorithm.SYMBOLIC


class Candidate(NamedTuple):
    policy: Policy | None = None
    source: Algorithm | None = None
    proven: float = -math.inf  # it earns at least this
    goal_probability: float | None = None
    returns: Sequence[float] = ()  # of episodes that had no part in choosing it

    @property
    def is_whole(self) -> bool:
        """Whether the policy covers its own runs, or can be made to by stopping."""
        return self.policy is not None and (not self.policy.is_open or self.policy.closed is not None)


def _may_lose(model: Model) -> bool:
    return min(model.reward_range[0], model.goal_reward) < 0


class Incumbent:
    """It alone decides whether a policy replaces another. Values are rewards, and all but returns leave out `bonus`."""

    def __init__(self, model: Model, epsilon: float) -> None:
        self._model, self._asked = model, epsilon
        self.cut = model.cut  # of the model that bounds are proven on
        self.best = Candidate()
        self.lower, self.upper = -math.inf, math.inf  # of the optimum
        self.bonus = 0.0  # what starting in a goal pays
        self._sure: bool | None = None
        self._upper_if_sure = math.inf
        self._least_if_sure = -math.inf  # what a policy earns that is sure to reach the goal
        self._floor = -math.inf  # what every policy earns
        self._of_sweeps: Policy | None = None  # value iteration's latest, which acts in every reachable state
        self._first_gap, self._logged = math.inf, (-math.inf, math.inf)

    @property
    def may_prove(self) -> bool:
        """Whether the model is close enough to its file."""
        return 4 * self.cut.error < self._asked

    @property
    def epsilon(self) -> float:
        """What is left for the model."""
        return self._asked - 2 * self.cut.error if self.may_prove else self._asked

    def bound_by_rewards(self, model: Model) -> None:
        self.bonus = model.start_bonus
        least, most = value_range(model, model.horizon)
        offsetting = model.offsetting * (1 + discounted_steps(model.discount, model.horizon))
        slack = 0 if model.is_indefinite else 8 * ROUNDING * (max(abs(least), abs(most)) + offsetting)
        slack += discount_error(model)
        if model.is_indefinite and model.goal_reward > 0 and most < math.inf:
            most -= self.bonus  # a run that starts in a goal earns no more
        self.lower, self.upper, self._first_gap = least - slack, most + slack, most - least
        must_stop_in_time = model.is_indefinite and model.may_stop and _may_lose(model)
        self._floor = -math.inf if must_stop_in_time else self.lower
        self._least_if_sure = -math.inf if _may_lose(model) else model.goal_reward

    def allow_for_underflow(self, model: DiagramModel, may_list: bool) -> None:
        """Drops the bounds if they may rest on lost digits. A goal that is certain rests on no arithmetic."""
        if not model.is_indefinite or (self._sure and is_reachability(model)) or not has_vanishing_chance(model):
            return
        if not may_list or may_wait_for_one(model):
            self.cut, self.best = UNDERFLOW, self.best._replace(goal_probability=None)

    def note(self, progress: Progress) -> None:
        """Takes what a method has proven."""
        self.lower, self.upper = max(self.lower, progress.lower), min(self.upper, progress.upper)
        self._sure = self._sure if progress.sure is None else progress.sure
        self._upper_if_sure = min(self._upper_if_sure, progress.upper_if_sure)
        self.upper = min(self.upper, self._upper_if_sure) if self._sure else self.upper
        found = Candidate(progress.policy, progress.method, progress.lower, progress.goal_probability)
        if found.source in _SWEEPING and not self._model.is_indefinite:
            self._of_sweeps = found.policy
        if found.policy and (found.proven >= self._to_beat(found) or self._solves(found)):
            if found.source and (found.source != self.best.source or not self.best.policy):
                log("the policy now comes from %s", found.source)
            self.best = found
        elif not self.best.source:
            self.best = self.best._replace(source=found.source)
        if found.source and is_logging():
            self._log_bounds(found.source)

    def _to_beat(self, rival: Candidate) -> float:
        """Where only rounding tells two apart, a whole policy beats an open one, and else the incumbent stays."""
        best = self.best
        if best.proven == -math.inf:
            return best.proven
        noise = min(_NOISE * abs(best.proven), max(self.epsilon, 4 * INDEFINITE_ROUNDING * abs(best.proven)))
        if rival.is_whole and not best.is_whole:
            return best.proven - noise
        return best.proven + noise * (rival.source != best.source)

    def _log_bounds(self, source: Algorithm) -> None:
        """Once either has moved by a good share of the gap, or of itself where the other is infinite."""
        (lower, upper), bounds = self._logged, (self.lower, self.upper)
        scale = upper - lower if upper - lower < math.inf else min(abs(lower), abs(upper))
        if bounds != self._logged and any(abs(a - b) >= _WORTH_LOGGING * scale for a, b in zip(bounds, self._logged)):
            self._logged = bounds
            log("bounds [%.9g, %.9g] by %s", *self.as_asked(*bounds), source)

    def extend(self, extended: Callable[[Policy], Policy]) -> None:
        """Gives the policy actions for more states. Where its bound rests on stopping in time, it still stops."""
        if policy := self.best.policy:
            kept = policy.closed if policy.closed and _may_lose(self._model) else policy
            self.best = self.best._replace(policy=extended(kept))

    def close(self) -> None:
        """Lets an open policy stop in the other states, if no more than epsilon or rounding is left to gain there."""
        if self.is_solved or math.isclose(self.upper, self.best.proven, rel_tol=_NOISE):
            self.extend(lambda policy: policy.closed or policy)

    def complete(self) -> None:
        """Lets an open policy that is proven to earn something act in every state, so that it can be defended."""
        if self.best.policy and self.best.policy.is_open and self.best.proven > self._floor:
            self.extend(lambda own: own.closed or CompletedPolicy(own.model.with_diagrams(), own, self._of_sweeps))

    @property
    def sure(self) -> bool | None:
        """Whether some policy reaches the goal for certain. With a horizon or a discount, that is not asked."""
        model, chance = self._model, self.best.goal_probability
        if not (model.is_indefinite and model.has_goal):
            is_asked = model.is_indefinite and model.states_a_goal
            return False if is_asked else None  # its goal can never hold
        is_short = self.upper + self.bonus < self._least_if_sure * (1 - _NOISE**2)
        return False if is_short or (chance is not None and chance < 1 - _NOISE) else self._sure

    @property
    def has_proven_policy(self) -> bool:
        """One that is known to earn more than stopping, or to end at all where it may not stop."""
        return self.best.proven > (0 if self._model.may_stop else -math.inf)

    @property
    def is_defended(self) -> bool:
        """Whether a simulated policy must show that it is better."""
        return self.best.policy is not None and not self.best.policy.is_open and self.best.proven > self._floor

    @property
    def is_unbeatable(self) -> bool:
        """For a cost only the likeliest policies count, and no simulation shows that one is among them."""
        return self.is_defended and self._model.objective == "cost"

    def challenge(self, policy: Policy, source: Algorithm, returns: Sequence[float], own: Sequence[float]) -> None:
        """By a policy that is known only from its `returns`. `own` are the incumbent's."""
        if self.is_defended:
            mean, least, _ = confidence_interval(returns) if returns else (0, None, None)
            is_better = least is not None and least > self.best.proven + self.bonus and (not own or mean > average(own))
            may_be_luck = len(set(returns)) == 1 and len(returns) < _ENOUGH_ALIKE
            if self.is_unbeatable or may_be_luck or not is_better:
                log("keeping the policy of %s: that of %s is not shown to be better", self.best.source, source)
                return
        log("the policy now comes from %s", source)
        self.best = Candidate(policy, source)

    def measure(self, returns: Sequence[float]) -> None:
        self.best = self.best._replace(returns=returns)

    @property
    def earned(self) -> float:
        """The best lower bound on the optimum that the policy also earns."""
        best, floor = self.best, self._floor
        margins = [own - self.bonus - floor for own in best.returns]
        if not best.policy or surely_exceeds(margins, self.lower - floor):
            return self.lower
        return max(floor, best.proven)

    @property
    def interval(self) -> tuple[float, float]:
        """Of the file's optimum, which the model's may miss by what its counts leave out."""
        return min(self.earned, self.upper) - self.cut.error, self.upper + self.cut.error

    def as_asked(self, lower: float, upper: float) -> tuple[float, float]:
        """As the user's objective counts them."""
        if self._model.objective == "cost":
            lower, upper = -upper, -lower
        return lower + self.bonus, upper + self.bonus

    @property
    def is_solved(self) -> bool:
        """For the model."""
        return self._solves(self.best)

    @property
    def is_proven(self) -> bool:
        """For the file too."""
        return self.is_solved and self.may_prove

    def _solves(self, candidate: Candidate) -> bool:
        """The policy's own bound counts, not one that is known with no policy to earn it."""
        return candidate.is_whole and abs((self.upper + self.bonus) - (candidate.proven + self.bonus)) <= self.epsilon

    @property
    def is_closing(self) -> bool:
        return self.upper - self.lower < _INFORMATIVE * self._first_gap < math.inf

    @property
    def is_narrow(self) -> bool:
        """Whether the midpoint of the bounds estimates the optimum."""
        is_close = self.upper - self.lower < _INFORMATIVE * max(abs(self.lower), abs(self.upper))
        return is_close or self.is_closing or self.is_solved

    @property
    def is_nearly_done(self) -> bool:
        """Whether value iteration, whose policy acts in every reachable state, is proven to be close to the optimum."""
        is_close = self.upper - self.best.proven < _NEARLY * min(self._first_gap, abs(self.upper))
        return is_close and self.best.source in _SWEEPING
