"""The one model type: what every language compiles to, and all that an algorithm may know."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

from ..base import Random
from ..diagrams import Add, Bdd, Manager
from .encoding import Encoding, Variable
from .native import Dynamics
from .origin import Origin
from .vocabulary import Vocabulary

_LARGEST_MERGED_TERM = 1000


@dataclass(eq=False, slots=True)
class Factor:
    """The joint distribution of some variables' next values. It may test the next values of earlier factors."""

    variables: tuple[Variable, ...]
    table: Add


@dataclass(eq=False, slots=True)
class Action:
    """A variable in no factor keeps its value. The reward stays a sum, whose diagram may be far larger."""

    name: str
    precondition: Bdd
    rewards: tuple[Add, ...]
    factors: tuple[Factor, ...]


class Shape(NamedTuple):
    """A probability tree without its numbers: `leaves` gives the index of the leaf that each state reaches."""

    variables: tuple[Variable, ...]
    leaves: Add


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
    _sums: dict[tuple[Add, ...], Add] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.encoding.variables)} variables, {len(self.actions)} actions>"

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
        return replace(self, actions=actions, shapes=None, diagnosis=None)

    def draw_start(self, random: Random) -> int:
        return self.dynamics.sample_start(self.start_factors, random)

    def is_end(self, state: int) -> bool:
        """As `ends`, whose diagram can be far too large to build."""
        return not self.dynamics.applicable(state)

    @cached_property
    def can_end(self) -> bool:
        """False only if no run ends before the horizon."""
        return bool(self.goal) or all(~action.precondition for action in self.actions)

    def total(self, terms: tuple[Add, ...]) -> Add:
        if terms not in self._sums:
            self._sums[terms] = sum(sorted(terms, key=lambda term: -term.level), self.encoding.zero)
        return self._sums[terms]

    @cached_property
    def reward_range(self) -> tuple[float, float]:
        """Bounds on the reward of one step, without the goal reward."""
        ranges = [sum_range(terms) for terms in {action.rewards for action in self.actions}] or [(0.0, 0.0)]
        return min(least for least, _ in ranges), max(most for _, most in ranges)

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
        for factor in sorted(self.start, key=lambda factor: factor.table.level):
            mean = mean.expect(factor.table, self.encoding.cube(factor.variables, primed=True))
        return mean.value

    @cached_property
    def start_bonus(self) -> float:
        """What starting in a goal is expected to pay."""
        return self.goal_reward * self.start_mean(self.goal.indicator()) if self.goal_reward else 0.0

    def action_name(self, action: int) -> str:
        return self.actions[action].name

    def starts(self, most: int) -> list[tuple[int, float]]:
        """Up to `most` start states, with their probabilities."""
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
                    numbers[factor] = dynamics.add_factor(factor.table, [b for v in factor.variables for b in v.bits])
            return [numbers[factor] for factor in factors]

        for action in self.actions:
            if action.rewards not in merged:
                merged[action.rewards] = _merge_small(action.rewards)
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
