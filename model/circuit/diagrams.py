"""Expressions with no draws as diagrams. They are worked out exactly, and each leaf is rounded once, at the end."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce

from ...diagrams import Add, Bdd
from ..encoding import Encoding, Variable
from ..exact import ExactAdd, Number, applied, chosen, rounded_off_zero
from .expressions import Node, Op, operation_of
from .functions import call

_WHOLE_OPERATIONS = {Op.SUM: Add.__add__, Op.PRODUCT: Add.__mul__, Op.MIN: Add.minimum, Op.MAX: Add.maximum}


class DiagramBuilder:
    def __init__(self, encoding: Encoding, inputs: dict[Node, tuple[Variable, list[Number]]] | None = None) -> None:
        """`inputs` are nodes that variables stand for, with their values. By default the state's variables do."""
        self._encoding, self._inputs = encoding, inputs or {}
        self._truths, self._numbers, self._exacts = dict[Node, Bdd](), dict[Node, Add](), dict[Node, ExactAdd]()

    def truth(self, node: Node) -> Bdd:
        if node not in self._truths:
            self._truths[node] = self._truth(node)
        return self._truths[node]

    def number(self, node: Node) -> Add:
        if node not in self._numbers:
            self._numbers[node] = self._number(node)
        return self._numbers[node]

    def exact(self, node: Node) -> ExactAdd:
        if node not in self._exacts:
            self._exacts[node] = self._exactly(node)
        return self._exacts[node]

    def _truth(self, node: Node) -> Bdd:
        op, args = node.op, node.args
        if node in self._inputs or not args or not node.is_bool:
            return self.number(node) > 0
        if op is Op.NOT:
            return ~self.truth(args[0])
        if op is Op.IF:
            return self.truth(args[0]).choose(self.truth(args[1]), self.truth(args[2]))
        if op in (Op.AND, Op.OR):
            parts = sorted([self.truth(arg) for arg in args], key=lambda part: -part.level)
            return reduce(Bdd.__and__ if op is Op.AND else Bdd.__or__, parts)
        if op is Op.UNDEFINED:
            return self._applied(lambda *numbers: call(node.data, *numbers) is None, args).rounded() > 0
        if not (args[0].is_whole and args[1].is_whole):
            return self._applied(operator.lt if op is Op.LESS else operator.eq, args).rounded() > 0
        left, right = [self.number(arg) for arg in args]
        return left < right if op is Op.LESS else left.equals(right)

    def _number(self, node: Node) -> Add:
        op, args = node.op, node.args
        if op is Op.CONSTANT:
            return self._encoding.manager.constant(rounded_off_zero(node.data))
        if node in self._inputs or not args:
            return self.exact(node).rounded()
        if node.is_bool:
            return self.truth(node).indicator()
        if op is Op.IF:
            return self.truth(args[0]).choose(self.number(args[1]), self.number(args[2]))
        if node.is_whole and op in _WHOLE_OPERATIONS:
            parts = [self.number(operand) for operand in self._operands(node)]
            return reduce(_WHOLE_OPERATIONS[op], sorted(parts, key=lambda part: -part.level))
        return self.exact(node).rounded()

    def _operands(self, node: Node) -> list[Node]:
        """Sums of choices are taken apart, since adding two whose variables alternate meets every pair of values."""
        is_nested = [arg.op is node.op is Op.SUM and bool(arg.choices) and arg.is_whole for arg in node.args]
        return [own for arg, nested in zip(node.args, is_nested) for own in (self._operands(arg) if nested else [arg])]

    def _exactly(self, node: Node) -> ExactAdd:
        encoding, op, constant = self._encoding, node.op, self._encoding.manager.constant
        if op is Op.CONSTANT:
            return ExactAdd.with_values(encoding.zero, [node.data])
        if node in self._inputs or op is Op.STATE:
            variable, values = self._inputs.get(node) or (encoding.variables[node.data[0]], node.data[1])
            places = encoding.select(variable, [constant(place) for place in range(len(values))])
            return ExactAdd.with_values(places, [values[int(place)] for place in places.leaves()])
        if node.is_bool:
            return ExactAdd(self.truth(node).indicator())
        if node.is_whole and op is not Op.CALL:
            return ExactAdd(self.number(node))
        if op is Op.IF:
            return chosen(self.truth(node.args[0]), self.exact(node.args[1]), self.exact(node.args[2]))
        return self._applied(operation_of(node), node.args, commutes=op in _WHOLE_OPERATIONS)

    def _applied(self, operation: Callable[..., Number], args: Sequence[Node], commutes: bool = False) -> ExactAdd:
        parts = [self.exact(arg) for arg in args]
        if commutes:
            parts.sort(key=lambda part: -part.diagram.level)
        return applied(operation, parts)
