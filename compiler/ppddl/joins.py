"""Finds the bindings under which some atoms are all known facts, without trying every tuple."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, product
from operator import itemgetter
from typing import TypeVar

from ...base import checkpoint, spend

T = TypeVar("T")
Row = tuple[str, ...]
Pattern = tuple[str, tuple[int | str, ...]]  # a predicate; each argument is a place in a binding, or an object

# The facts by key (None for the seed), the key of a row, columns with their types, and columns that must be equal.
_Step = tuple[
    dict[Row, list[Row]] | None, Callable[[Row], Row], list[tuple[int, frozenset[str]]], list[tuple[int, int]]
]

MOST_BINDINGS = 20_000_000
BATCH = 1024  # bindings or actions between two looks at the limits
_MOST_JOINED = 16  # a longer join would rarely narrow more, and the caller tests each binding anyway


class TooManyBindings(Exception):
    pass


def picker(places: Sequence[int]) -> Callable[[tuple[T, ...]], tuple[T, ...]]:
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


class Facts:
    """Tuples of arguments by predicate, indexed on whichever positions are asked for."""

    def __init__(self) -> None:
        self.rows: dict[str, dict[Row, None]] = {}
        self._indexes: dict[str, dict[tuple[int, ...], dict[Row, list[Row]]]] = {}

    def add(self, predicate: str, row: Row) -> None:
        rows = self.rows.setdefault(predicate, {})
        if row not in rows:
            rows[row] = None
            for positions, index in self._indexes.get(predicate, {}).items():
                index.setdefault(tuple([row[position] for position in positions]), []).append(row)

    def index(self, predicate: str, positions: tuple[int, ...]) -> dict[Row, list[Row]]:
        indexes = self._indexes.setdefault(predicate, {})
        if positions not in indexes:
            index = indexes[positions] = {}
            for row in self.rows.get(predicate, ()):
                index.setdefault(tuple([row[position] for position in positions]), []).append(row)
        return indexes[positions]


class Join:
    """Extends a binding of `outer` places with one more place for each of `domains`."""

    def __init__(
        self, facts: Facts, outer: int, domains: Sequence[list[str]], patterns: list[Pattern], seeded: bool = False
    ) -> None:
        """With `seeded`, the first pattern matches only the fact that `bindings` is given."""
        patterns = patterns[:_MOST_JOINED]
        self._objects = tuple(dict.fromkeys(a for _, arguments in patterns for a in arguments if isinstance(a, str)))
        # A row holds the outer binding, the objects named, and then each matched fact whole.
        column: dict[int | str, int] = {known: i for i, known in enumerate([*range(outer), *self._objects])}
        width = len(column)
        self._steps: list[_Step] = []
        while patterns:
            is_seed = seeded and not self._steps
            best = patterns[0] if is_seed else min(patterns, key=lambda p: _unbound_share(p, column))
            patterns.remove(best)
            predicate, arguments = best
            bound = () if is_seed else tuple(i for i, argument in enumerate(arguments) if argument in column)
            key = picker([column[arguments[i]] for i in bound])
            typed, equal = [], []
            for i, argument in enumerate(arguments):
                if argument not in column:
                    column[argument] = width + i
                    typed.append((width + i, frozenset(domains[int(argument) - outer])))
                elif i not in bound:
                    equal.append((width + i, column[argument]))
            width += len(arguments)
            self._steps.append((None if is_seed else facts.index(predicate, bound), key, typed, equal))
        free = [place for place in range(outer, outer + len(domains)) if place not in column]
        self._free = [domains[place - outer] for place in free]
        column |= {place: width + i for i, place in enumerate(free)}
        self._arrange = picker([column[place] for place in range(outer + len(domains))])

    def bindings(self, outer: Row = (), seed: Row = ()) -> Iterator[Row]:
        return chain.from_iterable(self.batches(outer, seed))

    def batches(self, outer: Row = (), seed: Row = ()) -> Iterator[list[Row]]:
        rows: Iterable[Row] = (outer + self._objects,)
        for index, key, typed, equal in self._steps:
            rows = _extend(rows, {(): [seed]} if index is None else index, key, typed, equal)
        bindings = map(self._arrange, chain.from_iterable(map(self._completed, rows)) if self._free else rows)
        while batch := list(islice(bindings, BATCH)):
            spend(64 * len(batch))
            yield batch

    def _completed(self, row: Row) -> Iterator[Row]:
        if math.prod(map(len, self._free)) > MOST_BINDINGS:
            raise TooManyBindings
        return map(row.__add__, product(*self._free))


def _unbound_share(pattern: Pattern, column: dict[int | str, int]) -> tuple[bool, int]:
    unbound = sum(argument not in column for argument in pattern[1])
    return unbound == len(pattern[1]) > 0, unbound


def _extend(
    rows: Iterable[Row],
    index: dict[Row, list[Row]],
    key: Callable[[Row], Row],
    typed: list[tuple[int, frozenset[str]]],
    equal: list[tuple[int, int]],
) -> Iterator[Row]:
    for row in rows:
        for fact in index.get(key(row), ()):
            checkpoint()
            longer = row + fact
            if all(longer[i] in members for i, members in typed) and all(longer[i] == longer[j] for i, j in equal):
                yield longer
