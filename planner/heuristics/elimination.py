"""Maximises a sum of small tables by variable elimination, for a whole batch of sums at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base import check_limits
from ..flat.analysis import Floats, Indices

_MOST_ENTRIES = 4_000_000  # of one table, batch included


class Table(NamedTuple):
    scope: tuple[int, ...]  # ascending
    values: Floats  # an axis for each variable, and last the batch


def spread(table: Table, scope: Sequence[int]) -> Floats:
    """Shaped to broadcast over a wider scope."""
    sizes = dict(zip(table.scope, table.values.shape))
    return table.values.reshape(*(sizes.get(variable, 1) for variable in scope), table.values.shape[-1])


def elimination_order(scopes: Sequence[Sequence[int]], sizes: Sequence[int]) -> list[int]:
    """Greedily, the variable whose neighbours have the fewest joint values."""
    near: dict[int, set[int]] = {}
    for scope in scopes:
        for variable in scope:
            near.setdefault(variable, set()).update(scope)
    order = []
    while near:
        check_limits()
        order.append(variable := min(near, key=lambda v: math.prod(sizes[other] for other in near[v])))
        for other in (neighbours := near.pop(variable) - {variable}):
            near[other] = (near[other] | neighbours) - {variable}
    return order


def maximise(tables: Sequence[Table], order: Sequence[int], sizes: Sequence[int], batch: int) -> tuple[Floats, Indices]:
    """An upper bound on each sum, and a good value of each variable.

    Both are exact unless a table would be too large. It is then split into mini-buckets (Dechter and Rish 2003).
    """
    left, buckets = list(tables), []
    for variable in order:
        check_limits()
        bucket = [table for table in left if variable in table.scope]
        left = [table for table in left if variable not in table.scope]
        buckets.append(bucket)
        for part, scope in _mini_buckets(bucket, sizes, batch):
            part.sort(key=lambda table: table.values.size)  # so that the sum grows late
            total = sum((spread(table, scope) for table in part[1:]), spread(part[0], scope))
            left.append(Table(tuple(v for v in scope if v != variable), total.max(axis=scope.index(variable))))
    chosen, columns = np.zeros((len(sizes), batch), np.intp), np.arange(batch)
    for variable, bucket in zip(reversed(order), reversed(buckets)):
        worth, options = np.zeros((sizes[variable], batch)), np.arange(sizes[variable])[:, None]
        for table in bucket:
            place = [options if other == variable else chosen[other] for other in table.scope]
            worth += table.values[(*place, columns % table.values.shape[-1])]
        chosen[variable] = worth.argmax(axis=0)
    return sum((table.values for table in left), np.zeros(batch)), chosen


def _mini_buckets(bucket: list[Table], sizes: Sequence[int], batch: int) -> list[tuple[list[Table], list[int]]]:
    parts: list[tuple[list[Table], set[int]]] = []
    for table in sorted(bucket, key=lambda table: -len(table.scope)):
        for own, scope in parts:
            if (
                scope.issuperset(table.scope)
                or batch * math.prod(sizes[v] for v in scope.union(table.scope)) <= _MOST_ENTRIES
            ):
                own.append(table)
                scope.update(table.scope)
                break
        else:
            parts.append(([table], set(table.scope)))
    return [(own[::-1], sorted(scope)) for own, scope in parts]
