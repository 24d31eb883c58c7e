"""Arithmetic and comparisons with pos-inf and neg-inf. To any other operator they are undefined."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

from ...base import Memo
from ...model.circuit.expressions import Expressions, Node, Op
from .operators import Make, Operator


class _Extended(NamedTuple):
    above: Node  # where it is pos-inf
    below: Node
    finite: Node  # 0 where it is infinite


class Infinities:
    def __init__(self, make: Expressions) -> None:
        self._make, self._parts = make, Memo(self._taken_apart)

    def extending(self, operators: dict[str, Operator]) -> dict[str, Operator]:
        make, less, negated = self._make, self._less, self._negated
        rules: dict[str, Callable[..., Node]] = {
            "<": less,
            ">": lambda a, b: less(b, a),
            "<=": lambda a, b: make.negation(less(b, a)),
            ">=": lambda a, b: make.negation(less(a, b)),
            "==": lambda a, b: make.negation(make.some([less(a, b), less(b, a)])),
            "~=": lambda a, b: make.some([less(a, b), less(b, a)]),
            "min": lambda *args: reduce(lambda a, b: make.choose(less(b, a), b, a), args),
            "max": lambda *args: reduce(lambda a, b: make.choose(less(a, b), b, a), args),
            "abs": lambda a: make.choose(less(a, make.false), negated(a), a),
            "-": negated,
            "+": self._sum,
            "*": lambda *args: reduce(self._product, args),
            "/": self._quotient,
        }
        made = {name: partial(self._applied, rule, operators[name].make) for name, rule in rules.items()}
        return operators | {name: operators[name]._replace(make=own) for name, own in made.items()}

    def _applied(self, rule: Callable[..., Node], usual: Make, make: Expressions, args: Sequence[Node]) -> Node:
        return usual(make, args) if all(self._parts[arg].finite is arg for arg in args) else rule(*args)

    def _taken_apart(self, node: Node) -> _Extended:
        make = self._make
        if node.op is Op.DIVIDE and node.data:
            return _Extended(make.constant(node.data > 0), make.constant(node.data < 0), make.false)
        if node.op is Op.IF and node.high == math.inf:
            return _Extended(*map(partial(make.choose, node.args[0]), *[self._parts[arg] for arg in node.args[1:]]))
        return _Extended(make.false, make.false, node)

    def _joined(self, above: Node, below: Node, finite: Node) -> Node:
        make = self._make
        return make.choose(above, make.infinity(1), make.choose(below, make.infinity(-1), finite))

    def _is_infinite(self, node: Node) -> Node:
        return self._make.some(self._parts[node][:2])

    def _less(self, left: Node, right: Node) -> Node:
        make, one, other = self._make, self._parts[left], self._parts[right]
        is_less = make.some([one.below, other.above, make.less(one.finite, other.finite)])
        return make.every([make.negation(one.above), make.negation(other.below), is_less])

    def _negated(self, node: Node) -> Node:
        above, below, finite = self._parts[node]
        return self._joined(below, above, self._make.minus(self._make.false, finite))

    def _sum(self, *args: Node) -> Node:
        make, (aboves, belows, finites) = self._make, zip(*[self._parts[arg] for arg in args])
        above, below, undefined = make.some(aboves), make.some(belows), make.divide(make.false, make.false)
        return make.choose(make.every([above, below]), undefined, self._joined(above, below, make.sum(finites)))

    def _signed(self, is_infinite: Node, left: Node, right: Node, finite: Node) -> Node:
        """Where it is infinite, with the sign of the product of the two."""
        make = self._make
        signs = [(self._less(make.false, node), self._less(node, make.false)) for node in (left, right)]
        above, below = [make.some(map(make.every, zip(signs[0], other))) for other in (signs[1], signs[1][::-1])]
        return self._joined(make.every([is_infinite, above]), make.every([is_infinite, below]), finite)

    def _product(self, left: Node, right: Node) -> Node:
        make = self._make
        is_infinite = make.some([self._is_infinite(left), self._is_infinite(right)])
        return self._signed(is_infinite, left, right, make.product([self._parts[n].finite for n in (left, right)]))

    def _quotient(self, left: Node, right: Node) -> Node:
        make, is_infinite = self._make, self._is_infinite(left)
        plain = self._signed(is_infinite, left, right, make.divide(*[self._parts[n].finite for n in (left, right)]))
        vanishing = make.choose(is_infinite, make.divide(make.false, make.false), make.false)
        return make.choose(self._is_infinite(right), vanishing, plain)
