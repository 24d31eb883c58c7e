"""Rewrites an expression so that double precision decides it as exact arithmetic does.

In doubles 0.1 + 0.2 is above 0.3. But both are multiples of 0.1, so the sum is above 0.3 just if it is above 0.35, and
rounding cannot move it that far. Where no such margin is wide enough, the expression is taken apart by cases.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ...base import WorkLimit, attempt, check_limits, checkpoint, limited, work_done
from ..encoding import INTEGERS
from ..exact import Number
from .expressions import Expressions, Node, Op
from .faults import TOLERANCES

_ROUNDING = 2.0**-51  # of one operation, with room to spare
_MOST_WORK = 4_000_000  # past this, an expression is left to plain doubles
_FINEST = 10**30
_LARGE = 1e6  # terms of this size that cancel leave too few digits


class _Accuracy(NamedTuple):
    size: float
    error: float
    denominator: int  # every value is a multiple of its inverse; 0 if none is known


class Doubles:
    def __init__(self, make: Expressions) -> None:
        self._make, self._known, self._accuracies = make, dict[Node, Node](), dict[Node, _Accuracy]()
        self._signs: dict[Node, bool] = {}
        self._is_splitting = False
        self._work_for_a_test: float = _MOST_WORK
        self._work_for_sums = _MOST_WORK / 8  # of all together: they decide nothing, and only gain digits

    def whole(self, node: Node) -> Node:
        """For a node that is an integer, although it may be made of fractions."""
        make = self._make
        return self.of(node if node.is_whole else make.call("floor", [make.sum([node, make.constant(Fraction(1, 2))])]))

    def of(self, node: Node) -> Node:
        """A node of the same exact value."""
        if node not in self._known:
            args = tuple([self.of(arg) for arg in node.args])
            new = node if args == node.args else self._make.like(node, args)
            if not all(arg.is_whole for arg in new.args):
                new = self._decided(new) or self._by_cases(new)
            self._known[node] = self._known[new] = new
        return self._known[node]

    def grain(self, node: Node) -> float:
        """Every value of the node is a multiple of this, unless it is 0."""
        denominator = self._accuracy(node).denominator
        return denominator and 1 / denominator

    def _decided(self, node: Node) -> Node | None:
        make, op, args = self._make, node.op, node.args
        if op in (Op.LESS, Op.EQUAL):
            constants = [arg.data for arg in args if arg.op is Op.CONSTANT]
            if TOLERANCES.intersection(constants) or (0 in constants and all(map(self._has_sure_sign, args))):
                return node
            margin = self._margin(args, is_floor=False)
            if margin is None or margin is make.false:
                return margin and node
            below, above = [make.less(make.sum([one, margin]), other) for one, other in (args, args[::-1])]
            return below if op is Op.LESS else make.negation(make.some([below, above]))
        if op is Op.CALL and node.data == "floor":
            margin = self._margin(args, is_floor=True)
            return margin and make.call("floor", [make.sum([*args, margin])])
        if op is Op.CALL and node.data == "sgn":
            return self.of(make.minus(make.less(make.false, *args), make.less(args[0], make.false)))
        if op is Op.CALL and node.data in ("div", "mod"):
            times = make.call("floor", [make.divide(*args)])
            return self.of(times if node.data == "div" else make.minus(args[0], make.product([args[1], times])))
        if op is Op.SUM:
            gains, losses = sum(max(arg.high, 0) for arg in args), sum(max(-arg.low, 0) for arg in args)
            return None if _LARGE < min(gains, losses) < math.inf else node
        return None if op is Op.UNDEFINED and any(self._accuracy(arg).error for arg in args) else node

    def _has_sure_sign(self, node: Node) -> bool:
        """Whether nothing in it cancels, so that it is 0 in doubles just where it is 0."""
        if node not in self._signs:
            may_cancel = node.op is Op.CALL or (node.op is Op.SUM and any(arg.low < 0 for arg in node.args))
            self._signs[node] = node.is_whole or not (
                may_cancel or False in [self._has_sure_sign(a) for a in node.args]
            )
        return self._signs[node]

    def _margin(self, args: tuple[Node, ...], is_floor: bool) -> Node | None:
        """Less than any two values differ by, and more than rounding moves them."""
        parts = [self._accuracy(arg) for arg in args]
        if not any(part.error for part in parts):
            return self._make.false
        error = sum(part.error + _ROUNDING * part.size for part in parts)
        denominator = _common(part.denominator for part in parts)
        gap = Fraction(1, denominator) if denominator else Fraction(0)
        if not gap > 8 * error and error < math.inf and all(sets := [self._few_values(arg) for arg in args]):
            values = {value for own in sets for value in own or ()}
            steps: list[tuple[Number, Number]] = [(v, math.floor(v) + 1) for v in values]
            gap = Fraction(
                min([above - below for below, above in (steps if is_floor else pairwise(sorted(values)))] or [1])
            )
        return (
            self._make.constant(Fraction(2) ** math.floor(math.log2(gap) - 1)) if gap > max(8 * error, 1e-290) else None
        )

    def _few_values(self, node: Node) -> frozenset[Number] | None:
        with attempt(_MOST_WORK / 20):
            return self._make.values(node)
        return None

    def _accuracy(self, node: Node) -> _Accuracy:
        if node not in self._accuracies:
            self._accuracies[node] = self._analysed(node)
        return self._accuracies[node]

    def _analysed(self, node: Node) -> _Accuracy:
        size = float(max(-node.low, node.high))
        if node.is_whole:
            return _Accuracy(size, 0, 1)
        if node.op is Op.CONSTANT:
            return _Accuracy(
                size, (node.data != float(node.data)) * max(_ROUNDING * size, 1e-300), node.data.denominator
            )
        if node.op is Op.STATE and not node.data[2]:
            return _Accuracy(
                size, _ROUNDING * size, _common(n.denominator for n in node.data[1] or ()) * bool(node.data[1])
            )
        if node.op in (Op.STATE, Op.DISCRETE):
            return _Accuracy(size, _ROUNDING * size, 1)
        if node.op is Op.COUNT:  # a margin is only of no use beyond that size
            return _Accuracy(min(size, INTEGERS.stop), 0, 1)
        parts = [self._accuracy(arg) for arg in node.args[node.op is Op.IF :]]
        sizes, errors, denominators = zip(*parts)
        if node.op in (Op.IF, Op.MIN, Op.MAX):
            return _Accuracy(max(sizes), max(errors), _common(denominators))
        if node.op is Op.SUM:
            return _Accuracy(sum(sizes), sum(errors) + len(parts) * _ROUNDING * sum(sizes), _common(denominators))
        if node.op is Op.PRODUCT:
            size, error = sizes[0], errors[0]
            for other, own, _ in parts[1:]:
                size, error = size * other, error * (other + own) + size * (own + _ROUNDING * other)
            return _Accuracy(size, error if error == error else math.inf, _common([math.prod(denominators)]))
        if node.op is Op.DIVIDE:
            return self._of_quotient(*node.args)
        return _Accuracy(size, math.inf if any(errors) else 4 * _ROUNDING * size, 0)

    def _of_quotient(self, dividend: Node, divisor: Node) -> _Accuracy:
        top, bottom = self._accuracy(dividend), self._accuracy(divisor)
        least = float(max(divisor.low, -divisor.high, Fraction(1, bottom.denominator) if bottom.denominator else 0))
        denominator = _common([top.denominator * abs(divisor.data.numerator) if divisor.op is Op.CONSTANT else 0])
        if not least > 2 * bottom.error or math.isinf(size := top.size / least):
            return _Accuracy(math.inf, math.inf, denominator)
        return _Accuracy(size, 2 * (top.error + size * bottom.error) / least + _ROUNDING * size, denominator)

    def _by_cases(self, node: Node) -> Node:
        if self._is_splitting:
            return self._split(node)
        self._is_splitting, began, is_sum = True, work_done(), node.op is Op.SUM
        try:
            with limited(work=self._work_for_sums if is_sum else self._work_for_a_test):
                node = self._split(node) if self._work_for_sums > 0 or not is_sum else node
        except WorkLimit:  # the others are likely to be of its kind
            self._work_for_a_test = max(self._work_for_a_test / (1 if is_sum else 2), _MOST_WORK / 20)
        self._work_for_sums -= (work_done() - began) * is_sum
        self._is_splitting = False
        check_limits()  # the limit that was reached may be the caller's
        return node

    def _split(self, node: Node) -> Node:
        """On the whole number or the fluent that weighs most in it."""
        make, part = self._make, node
        while part is node or not (part.is_whole or part.op is Op.STATE):
            varying = [arg for arg in part.args if arg.op is not Op.CONSTANT]
            if not varying:
                return node
            part = varying[0] if part.op is Op.IF else max(varying, key=lambda arg: self._accuracy(arg).size)
        values = sorted(make.values(part) or ())
        if not values:
            return node

        def kept(inner: Node) -> Node | None:
            checkpoint()
            return inner if inner.is_whole and inner is not node else None

        def case(value: Number) -> Node:
            return self.of(make.rewritten(node, kept, {part: make.constant(value)}))

        result = case(values[0])
        for value in values[1:]:
            result = make.choose(make.equal(part, make.constant(value)), case(value), result)
        return result


def _common(denominators: Iterable[int]) -> int:
    common = math.lcm(*denominators)
    return common if common <= _FINEST else 0
