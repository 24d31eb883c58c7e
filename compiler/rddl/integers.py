"""Finds the values that integer states and actions can take."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

from ...base import checkpoint
from ...model.circuit.expressions import MOST_VALUES, Expressions, Node, Op, members
from ...model.circuit.legality import conjuncts
from ...model.exact import Number
from .grounding import Grounder

FAR = 10**9  # the search for an action's bounds starts here
_MOST_CASES = 2000
Ranges = list[list[Number]]  # for each input of the grounder


def with_ranges(make: Expressions, node: Node, inputs: dict[int, Node], known: dict[Node, Node], mask: int = 0) -> Node:
    """With other nodes in place of some inputs. `mask`, if given, is the set of those."""
    mask = mask or sum(1 << index for index in inputs)
    return make.rewritten(
        node, lambda n: n if not n.states & mask else inputs[n.data[0]] if n.op is Op.STATE else None, known
    )


def find_ranges(
    grounder: Grounder,
    following: Sequence[Node],
    constraints: Sequence[Node],
    start: Sequence[Number],
    horizon: int | None,
) -> Ranges:
    """A relaxed fixed point over the steps of a run. It takes a fluent's own cases apart, and others' if few."""
    make, every = grounder.make, grounder.states + grounder.actions
    ranges = [grounder.values(own.fluent) or [] for own in every]
    states = [index for index in range(len(grounder.states)) if every[index].fluent.range == "int"]
    actions = [index for index in range(len(grounder.states), len(every)) if every[index].fluent.range == "int"]
    parts = [part for constraint in constraints for part in conjuncts(make, constraint)] if states or actions else []
    for index in states:
        ranges[index] = [start[index]]
    tried: set[tuple[object, ...]] = set()
    steps = 0
    while states or actions:
        _bound_actions(grounder, parts, ranges, states, actions)
        if steps == horizon:
            break
        found = {index: _successors(grounder, index, following[index], parts, ranges, tried) for index in states}
        if all(own.issubset(ranges[index]) for index, own in found.items()):
            break
        for index, own in found.items():
            ranges[index] = sorted(own.union(ranges[index]))
        steps += 1
    return ranges


def _unbounded(grounder: Grounder, index: int) -> Exception:
    fluent, _, name = (grounder.states + grounder.actions)[index]
    cure = "bound it in action-preconditions" if index >= len(grounder.states) else "it may be unbounded or fractional"
    return grounder.fault(fluent, f"the integer {name} cannot be shown to take at most {MOST_VALUES} values; {cure}")


def narrowed(low: int, high: int, is_ruled_out: Callable[[int, int], bool]) -> tuple[int, int]:
    """A span of integers without as much of each end as is ruled out."""
    for side in (-1, 1):
        kept, cut = (high, low - 1) if side < 0 else (low, high + 1)
        while abs(cut - kept) > 1:
            middle = (kept + cut) // 2
            if is_ruled_out(*((low, middle) if side < 0 else (middle, high))):
                cut = middle
            else:
                kept = middle
        low, high = (kept, high) if side < 0 else (low, kept)
    return low, high


def _bound_actions(
    grounder: Grounder, parts: list[Node], ranges: Ranges, states: list[int], actions: list[int]
) -> None:
    """From the preconditions, by interval arithmetic: a bound is where one of them turns false whatever the rest."""
    make = grounder.make
    spans = dict.fromkeys(actions, (-FAR, FAR))

    def is_ruled_out(index: int, low: int, high: int) -> bool:
        inputs = {i: make.state(i, ranges[i]) for i in states if mask >> i & 1}
        inputs |= {i: make.interval(i, *((low, high) if i == index else spans[i])) for i in actions if mask >> i & 1}
        known: dict[Node, Node] = {}
        return any(with_ranges(make, part, inputs, known) is make.false for part in own)

    for index in actions * 2:  # one bound may rest on another's
        own = [part for part in parts if part.states >> index & 1]
        mask = make.sum(own).states
        spans[index] = narrowed(*spans[index], partial(is_ruled_out, index))
    for index, (low, high) in spans.items():
        if high - low >= MOST_VALUES:
            raise _unbounded(grounder, index)
        default = grounder.actions[index - len(grounder.states)].fluent.default
        ranges[index] = sorted({default, *range(low, high + 1)})


def _successors(
    grounder: Grounder, index: int, following: Node, parts: list[Node], ranges: Ranges, tried: set[tuple[object, ...]]
) -> set[Number]:
    make, read = grounder.make, members(following.states)
    cases: list[int] = []
    for other in sorted(read, key=lambda other: (other != index, grounder.inputs[other].data[1] is not None)):
        if other == index or math.prod(len(ranges[i]) for i in [*cases, other]) <= _MOST_CASES:
            cases.append(other)
    rest = {other: make.state(other, ranges[other]) for other in read if other not in cases}
    mask = sum(1 << case for case in cases)
    needs = make.every([part for part in parts if part.states & mask and not part.states & ~following.states])
    found: set[Number] = set()
    for numbers in product(*(ranges[case] for case in cases)):
        if (key := (index, tuple(cases), numbers, *rest.values())) not in tried:
            checkpoint()
            tried.add(key)
            inputs, known = rest | dict(zip(cases, map(make.constant, numbers))), dict[Node, Node]()
            if with_ranges(make, needs, inputs, known) is not make.false:
                values = make.values(with_ranges(make, following, inputs, known))
                if values is None or not all(value.denominator == 1 for value in values):
                    raise _unbounded(grounder, index)
                found.update(map(int, values))
    if len(found.union(ranges[index])) > MOST_VALUES:
        raise _unbounded(grounder, index)
    return found
