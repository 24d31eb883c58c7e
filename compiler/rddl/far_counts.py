"""Bounds the states and rewards of a task whose counts go further than the model keeps them."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from itertools import count

from ...base import work_done
from ...model.circuit.chances import terms_of
from ...model.circuit.doubles import Doubles
from ...model.circuit.expressions import Expressions, Node, members
from ...model.circuit.intervals import EVERYTHING, Intervals
from ...model.circuit.legality import conjuncts
from ...model.circuit.splitting import Box, greatest, splitting_order
from ...model.exact import Number
from .action_spans import FAR, ActionSpans
from .distributions import last_count
from .grounding import RULES, Grounder
from .lifted import Count

_MOST_WORK = 30e6  # a few seconds; after it, bounds are found in the quickest way
_MOST_MOVES, _MOST_STEPS = 3, 2000  # a bound that still grows after these is given up
_MODEST_REWARD = 1000


class FarCounts:
    """The task, grounded with each count as one more input."""

    def __init__(self, ground: Callable[[Count], Grounder], start: Sequence[Number], states: Sequence[Node]) -> None:
        """`states` have the ranges that they were found to have with the usual cut."""
        self._counts: list[tuple[str, list[Node]]] = []
        grounder = self._grounder = ground(self._count)
        following = grounder.following()
        numbers = [index for index, node in enumerate(grounder.inputs) if node.data[1] is None]
        self._following = {index: following[index] for index in numbers if index < len(states)}
        self._start = {index: float(start[index]) for index in self._following}
        self._usual = {index: (float(states[index].low), float(states[index].high)) for index in self._following}
        self._rewards = terms_of(grounder.make, grounder.reward())
        self._rules = [part for rule, _ in grounder.conditions(*RULES) for part in conjuncts(grounder.make, rule)]
        self._actions = ActionSpans(grounder.make, self._rules, numbers[len(self._following) :])
        self._grain, self._last_count = Doubles(grounder.make).grain, cache(last_count)
        self.counts, self._end_of_work = len(self._counts), work_done() + _MOST_WORK

    def _count(self, make: Expressions, name: str, parameters: list[Node]) -> Node:
        self._counts.append((name, parameters))
        return make.state(len(self._grounder.inputs) + len(self._counts) - 1, None)

    def largest_reward(self, tail: float, horizon: int | None) -> float:
        """Its size in any step, while no count is in the tail."""
        invariants = self._invariants(tail)
        states = {
            index: (low if low > -math.inf else self._start[index], high if high < math.inf else self._start[index])
            for index, (low, high) in invariants.items()
        }
        for step in count() if horizon is None else range(horizon - 1):
            before, states = states, self._after_a_step(states, invariants, tail)
            if states == before:
                break
            if step == _MOST_STEPS or work_done() > self._end_of_work + _MOST_WORK:
                states = invariants
                break
        box = self._box(states, tail)
        sizes = [max(self._greatest(term, side, box, _MODEST_REWARD) for side in (-1, 1)) for term in self._rewards]
        return sum(max(size, 0) for size in sizes)  # minus infinity where no action is legal

    def _invariants(self, tail: float) -> Box:
        """Ranges that no step leaves, as with a queue that has a cap. An end that keeps moving is given up."""
        ends = {(index, side): side * span[side > 0] for index, span in self._usual.items() for side in (-1, 1)}
        moves = Counter[tuple[int, int]]()
        while True:
            before, ranges = dict(ends), {index: (-ends[index, -1], ends[index, 1]) for index in self._usual}
            box = self._box(ranges, tail)
            for (index, side), end in before.items():
                same = end + 0.5 * self._grounder.inputs[index].data[2]
                if (reached := self._greatest(self._following[index], side, box, same)) > same:
                    moves[index, side] += 1
                    may_settle = moves[index, side] <= _MOST_MOVES and reached < FAR
                    ends[index, side] = self._nearest(index, reached) if may_settle else math.inf
            if ends == before:
                return ranges

    def _nearest(self, index: int, end: float) -> float:
        """That the state can be."""
        return round(end) if self._grounder.inputs[index].data[2] and math.isfinite(end) else end

    def _after_a_step(self, states: Box, invariants: Box, tail: float) -> Box:
        intervals, wider = self._intervals(self._box(states, tail)), {}
        for index, node in self._following.items():
            (low, high), (least, most) = intervals.of(node), invariants[index]
            low, high = [self._nearest(index, end) for end in (max(low, least), min(high, most))]
            wider[index] = min(states[index][0], low), max(states[index][1], high)
        return wider

    def _greatest(self, node: Node, side: int, box: Box, enough: float) -> float:
        """Of the node times the side, under a legal action."""
        rules = [rule for rule in self._rules if rule.states & node.states]

        def bound(part: Box) -> float:
            intervals = self._intervals(part)
            is_legal = all(intervals.of(rule)[1] for rule in rules)
            return side * intervals.of(node)[side > 0] if is_legal else -math.inf

        if (plain := bound(box)) <= enough:
            return plain
        own = {index: box[index] for index in members(self._grounder.make.sum([node, *rules]).states)}
        return greatest(bound, own, splitting_order(node, rules, own), enough, self._end_of_work)

    def _intervals(self, box: Box) -> Intervals:
        return Intervals(lambda index: box.get(index, EVERYTHING), self._grain)

    def _box(self, states: Box, tail: float) -> Box:
        """With every other input too. A count comes after those that its parameters read."""
        box = {index: (float(node.low), float(node.high)) for index, node in enumerate(self._grounder.inputs)} | states
        box |= self._actions.given(states)
        intervals = self._intervals(box)
        for index, (name, parameters) in enumerate(self._counts, len(box)):
            box[index] = 0, self._farthest(name, parameters, intervals, tail)
        return box

    def _farthest(self, name: str, parameters: list[Node], intervals: Intervals, tail: float) -> float:
        """With the parameters that make it largest."""
        size = max(0.0, intervals.of(parameters[0])[1])
        least, most = [min(1.0, chance) for chance in intervals.positive(parameters[-1])]
        if name in ("Binomial", "Poisson"):  # the first has a lighter tail than the second of the same mean
            rate = size * most if name == "Binomial" else size
            last = self._last_count("Poisson", (rate,), tail) if rate < FAR else math.inf
            return math.ceil(size) if name == "Binomial" and size < last else last
        given = (least,) if name == "Geometric" else (max(size, 1.0), least)
        return self._last_count(name, given, tail) if max(size, 1) < least * FAR else math.inf
