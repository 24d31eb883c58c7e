"""The basis functions of the linear program: each is 1 where one or two variables have certain values."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from .elimination import Table, combined, elimination_order, entries_to_eliminate
from .local_tables import LARGEST_TABLE, LocalTables

_MOST_FUNCTIONS, _MOST_FOR_A_PAIR = 150, 4
_MOST_ENTRIES = 20_000_000  # of one elimination, for all actions


class BasisFunction(NamedTuple):
    facts: tuple[tuple[int, int], ...]  # variables and values
    now: Table
    after: Table  # its expected value after a step


class Basis(NamedTuple):
    functions: list[BasisFunction]
    order: list[int]  # in which to eliminate the variables


def bases(tables: LocalTables) -> Iterator[Basis]:
    """Single variables; and then also as many pairs of a variable and its parent as can be eliminated."""
    singles = {
        variable: [
            BasisFunction(((variable, v),), tables.indicator(variable, v), after) for v, after in enumerate(own, 1)
        ]
        for variable, own in tables.chances.items()
    }
    functions = [function for own in singles.values() for function in own]
    scopes = [table.scope for table in tables.rewards + tables.final]
    scopes += [scope for variable, own in tables.chances.items() for scope in (own[0].scope, (variable,))]
    yield Basis(functions, order := elimination_order(scopes, tables.sizes))

    def fits(scopes: list[tuple[int, ...]], order: list[int]) -> bool:
        return entries_to_eliminate(scopes, order, tables.sizes) * tables.actions <= _MOST_ENTRIES

    joint: list[BasisFunction] = []
    for a, b in _neighbours(tables)[: _MOST_FUNCTIONS * fits(scopes, order)]:
        wider = [*scopes, (a, b, *tables.chances[a][0].scope, *tables.chances[b][0].scope)]
        if len(functions) + len(joint) < _MOST_FUNCTIONS and fits(wider, own := elimination_order(wider, tables.sizes)):
            scopes, order = wider, own
            joint += [_both(*both) for both in product(singles[a], singles[b])]
    if joint:
        yield Basis(functions + joint, order)


def _both(a: BasisFunction, b: BasisFunction) -> BasisFunction:
    return BasisFunction(
        a.facts + b.facts, combined(a.now, b.now, np.multiply), combined(a.after, b.after, np.multiply)
    )


def _neighbours(tables: LocalTables) -> list[tuple[int, int]]:
    """Those with independent next values. First come the parents that change their children's chances most."""
    influence: dict[tuple[int, int], float] = {}
    for child, own in tables.chances.items():
        for axis, parent in enumerate(own[0].scope, 1):
            pair = min(parent, child), max(parent, child)
            if parent == child or parent not in tables.chances or pair in tables.tied:
                continue
            size = math.prod(tables.sizes[v] for v in {*own[0].scope, *tables.chances[parent][0].scope})
            if size <= LARGEST_TABLE and len(own) * len(tables.chances[parent]) <= _MOST_FOR_A_PAIR:
                spreads = [
                    np.ptp(table.values, axis).reshape(len(table.values), -1).mean(1)[table.columns] for table in own
                ]
                influence[pair] = influence.get(pair, 0) + float(np.mean(spreads))
    return sorted(influence, key=lambda pair: -influence[pair])
