"""Chooses where counts are cut, and bounds what that does to any policy's value.

A run of the cut model is one of the true model until a count falls in its tail. Each such run is off by at most twice
what a run can earn. That grows with the counts, so it is bounded for each of a ladder of ever rarer tails.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial

from ...base import WorkLimit, check_limits, limited
from ...model.circuit.doubles import Doubles
from ...model.circuit.expressions import Expressions, Node
from ...model.circuit.intervals import Intervals, Span
from ...model.circuit.legality import conjuncts
from ...model.exact import Number
from ...parser import rddl_ast as ast
from .distributions import USUAL_TAIL, last_count
from .grounding import Grounder
from .integers import FAR, narrowed
from .task import Task

_NEGLIGIBLE = 1e-11  # of a value
_LADDER = [10.0**-digits for digits in range(20, 301, 8)]
_STEPS_WITHOUT_END = 1000  # with neither a horizon nor a discount, a run is taken to be no longer
_FADED = 1e-40  # the weight of the last step whose state counts
_MOST_WORK = 150e6  # some seconds


class Tails:
    def __init__(
        self, task: Task, blocks: Sequence[ast.Block], start: Sequence[Number], horizon: int | None, discount: float
    ) -> None:
        self._sizes = [(_LADDER[-1], math.inf)]  # each tail, with the largest reward while no count is in it
        rewards = _Rewards(task, blocks, start)
        if horizon is None:
            horizon = _STEPS_WITHOUT_END if discount == 1 else 1 + round(math.log(_FADED, discount or _FADED))
        steps = horizon if discount == 1 else min(horizon, 1 / (1 - discount))
        self._exposure = 2 * rewards.counts * steps**2
        with suppress(WorkLimit), limited(work=_MOST_WORK):
            self._sizes = [(_LADDER[-1], rewards.largest(_LADDER[-1], horizon))]
            if self.error(_LADDER[1]) > _NEGLIGIBLE and self._sizes[0][1] < math.inf:
                self._sizes[:0] = [(tail, rewards.largest(tail, horizon)) for tail in _LADDER[:-1]]
        check_limits()  # the limit that was reached may be the caller's

    def wanted(self) -> float:
        tails = (USUAL_TAIL / 10**digits for digits in range(270))
        return next((tail for tail in tails if self.error(tail) <= _NEGLIGIBLE), USUAL_TAIL)

    def error(self, left_out: float) -> float:
        """Infinite if the rarest tail still matters, for then the rarer ones may too."""
        if not left_out:
            return 0.0
        if not self._exposure * _LADDER[-2] * self._sizes[-1][1] <= _NEGLIGIBLE:
            return math.inf
        total, chance = 0.0, left_out
        for tail, size in self._sizes:
            if tail < chance:
                total, chance = total + chance * size, tail
        return self._exposure * total


class _Rewards:
    """The task, grounded with each count as one more input that has no range."""

    def __init__(self, task: Task, blocks: Sequence[ast.Block], start: Sequence[Number]) -> None:
        self._counts: list[tuple[str, list[Node]]] = []
        grounder = self._grounder = Grounder(task, blocks, self._count)
        integers = [index for index, node in enumerate(grounder.inputs) if node.data[1] is None]
        states = {index: grounder.states[index] for index in integers if index < len(grounder.states)}
        self._following = {index: grounder.read(own.fluent, True, own.row) for index, own in states.items()}
        self._start = {index: (float(start[index]), float(start[index])) for index in states}
        self._actions, self._reward = integers[len(states) :], grounder.reward()
        rules = grounder.conditions("action-preconditions", "state-action-constraints") if self._actions else []
        self._rules = [part for rule, _ in rules for part in conjuncts(grounder.make, rule)]
        self._grain, self._last_count, self.counts = Doubles(grounder.make).grain, cache(last_count), len(self._counts)

    def _count(self, make: Expressions, name: str, parameters: list[Node]) -> Node:
        self._counts.append((name, parameters))
        return make.state(len(self._grounder.inputs) + len(self._counts) - 1, None)

    def largest(self, tail: float, steps: int) -> float:
        """The size of any reward in so many steps."""
        states = self._start
        for _ in range(steps - 1):
            intervals = self._intervals(self._with_actions(states), tail)
            following = {index: intervals.of(node) for index, node in self._following.items()}
            wider = {i: (min(states[i][0], low), max(states[i][1], high)) for i, (low, high) in following.items()}
            if wider == states:
                break
            states = wider
        return max(map(abs, self._intervals(self._with_actions(states), tail).of(self._reward)))

    def _with_actions(self, states: dict[int, Span]) -> dict[int, Span]:
        spans = dict(states)

        def is_ruled_out(index: int, low: int, high: int) -> bool:
            intervals = self._intervals(spans | {index: (low, high)}, 0)
            return any(intervals.of(rule)[1] == 0 for rule in self._rules if rule.states >> index & 1)

        for index in self._actions * 2:  # one bound may rest on another's
            low, high = narrowed(-FAR, FAR, partial(is_ruled_out, index))
            spans[index] = -math.inf if low == -FAR else low, math.inf if high == FAR else high
        return spans

    def _intervals(self, spans: dict[int, Span], tail: float) -> Intervals:
        def of_input(index: int) -> Span:
            if (number := index - len(self._grounder.inputs)) < 0:
                return spans.get(index, (-math.inf, math.inf))
            return 0, self._greatest(*self._counts[number], intervals, tail)

        intervals = Intervals(of_input, self._grain)
        return intervals

    def _greatest(self, name: str, parameters: list[Node], intervals: Intervals, tail: float) -> float:
        """With the parameters that make it largest."""
        size = max(0.0, intervals.of(parameters[0])[1])
        least, most = [min(1.0, chance) for chance in intervals.positive(parameters[-1])]
        if name in ("Binomial", "Poisson"):  # the first has a lighter tail than the second of the same mean
            rate = size * most if name == "Binomial" else size
            last = self._last_count("Poisson", (rate,), tail) if rate < FAR else math.inf
            return min(size, last) if name == "Binomial" else last
        given = (least,) if name == "Geometric" else (max(size, 1.0), least)
        return self._last_count(name, given, tail) if max(size, 1) < least * FAR else math.inf
