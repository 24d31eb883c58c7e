"""Expressions that are simplified as they are made. Equal ones are one object."""

import math
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from operator import add, attrgetter, mul
from typing import Any

from ...base import checkpoint
from .functions import call

MOST_VALUES = 4096


class Op(IntEnum):
    """In the order of native/program.hpp."""

    CONSTANT, STATE, CHOICE, NOT, AND, OR, SUM, PRODUCT, DIVIDE, LESS, EQUAL, IF, MIN, MAX, CALL = range(15)
    BERNOULLI, DISCRETE = 15, 16


class Node:
    """`states`, `choices` and `draws` are sets of indices as bits: all that the node depends on."""

    __slots__ = ("args", "choices", "data", "draws", "high", "index", "is_bool", "low", "op", "repeats", "states")
    states: int
    choices: int
    draws: int
    repeats: int

    def __init__(
        self, index: int, op: Op, args: tuple["Node", ...], data: Any, low: float, high: float, is_bool: bool
    ) -> None:
        self.index, self.op, self.args, self.data = index, op, args, data
        self.low, self.high, self.is_bool = low, high, is_bool
        states = choices = draws = repeats = 0
        for arg in args:
            states |= arg.states
            choices |= arg.choices
            if arg.draws:
                # Only one branch of an `if` is taken, so the two may share a draw.
                repeats |= arg.repeats | arg.draws & (args[0].draws * (arg is not args[0]) if op is Op.IF else draws)
                draws |= arg.draws
        self.states, self.choices, self.draws = states, choices, draws
        self.repeats = repeats  # the draws that it reads more than once


_by_index = attrgetter("index")
_CONSTANT, _NOT, _AND, _OR, _SUM, _PRODUCT = Op.CONSTANT, Op.NOT, Op.AND, Op.OR, Op.SUM, Op.PRODUCT


class Expressions:
    """Truth is 1 or 0. A division by zero gives 0 here; `faults` tells where one happens."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[object, ...], Node] = {}
        self._constants: dict[float, Node] = {}
        self._values: dict[Node, frozenset[float] | None] = {}
        self.draws: list[object] = []  # where each comes from
        self.false, self.true = self.constant(0), self.constant(1)

    def _node(self, op: Op, args: tuple[Node, ...], low: float, high: float, is_bool: bool, data: Any = None) -> Node:
        node = self._nodes.get(key := (op, data, args))
        if node is None:
            checkpoint()
            low, high = low if low == low else -math.inf, high if high == high else math.inf
            node = self._nodes[key] = Node(len(self._nodes), op, args, data, low, high, is_bool)
        return node

    def constant(self, value: float) -> Node:
        node = self._constants.get(value)
        if node is None:
            if not math.isfinite(value):
                raise OverflowError
            value = value + 0.0
            node = self._constants[value] = self._node(_CONSTANT, (), value, value, value in (0, 1), value)
        return node

    def state(self, index: int, numbers: Sequence[float] | None) -> Node:
        """`numbers` are what the variable's values stand for, or None while they are unknown."""
        known = numbers and tuple(numbers)
        low, high = (min(known), max(known)) if known else (-math.inf, math.inf)
        node = self._node(Op.STATE, (), low, high, known == (0, 1), (index, known))
        node.states = 1 << index
        return node

    def interval(self, index: int, low: float, high: float) -> Node:
        """An input of which only the bounds are known."""
        node = self._node(Op.STATE, (), low, high, False, (index, None, low, high))
        node.states = 1 << index
        return node

    def choice(self, index: int) -> Node:
        node = self._node(Op.CHOICE, (), 0, 1, True, index)
        node.choices = 1 << index
        return node

    def new_draw(self, origin: object = None) -> int:
        self.draws.append(origin)
        return len(self.draws) - 1

    def bernoulli(self, chance: Node, draw: int) -> Node:
        if chance.is_bool:
            return chance
        node = self._node(Op.BERNOULLI, (chance,), 0, 1, True, draw)
        node.draws |= 1 << draw
        return node

    def discrete(self, weights: Sequence[Node], values: Sequence[float], draw: int, is_normal: bool = False) -> Node:
        """With `is_normal`, weights that do not sum to 1 are a fault."""
        kept = [(weight, value) for weight, value in zip(weights, values) if weight is not self.false]
        if len(kept) == 1 and kept[0][0] is self.true:
            return self.constant(kept[0][1])
        own, numbers = zip(*kept or [(self.false, values[0])])
        node = self._node(Op.DISCRETE, own, min(numbers), max(numbers), False, (draw, numbers, is_normal))
        node.draws |= 1 << draw
        return node

    def truth(self, node: Node) -> Node:
        return node if node.is_bool else self.negation(self.equal(node, self.false))

    def negation(self, node: Node) -> Node:
        if node.op is _CONSTANT:
            return self.false if node.data else self.true
        return node.args[0] if node.op is _NOT else self._node(_NOT, (node,), 0, 1, True)

    def every(self, parts: Iterable[Node]) -> Node:
        return self._junction(_AND, parts, self.false, self.true)

    def some(self, parts: Iterable[Node]) -> Node:
        return self._junction(_OR, parts, self.true, self.false)

    def _junction(self, op: Op, parts: Iterable[Node], deciding: Node, neutral: Node) -> Node:
        kept = set(parts)
        if deciding in kept:
            return deciding
        kept.discard(neutral)
        if len(kept) < 2:
            return kept.pop() if kept else neutral
        for part in kept:
            if part.op is _NOT and part.args[0] in kept:
                return deciding
        return self._node(op, tuple(sorted(kept, key=_by_index)), 0, 1, True)

    def sum(self, parts: Iterable[Node]) -> Node:
        total, kept = 0.0, []
        for part in parts:
            if part.op is _CONSTANT:
                total += part.data
            else:
                kept.append(part)
        kept += [self.constant(total)] * (total != 0 or not kept)
        if len(kept) == 1:
            return kept[0]
        kept.sort(key=_by_index)
        return self._node(_SUM, tuple(kept), sum([p.low for p in kept]), sum([p.high for p in kept]), False)

    def product(self, parts: Iterable[Node]) -> Node:
        scale, truths, kept = 1.0, list[Node](), list[Node]()
        for part in parts:
            if part.op is _CONSTANT:
                scale *= part.data
            else:
                (truths if part.is_bool else kept).append(part)
        if scale == 0 or (guard := self.every(truths)) is self.false:
            return self.false
        kept += [guard] * (guard is not self.true)
        kept += [self.constant(scale)] * (scale != 1 or not kept)
        if len(kept) == 1:
            return kept[0]
        kept.sort(key=_by_index)
        low = high = 1.0
        for part in kept:
            corners = [a and b and a * b for a in (low, high) for b in (part.low, part.high)]
            low, high = min(corners), max(corners)
        return self._node(_PRODUCT, tuple(kept), low, high, False)

    def minus(self, left: Node, right: Node) -> Node:
        if left is self.true and right.is_bool:
            return self.negation(right)
        return self.sum([left, self.product([self.constant(-1), right])])

    def divide(self, left: Node, right: Node) -> Node:
        if right is self.true:
            return left
        if right.low <= 0 <= right.high:
            return self._node(Op.DIVIDE, (left, right), -math.inf, math.inf, False)
        if left is self.false or left.op is right.op is _CONSTANT:
            return self.constant(left.low / right.low)
        corners = [a / b for a in (left.low, left.high) for b in (right.low, right.high)]
        return self._node(Op.DIVIDE, (left, right), min(corners), max(corners), False)

    def less(self, left: Node, right: Node) -> Node:
        if left is right or left.low >= right.high:
            return self.false
        return self.true if left.high < right.low else self._node(Op.LESS, (left, right), 0, 1, True)

    def at_most(self, left: Node, right: Node) -> Node:
        return self.negation(self.less(right, left))

    def equal(self, left: Node, right: Node) -> Node:
        if left is right:
            return self.true
        if left.high < right.low or right.high < left.low:
            return self.false
        if left.op is _CONSTANT or (right.op is not _CONSTANT and left.index > right.index):
            left, right = right, left
        if right.op is _CONSTANT:
            if left.is_bool:
                return left if right is self.true else self.negation(left) if right is self.false else self.false
            if left.op is Op.STATE and (numbers := left.data[1]):
                if right.data not in numbers:
                    return self.false
                if len(numbers) == 2 and right.data == numbers[0]:
                    return self.negation(self.equal(left, self.constant(numbers[1])))
        return self._node(Op.EQUAL, (left, right), 0, 1, True)

    def choose(self, condition: Node, then: Node, otherwise: Node) -> Node:
        if condition.op is _CONSTANT or then is otherwise:
            return then if condition is not self.false else otherwise
        if condition.op is _NOT:
            condition, then, otherwise = condition.args[0], otherwise, then
        is_bool = then.is_bool and otherwise.is_bool
        if is_bool and then.op is _CONSTANT:
            return self.some([condition, otherwise]) if then.data else self.every([self.negation(condition), otherwise])
        if is_bool and otherwise.op is _CONSTANT:
            return self.some([self.negation(condition), then]) if otherwise.data else self.every([condition, then])
        low, high = min(then.low, otherwise.low), max(then.high, otherwise.high)
        return self._node(Op.IF, (condition, then, otherwise), low, high, is_bool)

    def minimum(self, left: Node, right: Node) -> Node:
        if left is right or left.high <= right.low or right.high <= left.low:
            return left if left.high <= right.low else right
        return self._node(Op.MIN, (left, right), min(left.low, right.low), min(left.high, right.high), False)

    def maximum(self, left: Node, right: Node) -> Node:
        if left is right or left.high <= right.low or right.high <= left.low:
            return right if left.high <= right.low else left
        return self._node(Op.MAX, (left, right), max(left.low, right.low), max(left.high, right.high), False)

    def call(self, name: str, args: Sequence[Node]) -> Node:
        result = None if any(arg.op is not _CONSTANT for arg in args) else call(name, *[arg.data for arg in args])
        if result is not None:
            return self.constant(result)
        node = self._node(Op.CALL, tuple(args), -math.inf, math.inf, False, name)
        if values := self.values(node):
            node.low, node.high = min(values), max(values)
        return node

    def like(self, node: Node, args: Sequence[Node]) -> Node:
        """The same operation on other arguments."""
        if node.op is Op.BERNOULLI:
            return self.bernoulli(args[0], node.data)
        if node.op is Op.DISCRETE:
            return self.discrete(args, node.data[1], node.data[0], node.data[2])
        if node.op is Op.CALL:
            return self.call(node.data, args)
        made: Node = _LISTS[node.op](self, args) if node.op in _LISTS else _FIXED[node.op](self, *args)
        return made

    def rewritten(self, node: Node, replacement: Callable[[Node], Node | None], known: dict[Node, Node]) -> Node:
        """From the top down: `replacement` gives what stands for a node, or None to look into its arguments."""
        if node not in known:
            new = replacement(node)
            if new is None and node.op is Op.IF:
                condition = self.rewritten(node.args[0], replacement, known)
                if condition.op is _CONSTANT:
                    new = self.rewritten(node.args[1 if condition.data else 2], replacement, known)
            if new is None:
                new = (
                    self.like(node, [self.rewritten(arg, replacement, known) for arg in node.args])
                    if node.args
                    else node
                )
            known[node] = new
        return known[node]

    def values(self, node: Node) -> frozenset[float] | None:
        """All that the node may be, and perhaps more; None if they are too many."""
        if node not in self._values:
            found = self._find_values(node)
            self._values[node] = None if found is None or len(found) > MOST_VALUES else frozenset(found)
        return self._values[node]

    def _find_values(self, node: Node) -> set[float] | None:
        if node.op is _CONSTANT or node.is_bool:
            return {node.low, node.high}
        if node.op in (Op.STATE, Op.DISCRETE):
            return node.data[1] and set(node.data[1])
        sets = [self.values(arg) for arg in node.args[node.op is Op.IF :]]
        found, *rest = [set(own) for own in sets if own is not None] or [set()]
        if None in sets or node.op is Op.IF:
            return None if None in sets else found | rest[0]
        combine = _ARITHMETIC.get(node.op) or (lambda *numbers: call(node.data, *numbers) or 0.0)
        for other in rest:
            if len(found) * len(other) > 64 * MOST_VALUES:
                return None
            checkpoint()
            found = {combine(a, b) for a in found for b in other}
        return found if rest else {combine(a) for a in found}


_LISTS: dict[Op, Callable[..., Node]] = {
    Op.AND: Expressions.every,
    Op.OR: Expressions.some,
    Op.SUM: Expressions.sum,
    Op.PRODUCT: Expressions.product,
}
_FIXED: dict[Op, Callable[..., Node]] = {
    Op.NOT: Expressions.negation,
    Op.DIVIDE: Expressions.divide,
    Op.LESS: Expressions.less,
    Op.EQUAL: Expressions.equal,
    Op.IF: Expressions.choose,
    Op.MIN: Expressions.minimum,
    Op.MAX: Expressions.maximum,
}
_ARITHMETIC: dict[Op, Callable[..., float]] = {
    Op.SUM: add,
    Op.PRODUCT: mul,
    Op.DIVIDE: lambda a, b: b and a / b,
    Op.MIN: min,
    Op.MAX: max,
}


def members(mask: int) -> list[int]:
    """The indices in a set of bits."""
    found = []
    while mask:
        found.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return found


def in_order(roots: Iterable[Node]) -> list[Node]:
    """All the nodes below the roots, arguments first."""
    seen, stack = set[Node](), list(roots)
    while stack:
        if (node := stack.pop()) not in seen:
            seen.add(node)
            stack += node.args
    return sorted(seen, key=_by_index)
