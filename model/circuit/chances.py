"""Probabilities and expectations of random expressions, as expressions with no draw in them."""

from collections import Counter
from collections.abc import Sequence

from ...base import InputError, Memo, check_limits
from ..exact import Number
from .expressions import Expressions, Node, Op, in_order

_DRAWS = (Op.BERNOULLI, Op.DISCRETE)
_MOST_CASES = 200_000  # in all, of expressions that weigh their draws by fractions


class Chances:
    """The formulas take the arguments of a node to be independent, which they are unless it `repeats` a draw."""

    def __init__(self, nodes: Expressions) -> None:
        self.nodes = nodes
        self._chances: dict[tuple[Node, Number], Node] = {}
        self._exact: dict[tuple[Node, Number | None], Node] = {}
        self._means: dict[Node, Node] = {}
        self._splits: dict[Node, list[tuple[Node, Node]]] = {}
        self._weights = Memo(self._find_weights)
        self._fractional_cases = 0

    def of(self, node: Node, value: Number) -> Node:
        if (node, value) not in self._chances:
            self._chances[node, value] = self._chance(node, value)
        return self._chances[node, value]

    def _chance(self, node: Node, value: Number) -> Node:
        make = self.nodes
        if not node.draws or not node.low <= value <= node.high:
            return make.equal(node, make.constant(value))
        if node.op is Op.IF:
            return self._mixture(node.args[0], self.of(node.args[1], value), self.of(node.args[2], value))
        if node.is_bool and value != 1:
            return make.minus(make.true, self.of(node, 1)) if value == 0 else make.false
        if node.op is Op.BERNOULLI:
            return self.mean(make.maximum(make.minimum(node.args[0], make.true), make.false))
        if node.op is Op.DISCRETE and node.draws.bit_count() == 1:  # its weights are not drawn
            return self._outcome(node, value)
        if node.op is Op.DISCRETE and node.repeats:  # an estimate either way, and this one has no cases
            return self.of(make.like(node, [self.mean(arg) for arg in node.args]), value)
        if node.op is Op.SUM and (offset := sum(arg.data for arg in node.args if arg.op is Op.CONSTANT)):
            rest = make.sum([arg for arg in node.args if arg.op is not Op.CONSTANT])  # shared by all the offsets
            return self.of(rest, value - offset)
        if node.op is Op.NOT:
            return self.of(node.args[0], 0)
        if node.op in (Op.AND, Op.OR):
            sure, side = [arg for arg in node.args if not arg.draws], node.op is Op.AND
            all_agree = make.product([self.of(arg, side) for arg in node.args if arg.draws])
            if side:
                return make.choose(make.every(sure), all_agree, make.false)
            return make.choose(make.some(sure), make.true, make.minus(make.true, all_agree))
        check_limits()  # thousands of cases may all come to 0, and so make no new node
        return make.sum([make.product([chance, self.of(case, value)]) for chance, case in self._cases(node)])

    def _outcome(self, node: Node, value: Number) -> Node:
        make, (total, weights) = self.nodes, self._weights[node]
        share = make.divide(make.sum(weights.get(value, ())), total)
        return make.choose(make.less(make.false, total), share, make.constant(value == node.data[1][0]))

    def _find_weights(self, node: Node) -> tuple[Node, dict[Number, list[Node]]]:
        """Their total, and those of each value."""
        make, weights = self.nodes, dict[Number, list[Node]]()
        for weight, number in zip(node.args, node.data[1]):
            weights.setdefault(number, []).append(make.maximum(weight, make.false))
        return make.sum([weight for own in weights.values() for weight in own]), weights

    def _mixture(self, condition: Node, then: Node, otherwise: Node) -> Node:
        make = self.nodes
        if not condition.draws or then is otherwise:
            return make.choose(condition, then, otherwise)
        return make.sum([make.product([self.of(condition, side), own]) for side, own in ((1, then), (0, otherwise))])

    def _cases(self, node: Node) -> list[tuple[Node, Node]]:
        if node not in self._splits:
            self._splits[node] = self._find_cases(node)
        return self._splits[node]

    def _find_cases(self, node: Node) -> list[tuple[Node, Node]]:
        """The node for each value of one of its parts, with the chance of that.

        The part is the first random one with few whole values: a sum of fractions has too many to try each.
        """
        make, at = self.nodes, 0 if node.op is Op.IF else next(i for i, arg in enumerate(node.args) if arg.draws)
        part = node.args[at]
        if part.is_whole and (values := make.values(part)):
            cases = [(self.of(part, value), make.constant(value)) for value in sorted(values)]
        else:
            cases = self._cases(part)
            self._fractional_cases += 1
            if self._fractional_cases > _MOST_CASES:
                raise InputError(f"a random expression has more than {_MOST_CASES} cases")
        return [(chance, make.like(node, [*node.args[:at], case, *node.args[at + 1 :]])) for chance, case in cases]

    def mean(self, node: Node) -> Node:
        if node.draws and node not in self._means:
            self._means[node] = self._mean(node)
        return self._means.get(node, node)

    def _mean(self, node: Node) -> Node:
        make = self.nodes
        if node.is_bool:
            return self.of(node, 1)
        # A quotient that repeats a draw is an estimate either way, and that of the means has no cases.
        if node.op in (Op.SUM, Op.PRODUCT) or (node.op is Op.DIVIDE and (node.repeats or not node.args[1].draws)):
            return make.like(node, [self.mean(arg) for arg in node.args])
        if node.op is Op.IF:
            return self._mixture(node.args[0], self.mean(node.args[1]), self.mean(node.args[2]))
        if node.op is Op.DISCRETE:
            return make.sum([make.product([self.of(node, v), make.constant(v)]) for v in dict.fromkeys(node.data[1])])
        return make.sum([make.product([chance, self.mean(case)]) for chance, case in self._cases(node)])

    def exactly(self, node: Node, value: Number | None = None) -> Node:
        """The chance of the value, or with None the mean, also where the node repeats a draw.

        It takes the cases of each such draw, and so may be exponential in their number.
        """
        if not node.repeats:
            return self.mean(node) if value is None else self.of(node, value)
        if (node, value) not in self._exact:
            make = self.nodes
            if node.op is Op.SUM and value is None:
                found = make.sum([self.exactly(arg) for arg in node.args])
            elif node.op is Op.IF and not node.args[0].draws:
                found = make.choose(node.args[0], *[self.exactly(arg, value) for arg in node.args[1:]])
            else:
                cases = self.given_a_draw([node], node.repeats)
                found = make.sum([make.product([chance, self.exactly(case, value)]) for chance, (case,) in cases])
            self._exact[node, value] = found
        return self._exact[node, value]

    def given_a_draw(self, roots: Sequence[Node], draws: int) -> list[tuple[Node, list[Node]]]:
        """The roots for each value of a random part that holds one of the draws, or that decides its chances."""
        make, part, cases = self.nodes, self._shared_part(roots, draws), []
        for value in sorted(make.values(part) or ()):
            known = {part: make.constant(value)}
            given = [make.rewritten(root, lambda n: None if n.draws & part.draws else n, known) for root in roots]
            cases.append((self.of(part, value), given))
        return cases

    def _shared_part(self, roots: Sequence[Node], draws: int) -> Node:
        """Where it can be, a whole fluent that is read twice: it has far fewer values than its draws have cases."""
        random = [node for node in in_order(roots) if node.draws]
        readings = Counter([*roots, *(arg for node in random for arg in node.args)])
        for node in reversed(random):
            if node.draws & draws and readings[node] > 1 and node.is_whole and not node.repeats:
                others = {other for other in _random_below(roots, node) if other.op in _DRAWS}
                if not any(node.draws >> _draw_of(other) & 1 for other in others) and self.nodes.values(node):
                    return node
        every = [node for node in random if node.op in _DRAWS]
        first = next(node for node in every if draws >> _draw_of(node) & 1)
        return next(node for node in every if first.draws >> _draw_of(node) & 1)


def _random_below(roots: Sequence[Node], barrier: Node) -> set[Node]:
    seen, stack = {barrier}, list(roots)
    while stack:
        if (node := stack.pop()) not in seen and node.draws & barrier.draws:
            seen.add(node)
            stack += node.args
    return seen - {barrier}


def _draw_of(node: Node) -> int:
    draw: int = node.data if node.op is Op.BERNOULLI else node.data[0]
    return draw


def terms_of(make: Expressions, node: Node) -> list[Node]:
    """The node as a sum of as many terms as can be had without multiplying sums together."""
    if node not in make.terms:
        make.terms[node] = _terms(make, node)
    return make.terms[node]


def _terms(make: Expressions, node: Node) -> list[Node]:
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
