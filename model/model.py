"""The one model type: what every language compiles to, and all that an algorithm may know."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, cast

from ..base import InputError, Random, did_you_mean
from ..diagrams import Add, Bdd, Manager
from .actions import Action, Factor, Shape
from .encoding import Encoding
from .native import Dynamics
from .origin import Origin
from .vocabulary import Vocabulary

if TYPE_CHECKING:
    from .circuit.tables import JointActions

_LARGEST_MERGED_TERM = 1000
_CANCELLED = 2.0**-50  # as in native/dynamics.cpp


class Diagnosis(Protocol):
    """What the compiler can say about a model in its file's own words."""

    def reason(self, model: "Model") -> str | None:
        """Why the goal cannot be reached, or why nothing can be done at the start."""

    def warn(self) -> None:
        """Warns of the actions that can never apply."""


@dataclass(eq=False, repr=False)
class Model:
    """A factored MDP with its objective, always as a reward to maximise.

    A run ends in a goal, where no action applies, or after `horizon` steps; only the last pays `final_rewards`.
    `goal_reward` is paid with the step that enters a goal, or on starting in one. For `maxprob` it is 1. For
    `cost` the rewards are the costs negated, and only the policies likeliest to reach a goal count.
    """

    name: str
    encoding: Encoding
    vocabulary: Vocabulary
    actions: Sequence[Action]
    start: tuple[Factor, ...]  # drawn from the state 0
    goal: Bdd
    origin: Origin
    objective: str = "reward"
    goal_reward: float = 0.0
    final_rewards: tuple[Add, ...] = ()
    discount: float = 1.0
    horizon: int | None = None
    may_stop: bool = False  # whether a policy may end the run at any time, for nothing
    tolerance: float | None = None
    shapes: Callable[[], list[list[Shape]]] | None = None  # for each action, where the file has trees
    diagnosis: Diagnosis | None = None
    denominator: Callable[[], int] | None = None  # of every probability and reward of a step, before rounding
    _sums: dict[tuple[Add, ...], Add] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.encoding.variables)} variables, {self.action_count} actions>"

    @property
    def joint(self) -> "JointActions | None":
        """For a model with a circuit, whose actions may be too many, or their diagrams too large, to list."""
        return None if isinstance(self.actions, list) else cast("JointActions", self.actions)

    @property
    def action_count(self) -> int:
        return len(self.actions) if self.joint is None else self.joint.total

    @property
    def variables(self) -> dict[str, tuple[str, ...]]:
        """Each state variable's values."""
        return {variable.name: variable.values for variable in self.encoding.variables}

    @property
    def action_names(self) -> list[str]:
        return [action.name for action in self.actions]

    @property
    def manager(self) -> Manager:
        return self.encoding.manager

    @property
    def is_indefinite(self) -> bool:
        """Whether neither a discount nor a horizon keeps the total finite."""
        return self.discount == 1 and self.horizon is None

    @cached_property
    def ends(self) -> Bdd:
        """The goals, and the states in which no action applies."""
        active = self.manager.false
        for precondition in {action.precondition: None for action in self.actions}:
            active |= precondition
        return self.goal | ~active

    def as_maxprob(self) -> "Model":
        """The same dynamics, with the probability of the goal as the objective."""
        unpaid = [replace(action, rewards=()) for action in self.actions]
        return replace(self, actions=unpaid, objective="maxprob", goal_reward=1.0, may_stop=True)

    def with_actions(self, actions: Sequence[Action]) -> "Model":
        """Without what the compiler knew of the old ones."""
        return replace(self, actions=actions, shapes=None, diagnosis=None, denominator=None)

    def draw_start(self, random: Random) -> int:
        if self.joint is not None and self.start_state is not None:
            return self.start_state
        return self.dynamics.sample_start(self.start_factors, random)

    def is_end(self, state: int) -> bool:
        """As `ends`, whose diagram can be far too large to build."""
        if self.joint is not None:
            return self.joint.circuit.simulator.is_end(state)
        return not self.dynamics.applicable(state)

    @property
    def can_end(self) -> bool:
        """False only if no run ends before the horizon."""
        return bool(self.goal) or bool(self.joint and not self.joint.is_built) or self._may_get_stuck

    @cached_property
    def _may_get_stuck(self) -> bool:
        return all(~action.precondition for action in self.actions) and (not self.joint or bool(self.ends))

    def total(self, terms: tuple[Add, ...]) -> Add:
        if terms not in self._sums:
            self._sums[terms] = self.net_total(terms) if self._may_cancel(terms) else self._sum(terms)
        return self._sums[terms]

    def net_total(self, terms: tuple[Add, ...]) -> Add:
        """With 0 where all that is left of the terms is their rounding."""
        total, size = self._sum(terms), self._sum([term.maximum(term * -1) for term in terms])
        return (total.maximum(total * -1) < size * _CANCELLED).choose(self.encoding.zero, total)

    def _sum(self, terms: Sequence[Add]) -> Add:
        return sum(sorted(terms, key=lambda term: -term.level), self.encoding.zero)

    def _may_cancel(self, terms: tuple[Add, ...]) -> bool:
        """Where a run can go on for ever, it matters whether 0.1 + 0.2 - 0.3 is 0 or its rounding."""
        return self.is_indefinite and any(term < 0 for term in terms) and any(term > 0 for term in terms)

    @property
    def reward_range(self) -> tuple[float, float]:
        """Bounds on the reward of one step, without the goal reward."""
        if self.joint and not self.joint.is_built:
            return float(self.joint.circuit.reward.low), float(self.joint.circuit.reward.high)
        return self._reward_range

    @cached_property
    def _reward_range(self) -> tuple[float, float]:
        ranges = [sum_range(terms) for terms in {action.rewards for action in self.actions}] or [(0.0, 0.0)]
        return min(least for least, _ in ranges), max(most for _, most in ranges)

    @property
    def offsetting(self) -> float:
        """How large gains and losses can both be in one step. Rounding errs by a share of that, not of their sum."""
        if self.joint and not self.joint.is_built:
            return 0.0
        return self._offsetting

    @cached_property
    def _offsetting(self) -> float:
        sums = {action.rewards for action in self.actions} | {self.final_rewards}
        ranges = {term: term.extremes() for term in {term for terms in sums for term in terms}}
        gains = max(sum(max(ranges[term][1], 0) for term in terms) for terms in sums)
        losses = max(sum(max(-ranges[term][0], 0) for term in terms) for terms in sums)
        return min(gains + max(self.goal_reward, 0), losses + max(-self.goal_reward, 0))

    @cached_property
    def start_states(self) -> Bdd:
        states = self.manager.true
        for factor in sorted(self.start, key=lambda factor: -factor.table.level):
            states &= factor.table > 0
        return states.unprimed()

    @cached_property
    def start_state(self) -> int | None:
        """The start state, if there is just one."""
        forced = self.start_states.forced()
        return sum(value << level // 2 for level, value in forced) if len(forced) == self.manager.bits else None

    def start_mean(self, function: Add) -> float:
        """The function's expected value over the start distribution."""
        if self.start_state is not None:
            return function.at(self.start_state)
        mean = function.primed(self.encoding.cube(self.encoding.variables))
        for table, variables in self._start_steps:
            mean = mean.expect(table, variables)
        return mean.value

    @cached_property
    def _start_steps(self) -> list[tuple[Add, Bdd]]:
        """Small factors are multiplied, since each step walks the whole function."""
        steps: list[tuple[Add, Bdd]] = []
        for factor in sorted(self.start, key=lambda factor: factor.table.level):
            table, variables = factor.table, self.encoding.cube(factor.variables, primed=True)
            if steps and steps[-1][0].size() * table.size() <= _LARGEST_MERGED_TERM:
                table, variables = steps[-1][0] * table, steps.pop()[1] & variables
            steps.append((table, variables))
        return steps

    @cached_property
    def start_bonus(self) -> float:
        """What starting in a goal is expected to pay."""
        return self.goal_reward * self.start_mean(self.goal.indicator()) if self.goal_reward else 0.0

    def action_name(self, action: int) -> str:
        return self.actions[action].name if self.joint is None else self.joint.name(action)

    def action_number(self, name: str, state: int | None = None) -> int:
        """Of two actions with one name, the first that applies in the state."""
        if self.joint is not None:
            return self.joint.number(self.joint.read(name))
        if name not in self._numbers:
            raise InputError(f"unknown action '{name}'{did_you_mean(name, self._numbers)}")
        return max(self._numbers[name], key=lambda action: state is None or self.applies(state, action))

    @cached_property
    def _numbers(self) -> dict[str, list[int]]:
        numbers: dict[str, list[int]] = {}
        for index, action in enumerate(self.actions):
            numbers.setdefault(action.name, []).append(index)
        return numbers

    def applies(self, state: int, action: int) -> bool:
        if self.joint is not None and not self.joint.has_diagrams(action):
            return self.joint.circuit.simulator.allows(state, self.joint.choices(action))
        return state in self.actions[action].precondition

    def random_action(self, state: int, random: Random) -> int:
        """Any that applies, in a state that has one."""
        if self.joint is not None:
            return self.joint.number(self.joint.circuit.simulator.random_action(state, random))
        applicable = self.dynamics.applicable(state)
        return applicable[random.below(len(applicable))]

    def step(self, state: int, action: int, random: Random) -> tuple[int, float]:
        """A next state, and the reward without the goal's."""
        if self.joint is None:
            return self.dynamics.sample(state, action, random), self.dynamics.reward(state, action)
        circuit = self.joint.circuit
        following, reward, fault = circuit.simulator.step(state, self.joint.choices(action), random)
        if fault >= 0:
            raise circuit.complaint(list(circuit.faults)[fault])
        return following, reward

    def starts(self, most: int) -> list[tuple[int, float]]:
        """Up to `most` start states, with their probabilities."""
        if self.joint is not None and self.start_state is not None:
            return [(self.start_state, 1.0)]
        return self.dynamics.successors(0, self.start_factors, most)

    def successors(self, state: int, action: int, most: int) -> list[tuple[int, float]]:
        return self.dynamics.successors(state, self.dynamics.factors_of(action), most)

    @property
    def dynamics(self) -> Dynamics:
        return self._dynamics[0]

    @property
    def start_factors(self) -> list[int]:
        """The start distribution, as `dynamics` numbers its factors."""
        return self._dynamics[1]

    @cached_property
    def _dynamics(self) -> tuple[Dynamics, list[int]]:
        dynamics = Dynamics(self.goal, self.final_rewards, self.goal_reward, self.discount)
        numbers: dict[Factor, int] = {}
        merged: dict[tuple[Add, ...], list[Add]] = {}

        def numbered(factors: Iterable[Factor]) -> list[int]:
            for factor in factors:
                if factor not in numbers:
                    numbers[factor] = dynamics.add_factor(factor.table, factor.bits)
            return [numbers[factor] for factor in factors]

        for action in self.actions:
            if action.rewards not in merged:
                merged[action.rewards] = (
                    [*action.rewards] if self._may_cancel(action.rewards) else _merge_small(action.rewards)
                )
            dynamics.add_action(action.precondition, merged[action.rewards], numbered(action.factors))
        return dynamics, numbered(self.start)


def sum_range(terms: Iterable[Add]) -> tuple[float, float]:
    """Bounds on a sum, without building a large diagram for it."""
    ranges = [term.extremes() for term in _merge_small(terms)]
    return sum(least for least, _ in ranges), sum(most for _, most in ranges)


def _merge_small(terms: Iterable[Add]) -> list[Add]:
    """The same sum in fewer terms."""
    merged: list[Add] = []
    for term in terms:
        if merged and merged[-1].size() * term.size() <= _LARGEST_MERGED_TERM:
            merged[-1] += term
        else:
            merged.append(term)
    return merged
