"""Maximises a sum of small tables by variable elimination, for all actions at once."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...base import check_limits
from ..flat.analysis import Floats, Indices

_MOST_ENTRIES = 8_000_000  # of one table, with all its columns


class Table(NamedTuple):
    scope: tuple[int, ...]  # ascending
    values: Floats  # first an axis of columns, and then one for each variable
    columns: Indices  # of each action; most actions leave most tables alike

    def spread(self, scope: Sequence[int]) -> Floats:
        """Shaped to broadcast over a wider scope."""
        sizes = dict(zip(self.scope, self.values.shape[1:]))
        return self.values.reshape(-1, *(sizes.get(variable, 1) for variable in scope))


def combined(a: Table, b: Table, operation: Callable[[Floats, Floats], Floats] = np.add) -> Table:
    scope = tuple(sorted({*a.scope, *b.scope}))
    _, actions, columns = np.unique(a.columns * len(b.values) + b.columns, return_index=True, return_inverse=True)
    parts = [own.spread(scope)[own.columns[actions] if len(own.values) > 1 else slice(None)] for own in (a, b)]
    return Table(scope, operation(*parts), columns)


def elimination_order(scopes: Iterable[Sequence[int]], sizes: Sequence[int]) -> list[int]:
    """Greedily, the variable whose neighbours have the fewest joint values."""
    near: dict[int, set[int]] = {}
    for scope in scopes:
        for variable in scope:
            near.setdefault(variable, set()).update(scope)
    order, joint_values = [], {variable: math.prod(sizes[other] for other in own) for variable, own in near.items()}
    while near:
        check_limits()
        order.append(variable := min(near, key=joint_values.__getitem__))
        for other in (neighbours := near.pop(variable) - {variable}):
            near[other] = (near[other] | neighbours) - {variable}
            joint_values[other] = math.prod(sizes[own] for own in near[other])
    return order


def entries_to_eliminate(scopes: Iterable[Sequence[int]], order: Sequence[int], sizes: Sequence[int]) -> int:
    """In all the buckets, for one action."""
    place = {variable: at for at, variable in enumerate(order)}
    buckets, entries = [set[int]() for _ in order], 0
    for scope in filter(None, scopes):
        buckets[min(map(place.__getitem__, scope))].update(map(place.__getitem__, scope))
    for at, bucket in enumerate(buckets):
        entries += math.prod(sizes[order[own]] for own in bucket)
        if rest := bucket - {at}:
            buckets[min(rest)] |= rest
    return entries


def maximise(tables: Sequence[Table], order: Sequence[int], sizes: Sequence[int]) -> tuple[Floats, Indices]:
    """For each action, an upper bound on the sum, and a row with a good value of each variable.

    Both are exact unless a table would be too large. It is then split into mini-buckets (Dechter and Rish 2003).
    """
    left, buckets, actions = list(tables), [], len(tables[0].columns)
    for variable in order:
        bucket = _absorbed([table for table in left if variable in table.scope])
        left = [table for table in left if variable not in table.scope]
        buckets.append(bucket)
        for part in _mini_buckets(bucket, sizes, actions):
            check_limits()
            scope, values, columns = reduce(combined, part)
            at = scope.index(variable)
            best = reduce(np.maximum, np.moveaxis(values, 1 + at, 0))
            left.append(Table(scope[:at] + scope[at + 1 :], best, columns))
    chosen = np.zeros((len(sizes), actions), np.intp)
    for variable, bucket in zip(reversed(order), reversed(buckets)):
        worth, options = np.zeros((sizes[variable], actions)), np.arange(sizes[variable])[:, None]
        for table in bucket:
            worth += table.values[
                (table.columns, *(options if own == variable else chosen[own] for own in table.scope))
            ]
        chosen[variable] = worth.argmax(axis=0)
    return sum((table.values[table.columns] for table in left), np.zeros(actions)), chosen.T


def _absorbed(tables: list[Table]) -> list[Table]:
    """Each is added to the smallest other that reads all its variables. The largest come first."""
    left, kept = sorted(tables, key=lambda table: -table.values[0].size), []
    while left:
        table = left.pop()
        wider = next((at for at in reversed(range(len(left))) if set(table.scope).issubset(left[at].scope)), None)
        if wider is None:
            kept.append(table)
        else:
            left[wider] = combined(left[wider], table)
    return kept[::-1]


def _mini_buckets(bucket: list[Table], sizes: Sequence[int], actions: int) -> list[list[Table]]:
    """In each, the smallest tables come first, so that their sum grows late."""
    parts: list[list[Table]] = []
    for table in bucket:
        for own in parts:
            columns = min(actions, math.prod(len(other.values) for other in (table, *own)))
            scope = {variable for other in (table, *own) for variable in other.scope}
            if columns * math.prod(sizes[variable] for variable in scope) <= _MOST_ENTRIES:
                own.insert(0, table)
                break
        else:
            parts.append([table])
    return parts
