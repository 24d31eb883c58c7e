"""Tightens an interval bound by branch and bound, on inputs that are integers."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from heapq import heappop, heappush

from ...base import work_done
from .expressions import Node, Op, in_order
from .intervals import Span

Box = dict[int, Span]  # by the input's index

_MOST_SPLITS = 4000
_FAR = 1e9  # what lies beyond is not split


def readings_of(roots: Sequence[Node]) -> Counter[Node]:
    """Whether each node is read once, or more often."""
    readings = Counter(roots)
    for own in reversed(in_order(readings)):
        for arg in own.args:
            readings[arg] = min(2, readings[arg] + readings[own])
    return readings


def splitting_order(node: Node, rules: Sequence[Node], box: Box) -> list[int]:
    """Intervals are loose where an input is read twice, so those come first, and of them the narrowest."""
    readings = readings_of([node, *rules])
    inputs = {own.data[0]: count for own, count in readings.items() if own.op is Op.STATE and own.data[2]}
    return sorted(inputs, key=lambda index: (-inputs[index], box[index][1] - box[index][0]))


def greatest(bound: Callable[[Box], float], box: Box, order: Sequence[int], enough: float, end_of_work: float) -> float:
    """Splits the box with the greatest bound, until that is `enough` or cannot be lowered."""
    boxes = [(-bound(box), 0, box)]
    for splits in range(1, _MOST_SPLITS):
        if -boxes[0][0] <= enough or work_done() > end_of_work:
            break
        box = boxes[0][2]
        for index in order:
            if (middle := _middle(*box[index])) is not None:
                break
        else:
            break
        heappop(boxes)
        for side, span in enumerate([(box[index][0], middle), (middle + 1, box[index][1])]):
            heappush(boxes, (-bound(part := box | {index: span}), -2 * splits - side, part))  # of equals, the newest
    return -boxes[0][0]


def _middle(low: float, high: float) -> int | None:
    """Nearer to 0 than halfway, since that is where guards are."""
    if high - low < 1 or low > _FAR or high < -_FAR:
        return None
    if low < 0 <= high:
        return -1
    near, far = sorted([abs(low), abs(high)])
    step = math.floor(min((near + far - 1) / 2, 2 * near + 1))
    return step if low >= 0 else -step - 1
