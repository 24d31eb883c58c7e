"""Bounds an action's integers by the preconditions: a bound is where one of them turns false whatever the rest."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

from ...model.circuit.doubles import Doubles
from ...model.circuit.expressions import Expressions, Node, members
from ...model.circuit.intervals import EVERYTHING, Intervals, Span
from ...model.circuit.legality import conjuncts
from ...model.circuit.splitting import Box

FAR = 10**9  # the search for a bound starts here


class ActionSpans:
    def __init__(self, make: Expressions, rules: Sequence[Node], actions: Sequence[int]) -> None:
        """`actions` are the indices of the integers among the inputs."""
        self._actions, self._grain, mask = actions, Doubles(make).grain, sum(1 << index for index in actions)
        parts = [part for rule in rules if rule.states & mask for part in conjuncts(make, rule) if part.states & mask]
        self._rules = sorted(dict.fromkeys(parts), key=lambda part: part.states.bit_count())
        self._read, self._found = members(make.sum(parts).states & ~mask), cache(self._find)

    def given(self, states: Box) -> Box:
        """A state that is left out may be anything."""
        return self._found(tuple([states.get(index, EVERYTHING) for index in self._read]))

    def allow_nothing(self, states: Box) -> bool:
        """True only if no values are legal."""
        spans = states | self._find(tuple([states.get(index, EVERYTHING) for index in self._read]))
        intervals = Intervals(lambda index: spans.get(index, EVERYTHING), self._grain)
        return any(intervals.of(rule)[1] == 0 for rule in self._rules)

    def _find(self, states: tuple[Span, ...]) -> Box:
        spans = dict(zip(self._read, states)) | dict.fromkeys(self._actions, EVERYTHING)

        def is_ruled_out(rule: Node, index: int, low: int, high: int) -> bool:
            return Intervals((spans | {index: (low, high)}).__getitem__, self._grain).of(rule)[1] == 0

        tried: dict[Node, list[Span]] = {}
        for rule in self._rules * 2:  # one bound may rest on another's
            read = members(rule.states)
            for index in set(read).intersection(self._actions) if tried.get(rule) != [spans[i] for i in read] else ():
                ends = [int(max(-FAR, min(FAR, end))) for end in spans[index]]
                low, high = _narrowed(ends[0], ends[1], partial(is_ruled_out, rule, index))
                spans[index] = -math.inf if low == -FAR else low, math.inf if high == FAR else high
            tried[rule] = [spans[index] for index in read]
        return {index: spans[index] for index in self._actions}


def _narrowed(low: int, high: int, is_ruled_out: Callable[[int, int], bool]) -> tuple[int, int]:
    """A span of integers without as much of each end as is ruled out."""
    for side in (-1, 1):
        kept, cut = (high, low) if side < 0 else (low, high)
        if is_ruled_out(cut, cut):
            while abs(cut - kept) > 1:
                middle = (kept + cut) // 2
                if is_ruled_out(*((low, middle) if side < 0 else (middle, high))):
                    cut = middle
                else:
                    kept = middle
            low, high = (kept, high) if side < 0 else (low, kept)
    return low, high
