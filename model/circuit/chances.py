"""Probabilities and expectations of random expressions, as expressions with no draw in them."""

from collections.abc import Sequence

from ...base import InputError
from .expressions import MOST_VALUES, Expressions, Node, Op, in_order
from .functions import call

_SLACK, _ROW_SLACK = 1e-9, 1e-4


class Chances:
    """The formulas take the arguments of a node to be independent, which they are unless it `repeats` a draw."""

    def __init__(self, nodes: Expressions) -> None:
        self.nodes = nodes
        self._chances: dict[tuple[Node, float], Node] = {}
        self._means: dict[Node, Node] = {}
        self._faults: dict[Node, Node] = {}

    def of(self, node: Node, value: float) -> Node:
        if (node, value) not in self._chances:
            self._chances[node, value] = self._chance(node, value)
        return self._chances[node, value]

    def _chance(self, node: Node, value: float) -> Node:
        make = self.nodes
        if not node.draws or not node.low <= value <= node.high:
            return make.equal(node, make.constant(value))
        if node.op is Op.IF:
            return self._mixture(node.args[0], self.of(node.args[1], value), self.of(node.args[2], value))
        if node.is_bool and value != 1:
            return make.minus(make.true, self.of(node, 1)) if value == 0 else make.false
        if node.op is Op.BERNOULLI:
            return make.maximum(make.minimum(self.mean(node.args[0]), make.true), make.false)
        if node.op is Op.DISCRETE and not any(arg.draws for arg in node.args):
            return self._outcome(node, value)
        if node.op is Op.NOT:
            return self.of(node.args[0], 0)
        if node.op in (Op.AND, Op.OR):
            sure, side = [arg for arg in node.args if not arg.draws], node.op is Op.AND
            all_agree = make.product([self.of(arg, side) for arg in node.args if arg.draws])
            if side:
                return make.choose(make.every(sure), all_agree, make.false)
            return make.choose(make.some(sure), make.true, make.minus(make.true, all_agree))
        return make.sum([make.product([chance, self.of(case, value)]) for chance, case in self._cases(node)])

    def _outcome(self, node: Node, value: float) -> Node:
        make, numbers = self.nodes, node.data[1]
        weights = [make.maximum(weight, make.false) for weight in node.args]
        total, own = (
            make.sum(weights),
            make.sum([weight for weight, number in zip(weights, numbers) if number == value]),
        )
        return make.choose(make.less(make.false, total), make.divide(own, total), make.constant(value == numbers[0]))

    def _mixture(self, condition: Node, then: Node, otherwise: Node) -> Node:
        make = self.nodes
        if not condition.draws or then is otherwise:
            return make.choose(condition, then, otherwise)
        return make.sum([make.product([self.of(condition, side), own]) for side, own in ((1, then), (0, otherwise))])

    def _cases(self, node: Node) -> list[tuple[Node, Node]]:
        """The node for each value of its first random argument, with the chance of that."""
        make, at = self.nodes, next(index for index, arg in enumerate(node.args) if arg.draws)
        if (values := make.values(node.args[at])) is None:
            raise InputError(f"a random expression has more than {MOST_VALUES} values")
        return [
            (
                self.of(node.args[at], value),
                make.like(node, [*node.args[:at], make.constant(value), *node.args[at + 1 :]]),
            )
            for value in sorted(values)
        ]

    def mean(self, node: Node) -> Node:
        if node.draws and node not in self._means:
            self._means[node] = self._mean(node)
        return self._means.get(node, node)

    def _mean(self, node: Node) -> Node:
        make = self.nodes
        if node.is_bool:
            return self.of(node, 1)
        if node.op in (Op.SUM, Op.PRODUCT) or (node.op is Op.DIVIDE and not node.args[1].draws):
            return make.like(node, [self.mean(arg) for arg in node.args])
        if node.op is Op.IF:
            return self._mixture(node.args[0], self.mean(node.args[1]), self.mean(node.args[2]))
        if node.op is Op.DISCRETE:
            return make.sum([make.product([self.of(node, v), make.constant(v)]) for v in dict.fromkeys(node.data[1])])
        return make.sum([make.product([chance, self.mean(case)]) for chance, case in self._cases(node)])

    def exact_mean(self, node: Node) -> Node:
        """It takes the cases of each repeated draw, and so may be exponential in their number."""
        make = self.nodes
        if not node.repeats:
            return self.mean(node)
        if node.op is Op.SUM:
            return make.sum([self.exact_mean(arg) for arg in node.args])
        cases = self.given_a_draw([node], node.repeats)
        return make.sum([make.product([chance, self.exact_mean(case)]) for chance, (case,) in cases])

    def given_a_draw(self, roots: Sequence[Node], draws: int) -> list[tuple[Node, list[Node]]]:
        """The roots for each outcome of one of the draws, or of one that decides its chances."""
        make, every = self.nodes, [node for node in in_order(roots) if node.op in (Op.BERNOULLI, Op.DISCRETE)]
        first = next(node for node in every if draws >> _draw_of(node) & 1)
        draw = next(node for node in every if first.draws >> _draw_of(node) & 1)
        cases = []
        for value in sorted(make.values(draw) or ()):
            known = {draw: make.constant(value)}
            given = [make.rewritten(root, lambda n: None if n.draws & draw.draws else n, known) for root in roots]
            cases.append((self.of(draw, value), given))
        return cases

    def fault(self, node: Node) -> Node:
        """Where evaluating the node meets a probability that is none, or a function outside its domain."""
        if node not in self._faults:
            make, below = self.nodes, [self.fault(arg) for arg in node.args]
            if node.op is Op.IF:
                below = [below[0], make.choose(node.args[0], below[1], below[2])]
            elif node.op in (Op.AND, Op.OR) and (found := make.some(below)) is not make.false:
                sound = make.like(node, [arg for arg, own in zip(node.args, below) if own is make.false])
                below = [make.every([found, sound if node.op is Op.AND else make.negation(sound)])]
            self._faults[node] = make.some([*below, self._own_fault(node)])
        return self._faults[node]

    def _own_fault(self, node: Node) -> Node:
        make = self.nodes

        def outside(number: Node, least: float, most: float) -> Node:
            return make.some([make.less(number, make.constant(least)), make.less(make.constant(most), number)])

        if node.op is Op.BERNOULLI:
            return outside(node.args[0], -_SLACK, 1 + _SLACK)
        if node.op is Op.DISCRETE:
            total, negative = make.sum(node.args), [make.less(weight, make.constant(-_SLACK)) for weight in node.args]
            wrong = outside(total, 1 - _ROW_SLACK, 1 + _ROW_SLACK) if node.data[2] else make.at_most(total, make.false)
            return make.some([wrong, *negative])
        if node.op is Op.DIVIDE or (node.op is Op.CALL and node.data in ("div", "mod")):
            return make.equal(node.args[1], make.false)
        if node.op is Op.CALL:
            first, *second = [sorted(make.values(arg) or ()) for arg in node.args]
            rows = [(a, b) for a in first for b in second[0]] if second else [(a,) for a in first]
            undefined = [row for row in rows if call(node.data, *row) is None]
            return make.some([make.every(map(make.equal, node.args, map(make.constant, row))) for row in undefined])
        return make.false


def _draw_of(node: Node) -> int:
    draw: int = node.data if node.op is Op.BERNOULLI else node.data[0]
    return draw


def terms_of(make: Expressions, node: Node) -> list[Node]:
    """The node as a sum of as many terms as can be had without multiplying sums together."""
    if node.op is Op.SUM:
        return [term for arg in node.args for term in terms_of(make, arg)]
    if node.op is Op.IF:
        condition, (then, otherwise) = node.args[0], [terms_of(make, arg) for arg in node.args[1:]]
        if len(then) + len(otherwise) > 2:
            guarded = [make.choose(condition, term, make.false) for term in then]
            return guarded + [make.choose(condition, make.false, term) for term in otherwise]
    if node.op is Op.PRODUCT:
        sums = [arg for arg in node.args if arg.op in (Op.SUM, Op.IF, Op.PRODUCT)]
        if len(sums) == 1:
            rest = [arg for arg in node.args if arg is not sums[0]]
            return [make.product([*rest, term]) for term in terms_of(make, sums[0])]
    if node.op is Op.DIVIDE and node.args[1].op is Op.CONSTANT:
        return [make.divide(term, node.args[1]) for term in terms_of(make, node.args[0])]
    return [node] * (node is not make.false)
