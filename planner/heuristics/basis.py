"""The basis functions of the linear program: each is 1 where one or two variables have certain values."""

import math
from collections.abc import Iterator
from itertools import combinations, islice, product
from typing import NamedTuple

import numpy as np

from .elimination import Table, combined, elimination_order
from .local_tables import LARGEST_TABLE, LocalTables

_MOST_SINGLES, _MOST_FUNCTIONS, _MOST_FOR_A_PAIR = 1000, 200, 4


class BasisFunction(NamedTuple):
    facts: tuple[tuple[int, int], ...]  # variables and values
    now: Table
    after: Table  # its expected value after a step


class Basis(NamedTuple):
    functions: list[BasisFunction]
    order: list[int]  # in which to eliminate the variables


def bases(tables: LocalTables) -> Iterator[Basis]:
    """Single variables; then also pairs of a variable and its parent; and then pairs with a common child."""
    singles = {
        variable: [
            BasisFunction(((variable, v),), tables.indicator(variable, v), after) for v, after in enumerate(own, 1)
        ]
        for variable, own in tables.chances.items()
    }
    functions = [function for own in singles.values() for function in own][:_MOST_SINGLES]
    yield _basis(functions, tables)
    with_parents = _with_parents(tables)
    siblings = {pair: None for own in tables.chances.values() for pair in combinations(own[0].scope, 2)}
    for pairs in (with_parents, [pair for pair in siblings if pair not in with_parents and _may_pair(tables, *pair)]):
        joint = (_both(*both) for a, b in pairs for both in product(singles[a], singles[b]))
        if added := list(islice(joint, max(0, _MOST_FUNCTIONS - len(functions)))):
            yield _basis(functions := functions + added, tables)


def _basis(functions: list[BasisFunction], tables: LocalTables) -> Basis:
    read = [*tables.rewards, *tables.final, *(table for own in functions for table in (own.now, own.after))]
    return Basis(functions, elimination_order([table.scope for table in read], tables.sizes))


def _both(a: BasisFunction, b: BasisFunction) -> BasisFunction:
    return BasisFunction(
        a.facts + b.facts, combined(a.now, b.now, np.multiply), combined(a.after, b.after, np.multiply)
    )


def _may_pair(tables: LocalTables, a: int, b: int) -> bool:
    """Their next values must be independent."""
    if a == b or not {a, b} <= tables.chances.keys() or (a, b) in tables.tied:
        return False
    first, second = tables.chances[a], tables.chances[b]
    size = math.prod(tables.sizes[variable] for variable in {*first[0].scope, *second[0].scope})
    return size <= LARGEST_TABLE and len(first) * len(second) <= _MOST_FOR_A_PAIR


def _with_parents(tables: LocalTables) -> list[tuple[int, int]]:
    """First come the parents that change their children's chances most."""
    influence: dict[tuple[int, int], float] = {}
    for child, own in tables.chances.items():
        for axis, parent in enumerate(own[0].scope, 1):
            if _may_pair(tables, *(pair := (min(parent, child), max(parent, child)))):
                spreads = [np.ptp(t.values, axis).reshape(len(t.values), -1).mean(1)[t.columns] for t in own]
                influence[pair] = influence.get(pair, 0) + float(np.mean(spreads))
    return sorted(influence, key=lambda pair: -influence[pair])
