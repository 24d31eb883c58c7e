"""Expressions with no draws as diagrams."""

from functools import reduce

from ...diagrams import Add, Bdd
from ..encoding import Encoding
from .expressions import Node, Op
from .functions import call


class DiagramBuilder:
    def __init__(self, encoding: Encoding, inputs: dict[Node, Add] | None = None) -> None:
        """`inputs` are nodes whose diagrams are given. By default, the state's variables are the encoding's."""
        self._encoding, self._numbers = encoding, dict(inputs or {})
        self._truths: dict[Node, Bdd] = {}

    def truth(self, node: Node) -> Bdd:
        if node not in self._truths:
            self._truths[node] = self._truth(node)
        return self._truths[node]

    def _truth(self, node: Node) -> Bdd:
        op, args = node.op, node.args
        if node in self._numbers or not args or not node.is_bool:
            return self.number(node) > 0
        if op is Op.NOT:
            return ~self.truth(args[0])
        if op is Op.IF:
            return self.truth(args[0]).choose(self.truth(args[1]), self.truth(args[2]))
        if op in (Op.AND, Op.OR):
            parts = sorted([self.truth(arg) for arg in args], key=lambda part: -part.level)
            return reduce(Bdd.__and__ if op is Op.AND else Bdd.__or__, parts)
        left, right = [self.number(arg) for arg in args]
        return left < right if op is Op.LESS else left.equals(right)

    def number(self, node: Node) -> Add:
        if node not in self._numbers:
            self._numbers[node] = self._number(node)
        return self._numbers[node]

    def _number(self, node: Node) -> Add:
        encoding, op = self._encoding, node.op
        if op is Op.CONSTANT:
            return encoding.manager.constant(node.data)
        if op is Op.STATE:
            index, numbers = node.data
            return encoding.select(encoding.variables[index], [encoding.manager.constant(n) for n in numbers])
        if node.is_bool:
            return self.truth(node).indicator()
        if op is Op.IF:
            return self.truth(node.args[0]).choose(self.number(node.args[1]), self.number(node.args[2]))
        parts = [self.number(arg) for arg in node.args]
        if op in (Op.SUM, Op.PRODUCT):
            return reduce(Add.__add__ if op is Op.SUM else Add.__mul__, sorted(parts, key=lambda part: -part.level))
        if op is not Op.CALL:
            return {Op.DIVIDE: Add.__truediv__, Op.MIN: Add.minimum, Op.MAX: Add.maximum}[op](*parts)
        pairs = parts[0].number_pairs(parts[-1])
        rows = [[part.at(state) for part in parts] for state in pairs.witnesses()]
        return pairs.with_leaves([call(node.data, *row) or 0.0 for row in rows])
