"""What to do in each state, however an algorithm happens to hold it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from ..base import InputError, check_number
from ..diagrams import Add
from ..model import DiagramModel, Model, Rule, StateLike
from ..model.symmetry import Swap

STOP, UNKNOWN = -1, -2  # decisions that are not actions


class OutsidePolicy(LookupError):
    """The policy does not cover this state."""


class Claim(NamedTuple):
    """What is said of a policy, as the user's objective counts it. `verify` holds it to this."""

    lower: float | None = None  # of the optimum. The policy earns the first, or for a cost pays at most the second
    upper: float | None = None
    goal_probability: float | None = None
    value_error: float | None = None  # for a saved policy: how far its value at the start is from what it earns


def translated(model: Model, twin: Model, state: int, decide: Callable[[int], int]) -> int:
    """The decision in a model's state, from one that goes by the numbers of its twin with or without ranges."""
    if model.encoding is twin.encoding:
        return decide(state)
    try:
        state = twin.vocabulary.encode(model.vocabulary.decode(state))
    except InputError:  # a value that no run from the start reaches
        return UNKNOWN
    return decision if (decision := decide(state)) < 0 else model.action_number(twin.action_name(decision))


class Policy(ABC):
    """What to do in each state: `policy(state)` gives an action's name. It comes from `solve` or `load_policy`.

    It acts in its `model`. Without a horizon, the steps left are always 0.
    """

    has_diagrams = True
    claim = Claim()
    is_open = False  # its runs may leave the states that it covers; its bound then assumes the worst, or a stop
    closed: "Policy | None" = None  # for an open one that may stop: the same, but stopping there

    def __init__(self, model: Model, layers: int = 0) -> None:
        self.model = model
        self.layers = layers  # with more steps left than this, the policy acts as with this many

    def act(self, state: StateLike, steps_left: int | None = None) -> str | None:
        """The action to take, or None where the run is over or best stopped.

        `state` is values by variable, the true atoms, or text as for `--state`. `steps_left` defaults to the horizon.
        It raises OutsidePolicy if the policy is partial and does not cover the state.
        """
        horizon = self.model.horizon
        if horizon is not None:
            check_number("steps-left", steps_left, 0, horizon, whole=True)
        steps = 0 if horizon is None else horizon if steps_left is None else steps_left
        decision = self.decide(self.model.vocabulary.encode(state), steps)
        if decision == UNKNOWN:
            when = "" if horizon is None else f" with {steps} steps left"
            raise OutsidePolicy(f"the policy does not cover this state{when}; solve again from it with --state")
        return None if decision == STOP else self.model.action_name(decision)

    __call__ = act

    def decide(self, state: int, steps_left: int) -> int:
        """An action's index, STOP or UNKNOWN."""
        if self.model.is_goal(state) or (self.model.horizon is not None and steps_left == 0):
            return STOP
        decision = self._decide(state, min(steps_left, self.layers))
        if decision >= 0 and not self.model.applies(state, decision):
            return UNKNOWN  # only a damaged file says so
        return STOP if decision == UNKNOWN and self.model.is_end(state) else decision

    def decide_for(self, model: Model, state: int, steps_left: int) -> int:
        """As `decide`, by the numbers of a model from the same files."""
        return translated(model, self.model, state, lambda own: self.decide(own, steps_left))

    def _decide(self, state: int, layer: int) -> int:
        return int(self.decisions(layer).at(state))

    @abstractmethod
    def decisions(self, layer: int) -> Add: ...

    @abstractmethod
    def values(self) -> Add:
        """The algorithm's estimate of each covered state's value, with the most steps left."""

    def start_value(self) -> float:
        """That estimate over the start distribution, as the user's objective counts it."""
        value = self.model.start_mean(self.values()) + self.model.start_bonus
        return -value if self.model.objective == "cost" else value


class Compact(Policy):
    """Its diagrams are made on demand, and may be far larger than its rules, or its policy for sorted states."""

    rules: Sequence[Rule] | None = None
    of_sorted: Policy | None = None
    swaps: Sequence[Swap] = ()


class DiagramPolicy(Policy):
    def __init__(self, model: Model, decisions: Sequence[Add], values: Add) -> None:
        """`decisions` are for 0, 1, 2 ... steps left."""
        super().__init__(model, len(decisions) - 1)
        self._decisions, self._values = decisions, values

    def decisions(self, layer: int) -> Add:
        return self._decisions[layer]

    def values(self) -> Add:
        return self._values


class CompletedPolicy(Policy):
    """Follows an open policy, and elsewhere one that acts in every reachable state, or else the first legal action."""

    def __init__(self, model: DiagramModel, first: Policy, second: Policy | None) -> None:
        super().__init__(model, max(first.layers, second.layers if second else 0))
        self._actions, self._applicable = model.actions, model.dynamics.applicable
        self._policies = [first, second] if second else [first]

    def _decide(self, state: int, layer: int) -> int:
        for policy in self._policies:
            if (decision := policy._decide(state, min(layer, policy.layers))) != UNKNOWN:
                return decision
        return min(self._applicable(state), default=UNKNOWN)

    def decisions(self, layer: int) -> Add:
        decisions = self._first_legal
        for policy in reversed(self._policies):
            own = policy.decisions(min(layer, policy.layers))
            decisions = own.equals(UNKNOWN).choose(decisions, own)
        return decisions

    @cached_property
    def _first_legal(self) -> Add:
        decisions = self.model.manager.constant(UNKNOWN)
        for number, action in reversed(list(enumerate(self._actions))):
            decisions = action.precondition.choose(self.model.manager.constant(number), decisions)
        return decisions

    def values(self) -> Add:
        return self._policies[0].values()
