"""Expressions that are simplified as they are made, in exact arithmetic. Equal ones are one object."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence, Set
from enum import IntEnum
from fractions import Fraction
from functools import reduce
from operator import add, attrgetter, mul, or_
from typing import Any

from ...base import Memo, checkpoint
from ..encoding import INTEGERS
from ..exact import Number, exact
from .functions import call, quotient

MOST_VALUES = 4096
_LARGEST, _LARGEST_WHOLE = int(sys.float_info.max), 1 << 40
_FINEST_BOUND = 1 << 128  # a bound with a greater denominator is rounded outwards, or long formulas would be slow

Bound = Fraction | float  # exact, or infinite


class Op(IntEnum):
    """In the order of native/program.hpp."""

    CONSTANT, STATE, CHOICE, NOT, AND, OR, SUM, PRODUCT, DIVIDE, LESS, EQUAL, IF, MIN, MAX, CALL = range(15)
    BERNOULLI, DISCRETE, UNDEFINED, COUNT = 15, 16, 17, 18


class Node:
    """`states`, `choices` and `draws` are sets of indices as bits: all that the node depends on.

    `repeats` are the draws that it reads more than once. With `is_whole`, its values are integers that double
    precision holds exactly.
    """

    __slots__ = (
        "args", "choices", "data", "draws", "high", "index", "is_bool", "is_whole", "low", "op", "repeats", "states"
    )  # fmt: skip
    states: int
    choices: int
    draws: int
    repeats: int
    is_whole: bool

    def __init__(
        self, index: int, op: Op, args: tuple["Node", ...], data: Any, low: Bound, high: Bound, is_bool: bool
    ) -> None:
        self.index, self.op, self.args, self.data = index, op, args, data
        self.low, self.high, self.is_bool = low, high, is_bool
        states = choices = draws = repeats = 0
        is_whole = True
        for place, arg in enumerate(args):
            states |= arg.states
            choices |= arg.choices
            is_whole &= arg.is_whole
            if arg.draws:
                # Only one branch of an `if` is taken, so the two may share a draw.
                repeats |= arg.repeats | arg.draws & (args[0].draws if op is Op.IF and place else draws)
                draws |= arg.draws
        self.states, self.choices, self.draws, self.repeats = states, choices, draws, repeats
        self.is_whole = is_bool or (keeps_whole(op, data, is_whole) and low > -_LARGEST_WHOLE and high < _LARGEST_WHOLE)


def keeps_whole(op: Op, data: Any, has_whole_args: bool) -> bool:
    if op is Op.CONSTANT:
        return isinstance(data, int)
    if op is Op.CALL:
        return data in ("floor", "div", "sgn") or (data == "mod" and has_whole_args)
    if op is Op.STATE:
        return bool(data[2])
    return op is Op.DISCRETE or op is Op.COUNT or (has_whole_args and op is not Op.DIVIDE)


def _outwards(bound: Bound, side: int) -> Bound:
    if isinstance(bound, float):
        return bound if bound == bound else side * math.inf
    if abs(bound.numerator) > _LARGEST and abs(bound) > _LARGEST:
        return side * math.inf
    if bound.denominator > _FINEST_BOUND:
        return Fraction(side * math.ceil(side * bound * _FINEST_BOUND), _FINEST_BOUND)
    return bound


_by_index = attrgetter("index")
_CONSTANT, _NOT, _AND, _OR, _SUM, _PRODUCT = Op.CONSTANT, Op.NOT, Op.AND, Op.OR, Op.SUM, Op.PRODUCT


class Expressions:
    """Truth is 1 or 0. A division by zero gives 0 here; `faults` tells where one happens."""

    def __init__(self) -> None:
        self._nodes: dict[tuple[object, ...], Node] = {}
        self._constants: dict[Number, Node] = {}
        self._doubles = Memo[float, Node](lambda double: self.constant(exact(double)))
        self._values: dict[Node, frozenset[Number] | None] = {}
        self.draws: list[object] = []  # what to call each in a message, if its node does not tell
        self.terms: dict[Node, list[Node]] = {}  # what `terms_of` has found
        self.has_counts = False  # whether any node is an `Op.COUNT`
        self.false, self.true = self.constant(0), self.constant(1)

    def _node(self, op: Op, args: tuple[Node, ...], low: Bound, high: Bound, is_bool: bool, data: Any = None) -> Node:
        node = self._nodes.get(key := (op, data, args))
        if node is None:
            checkpoint()
            if not is_bool and op is not _CONSTANT:
                low, high = _outwards(low, -1), _outwards(high, 1)
            node = self._nodes[key] = Node(len(self._nodes), op, args, data, low, high, is_bool)
        return node

    def constant(self, value: float | Fraction) -> Node:
        if isinstance(value, float):
            return self._doubles[value]
        node = self._constants.get(value)
        if node is None:
            value = exact(value)
            if abs(value.numerator) > _LARGEST * value.denominator:
                raise OverflowError
            node = self._constants[value] = self._node(_CONSTANT, (), value, value, value in (0, 1), value)
        return node

    def state(self, index: int, numbers: Sequence[Number] | None, is_integer: bool = True) -> Node:
        """`numbers` are what the variable's values stand for, or None while they are unknown."""
        known = numbers and tuple(numbers)
        low, high = (min(known), max(known)) if known else (-math.inf, math.inf)
        is_integer = all([isinstance(number, int) for number in known]) if known else is_integer  # noqa: C419
        node = self._node(Op.STATE, (), low, high, known == (0, 1), (index, known, is_integer))
        node.states = 1 << index
        return node

    def integer(self, index: int) -> Node:
        """An input that may be any of `INTEGERS`."""
        node = self._node(Op.STATE, (), INTEGERS[0], INTEGERS[-1], False, (index, None, True, INTEGERS))
        node.states = 1 << index
        return node

    def infinity(self, sign: int) -> Node:
        """It is a fault to compute with, as a division by zero is."""
        return self._node(Op.DIVIDE, (self.true, self.false), -math.inf, math.inf, False, sign)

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

    def discrete(self, weights: Sequence[Node], values: Sequence[Number], draw: int, is_normal: bool = False) -> Node:
        """With `is_normal`, weights that do not sum to 1 are a fault."""
        kept = [(weight, value) for weight, value in zip(weights, values) if weight is not self.false]
        if len(kept) == 1 and kept[0][0] is self.true:
            return self.constant(kept[0][1])
        own, numbers = zip(*kept or [(self.false, values[0])])
        node = self._node(Op.DISCRETE, own, min(numbers), max(numbers), False, (draw, numbers, is_normal))
        node.draws |= 1 << draw
        return node

    def count(self, name: str, parameters: Sequence[Node], draw: int) -> Node:
        """A draw from one of `COUNTS`, for when its outcomes are too many for a `discrete`."""
        most = max(parameters[0].high, 0) if name == "Binomial" else math.inf
        node = self._node(Op.COUNT, tuple(parameters), 0, most, False, (draw, name))
        self.has_counts = True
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
        total, kept = 0, []
        for part in parts:
            if part.op is _CONSTANT:
                total += part.data
            else:
                kept.append(part)
        if total == 1 and len(kept) == 1 and kept[0].op is _PRODUCT and (kept[0].low, kept[0].high) == (-1, 0):
            truths = [arg for arg in kept[0].args if arg.op is not _CONSTANT]
            if len(truths) == 1 and truths[0].is_bool:  # 1 - x, which a large factor should not split in two
                return self.negation(truths[0])
        kept += [self.constant(total)] * (total != 0 or not kept)
        if len(kept) == 1:
            return kept[0]
        kept.sort(key=_by_index)
        return self._node(_SUM, tuple(kept), sum([p.low for p in kept]), sum([p.high for p in kept]), False)

    def product(self, parts: Iterable[Node]) -> Node:
        scale, truths, kept = 1, list[Node](), list[Node]()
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
        low, high = kept[0].low, kept[0].high
        for part in kept[1:]:
            corners = [a and b and a * b for a in {low, high} for b in {part.low, part.high}]
            low, high = _outwards(min(corners), -1), _outwards(max(corners), 1)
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
            return self.false if left is self.false else self.constant(Fraction(left.data, right.data))
        inverses = [0 if isinstance(b, float) else 1 / Fraction(b) for b in (right.low, right.high)]
        corners = [a and b and a * b for a in (left.low, left.high) for b in inverses]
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
        if name == "floor" and args[0].is_whole:
            return args[0]
        if node := self._nodes.get((Op.CALL, name, tuple(args))):
            return node
        low, high = _range_of(name, args)
        if values := self._combined(_function(name), args):
            low, high = min(values), max(values)
        return self._node(Op.CALL, tuple(args), low, high, False, name)

    def undefined(self, name: str, args: Sequence[Node]) -> Node:
        """Whether a function is called outside its domain."""
        truths = self._combined(lambda *numbers: call(name, *numbers) is None, args)
        if truths and len(truths) == 1:
            return self.constant(truths.pop())
        return self._node(Op.UNDEFINED, tuple(args), 0, 1, True, name)

    def like(self, node: Node, args: Sequence[Node]) -> Node:
        """The same operation on other arguments."""
        if node.op is Op.BERNOULLI:
            return self.bernoulli(args[0], node.data)
        if node.op is Op.DISCRETE:
            return self.discrete(args, node.data[1], node.data[0], node.data[2])
        if node.op is Op.COUNT:
            return self.count(node.data[1], args, node.data[0])
        if node.op in (Op.CALL, Op.UNDEFINED):
            return (self.call if node.op is Op.CALL else self.undefined)(node.data, args)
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

    def substituting(self, inputs: dict[int, Node]) -> Callable[[Node], Node]:
        """What puts other nodes in place of the states with these indices."""
        mask, known = sum(1 << index for index in inputs), dict[Node, Node]()

        def replacement(node: Node) -> Node | None:
            return node if not node.states & mask else inputs[node.data[0]] if node.op is Op.STATE else None

        return lambda node: self.rewritten(node, replacement, known)

    def values(self, node: Node) -> frozenset[Number] | None:
        """All that the node may be, and perhaps more; None if they are too many."""
        if node not in self._values:
            found = self._find_values(node)
            self._values[node] = None if found is None or len(found) > MOST_VALUES else frozenset(found)
        return self._values[node]

    def _find_values(self, node: Node) -> set[Number] | None:
        if node.op is _CONSTANT or node.is_bool:
            return {node.data} if node.op is _CONSTANT else {0, 1}
        if node.op in (Op.STATE, Op.DISCRETE):
            return node.data[1] and set(node.data[1])
        if node.op is Op.IF:
            then, otherwise = [self.values(arg) for arg in node.args[1:]]
            return None if then is None or otherwise is None else {*then, *otherwise}
        found = None if node.op is Op.COUNT else self._combined(operation_of(node), node.args)
        if found is None and node.is_whole and node.high - node.low < MOST_VALUES:
            return set(range(math.ceil(node.low), math.floor(node.high) + 1))
        return found

    def _combined(self, combine: Callable[..., Number], args: Sequence[Node]) -> set[Number] | None:
        sets = [own for arg in args if (own := self.values(arg)) is not None]
        if len(sets) < len(args):
            return None
        found, cost = set(sets[0]), 1 if all(arg.is_whole for arg in args) else 64  # fractions are slow
        for other in sets[1:]:
            if combine is add and len(found) > MOST_VALUES:  # a sum has no fewer values than its terms
                return None
            if cost == 1 and len(found) * len(other) > 64 and (quick := _combined_quickly(combine, found, other)):
                found = quick
                continue
            if len(found) * len(other) > 64 * MOST_VALUES:
                return None
            for _ in range(1 + cost * len(found) * len(other) // 128):
                checkpoint()
            found = {combine(a, b) for a in found for b in other}
        return found if sets[1:] else {combine(a) for a in found}


def _combined_quickly(combine: Callable[..., Number], left: Set[Any], right: Set[Any]) -> set[Number] | None:
    """Of two sets of integers, where not every pair need be tried."""
    for _ in range((len(left) + len(right)) // 16):
        checkpoint()
    if combine is min or combine is max:
        limit = combine(*map(max if combine is min else min, (left, right)))
        return {number for number in left | right if combine(number, limit) == number}
    if combine is not add or max(left) - min(left) + max(right) - min(right) > 4 * MOST_VALUES:
        return None
    first, second = min(left), min(right)
    bits = sum([1 << number - first for number in left])
    sums = reduce(or_, [bits << number - second for number in right])
    return {number for number, bit in enumerate(reversed(f"{sums:b}"), first + second) if bit == "1"}


def operation_of(node: Node) -> Callable[..., Number]:
    """For a node of arithmetic or a function. It takes one number or two."""
    return ARITHMETIC.get(node.op) or _function(node.data)


def _function(name: str) -> Callable[..., Number]:
    return lambda *numbers: call(name, *numbers) or 0


def _range_of(name: str, args: Sequence[Node]) -> tuple[Bound, Bound]:
    if name == "floor":
        low, high = [bound if isinstance(bound, float) else math.floor(bound) for bound in (args[0].low, args[0].high)]
        return low, high
    if name == "mod":
        return min(0, args[1].low), max(0, args[1].high)
    return (-1, 1) if name == "sgn" else (-math.inf, math.inf)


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
ARITHMETIC: dict[Op, Callable[..., Number]] = {
    Op.SUM: add,
    Op.PRODUCT: mul,
    Op.DIVIDE: quotient,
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
