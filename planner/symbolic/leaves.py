"""Coarsens a diagram's leaves."""

import math
from bisect import bisect_right

from ...diagrams import Add


def merge_leaves(values: Add, width: float, relative: float = 0) -> Add:
    """Leaves that lie within `width` of each other become their midpoint, so none moves by more than half of it.

    `relative` adds a share of their size to the width.
    """
    leaves = values.leaves()
    merged: list[float] = []
    while len(merged) < len(leaves):
        first = leaves[len(merged)]
        end = bisect_right(leaves, first + width + relative * abs(first))
        merged += [(first + leaves[end - 1]) / 2] * (end - len(merged))
    return values.with_leaves(merged)


def round_up(values: Add, grid: float) -> Add:
    return values.with_leaves(
        [leaf if math.isinf(leaf) else max(leaf, math.ceil(leaf / grid) * grid) for leaf in values.leaves()]
    )


def magnitude(values: Add) -> float:
    return max(map(abs, values.extremes()))
