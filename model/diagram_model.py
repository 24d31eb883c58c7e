"""A model whose actions are listed as diagrams: all that an algorithm with a proof may know."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

from ..base import InputError, Memo, Random, did_you_mean
from ..diagrams import Add, Bdd
from .actions import Action, DeferredFactor, Factor, Finding, Shape
from .model import Model
from .native import Dynamics
from .symmetry import Swap

_LARGEST_MERGED_TERM = 1000
_CANCELLED = 2.0**-50  # as in native/dynamics.cpp


class DiagramModel(Model):
    actions: Sequence[Action]
    goal: Bdd
    shapes: Callable[[], list[list[Shape]]] | None = None  # for each action, where the file has trees
    denominator: Callable[[], int] | None = None  # of every probability and reward of a step, before rounding
    swaps: Callable[[], list[Swap]] = list  # of interchangeable objects
    hidden_offsetting: float = 0.0  # of the terms that its rewards were rounded from

    def with_diagrams(self) -> "DiagramModel":
        return self

    @property
    def has_diagrams(self) -> bool:
        return True

    def as_maxprob(self) -> "DiagramModel":
        """The same dynamics, with the probability of the goal as the objective."""
        unpaid = [Action(action.name, action.precondition, (), action.factors) for action in self.actions]
        return self._changed(actions=unpaid, objective="maxprob", goal_reward=1.0, may_stop=True, hidden_offsetting=0.0)

    def with_actions(self, actions: Sequence[Action]) -> "DiagramModel":
        """Without what the compiler knew of the old ones."""
        return self._changed(actions=actions, shapes=None, diagnosis=None, denominator=None, swaps=list)

    def _changed(self, **changes: Any) -> "DiagramModel":
        """Of diagrams alone, since a circuit would not show the changes."""
        return DiagramModel(**self.fields_of(DiagramModel) | changes)

    def faults(self) -> list[Finding]:
        """Where the file leaves a step undefined."""
        return []

    def doubts(self) -> list[Finding]:
        """Where the file can be read in two ways."""
        return []

    @property
    def has_goal(self) -> bool:
        return bool(self.goal)

    def is_goal(self, state: int) -> bool:
        return state in self.goal

    @cached_property
    def start_bonus(self) -> float:
        return self.goal_reward * self.start_mean(self.goal.indicator()) if self.goal_reward else 0.0

    @cached_property
    def ends(self) -> Bdd:
        """The goals, and the states in which no action applies."""
        return self.goal | ~self.manager.union(list({action.precondition: None for action in self.actions}))

    @cached_property
    def can_end(self) -> bool:
        return bool(self.goal) or all(~action.precondition for action in self.actions)

    @cached_property
    def _sums(self) -> dict[tuple[Add, ...], Add]:
        return {}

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

    @cached_property
    def reward_range(self) -> tuple[float, float]:
        ranges = [sum_range(terms) for terms in {action.rewards for action in self.actions}] or [(0.0, 0.0)]
        return min(least for least, _ in ranges), max(most for _, most in ranges)

    @cached_property
    def offsetting(self) -> float:
        sums = {action.rewards for action in self.actions} | {self.final_rewards}
        ranges = {term: term.extremes() for term in {term for terms in sums for term in terms}}
        gains = max(sum(max(ranges[term][1], 0) for term in terms) for terms in sums)
        losses = max(sum(max(-ranges[term][0], 0) for term in terms) for terms in sums)
        return max(self.hidden_offsetting, min(gains + max(self.goal_reward, 0), losses + max(-self.goal_reward, 0)))

    @property
    def action_count(self) -> int:
        return len(self.actions)

    @property
    def noop(self) -> int | None:
        names = [name.strip("()").lower() for name in self.action_names]
        return names.index("noop") if "noop" in names else None

    def action_name(self, action: int) -> str:
        return self.actions[action].name

    def action_number(self, name: str, state: int | None = None) -> int:
        if name not in self._numbers:
            raise InputError(f"unknown action '{name}'{did_you_mean(name, self._numbers)}")
        return max(self._numbers[name], key=lambda action: state is None or self.applies(state, action))

    @cached_property
    def _numbers(self) -> dict[str, list[int]]:
        numbers: dict[str, list[int]] = {}
        for index, action in enumerate(self.actions):
            numbers.setdefault(action.name, []).append(index)
        return numbers

    def action_with(self, choices: int) -> int:
        return choices.bit_length() - 1

    def applies(self, state: int, action: int) -> bool:
        return state in self.actions[action].precondition

    def random_action(self, state: int, random: Random) -> int:
        applicable = self.dynamics.applicable(state)
        return applicable[random.below(len(applicable))]

    def starts(self, most: int) -> list[tuple[int, float]]:
        return self.dynamics.successors(0, self.start_factors, most)

    def draw_start(self, random: Random) -> int:
        return self.dynamics.sample_start(self.start_factors, random)

    def step(self, state: int, action: int, random: Random) -> tuple[int, float]:
        return self.dynamics.sample(state, action, random), self.dynamics.reward(state, action)

    def is_end(self, state: int) -> bool:
        """As `ends`, whose diagram can be far too large to build."""
        return not self.dynamics.applicable(state)

    def idles(self, state: int, action: int) -> bool:
        return all(factor.table.at(state, state) == 1 for factor in self.actions[action].factors)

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

        def added(factor: Factor) -> int:
            if isinstance(factor, DeferredFactor):
                return dynamics.defer_factor(lambda: factor.table, factor.bits)
            return dynamics.add_factor(factor.table, factor.bits)

        number_of = Memo(added).__getitem__
        merged = Memo[tuple[Add, ...], list[Add]](lambda own: [*own] if self._may_cancel(own) else _merge_small(own))
        for action in self.actions:
            dynamics.add_action(action.precondition, merged[action.rewards], [*map(number_of, action.factors)])
        return dynamics, [*map(number_of, self.start)]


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
