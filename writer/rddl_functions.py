"""Rewrites the functions that rddlsim and pyRDDLGym lack, or read differently, with those that they share."""

import math
from fractions import Fraction

from ..model.circuit.expressions import Expressions, Node, Op
from ..model.exact import Number

_JAVA_INTEGER = 1 << 30  # rddlsim's floor gives an int, and stops at the largest
_FEW_VALUES = 256


class SharedFunctions:
    def __init__(self, make: Expressions) -> None:
        self._make, self._known = make, dict[Node, Node]()

    def of(self, node: Node) -> Node:
        return self._make.rewritten(node, self._replacement, self._known)

    def _replacement(self, node: Node) -> Node | None:
        if node.op is not Op.CALL:
            return None
        make, args = self._make, [self.of(arg) for arg in node.args]
        if node.data == "floor":
            return self._floor(args[0], node)
        if node.data in ("div", "mod"):
            times = self._floor(make.divide(*args), make.call("div", node.args))
            return times if node.data == "div" else make.minus(args[0], make.product([args[1], times]))
        if node.data in ("gamma", "lngamma") and 0 < len(values := sorted(make.values(args[0]) or ())) <= _FEW_VALUES:
            return self._table(node.data, args[0], values)
        return None

    def _floor(self, node: Node, exact: Node) -> Node:
        make = self._make
        if not _JAVA_INTEGER < max(-exact.low, exact.high) < math.inf:
            return make.call("floor", [node])
        unit = make.constant(_JAVA_INTEGER)
        high = make.product([unit, make.call("floor", [make.divide(node, unit)])])
        return make.sum([high, make.call("floor", [make.minus(node, high)])])

    def _table(self, name: str, subject: Node, values: list[Number]) -> Node:
        make, half = self._make, len(values) // 2
        if not half:
            value = make.call(name, [make.constant(values[0])])
            return value if value.op is Op.CONSTANT else make.divide(make.false, make.false)
        is_below = make.less(subject, make.constant(Fraction(values[half - 1] + values[half], 2)))
        return make.choose(
            is_below, self._table(name, subject, values[:half]), self._table(name, subject, values[half:])
        )
