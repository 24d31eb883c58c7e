"""Where a step meets what its file leaves undefined, and how to say so."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ...base import InputError, attempt
from ..encoding import INTEGERS
from ..exact import Number
from .expressions import Expressions, Node, Op, in_order

# A little over 1e-9 and 1e-4, so that rounding cannot matter to a number that is off by just those.
SLACK, _ROW_SLACK = Fraction(1, 10**9 - 1009), Fraction(1000, 10**7 - 1)
TOLERANCES = frozenset({-SLACK, 1 + SLACK, 1 - _ROW_SLACK, 1 + _ROW_SLACK})
THE_REWARD = "the reward"  # the subject of its check
_WORK_TO_DESCRIBE = 2e6


class Check(NamedTuple):
    """An expression that must be defined in every step of a run."""

    subject: str  # its name in the file
    node: Node
    place: InputError  # with no message
    may_be_fractional: bool = False  # these two are set where it is a fault to be so
    may_overflow: bool = False


class Doubt(NamedTuple):
    """A condition under which the file can be read in two ways."""

    node: Node
    warn: Callable[[], None]
    is_of_a_step: bool = True  # else it matters whether or not the action is legal, and where the run is over


class Faults:
    def __init__(self, make: Expressions) -> None:
        self._make, self._known = make, dict[Node, Node]()

    def of(self, node: Node) -> Node:
        """Where evaluating the node meets a probability that is none, or a function outside its domain."""
        if node not in self._known:
            make, below = self._make, [self.of(arg) for arg in node.args]
            if node.op is Op.IF:
                below = [below[0], make.choose(node.args[0], below[1], below[2])]
            elif node.op in (Op.AND, Op.OR) and (found := make.some(below)) is not make.false:
                sound = make.like(node, [arg for arg, own in zip(node.args, below) if own is make.false])
                below = [make.every([found, sound if node.op is Op.AND else make.negation(sound)])]
            self._known[node] = make.some([*below, self.own(node)])
        return self._known[node]

    def failing(self, check: Check) -> Node:
        make, node = self._make, check.node
        wrong = [self.of(node)]
        wrong += [self._is_fractional(node)] if check.may_be_fractional else []
        wrong += [self._outside(node, INTEGERS[0], INTEGERS[-1])] if check.may_overflow else []
        return make.some(wrong)

    def _is_fractional(self, node: Node) -> Node:
        return self._make.negation(self._make.equal(self._make.call("floor", [node]), node))

    def _outside(self, node: Node, least: Number, most: Number) -> Node:
        make = self._make
        return make.some([make.less(node, make.constant(least)), make.less(make.constant(most), node)])

    def own(self, node: Node) -> Node:
        """As `of`, given that its arguments are defined."""
        make, args = self._make, node.args
        if node.op is Op.BERNOULLI:
            return self._outside(args[0], -SLACK, 1 + SLACK)
        if node.op is Op.DISCRETE:
            total, negative = make.sum(args), [make.less(weight, make.constant(-SLACK)) for weight in args]
            sums_to_1 = node.data[2]
            wrong = (
                self._outside(total, 1 - _ROW_SLACK, 1 + _ROW_SLACK) if sums_to_1 else make.at_most(total, make.false)
            )
            return make.some([wrong, *negative])
        if node.op is Op.COUNT:
            return self._of_count(node.data[1], args[0], args[-1])
        if node.op is Op.DIVIDE or (node.op is Op.CALL and node.data in ("div", "mod")):
            return make.equal(args[1], make.false)
        return (
            make.undefined(node.data, args) if node.op is Op.CALL and node.data not in ("floor", "sgn") else make.false
        )

    def _of_count(self, name: str, first: Node, last: Node) -> Node:
        make = self._make
        wrong = [make.less(first, make.false)] + ([] if name == "Poisson" else [self._outside(last, 0, 1)])
        if name == "Binomial":
            return make.some([*wrong, self._is_fractional(first)])
        return make.some(wrong + [make.equal(own, make.false) for own in (first, last) if name != "Poisson"])

    def described(self, check: Check) -> str:
        """What is wrong with a check that reads neither the state nor the action, and can fail."""
        with attempt(_WORK_TO_DESCRIBE):
            if found := self._found(check):
                return found
        kinds = ["a probability that is none", "an undefined result"]
        kinds += ["a fraction"] * check.may_be_fractional + ["an integer beyond 32 bits"] * check.may_overflow
        return f"meets {', or '.join(kinds)}"

    def _found(self, check: Check) -> str | None:
        """It tries the outcomes of one draw after another."""
        make, node = self._make, check.node
        if (failing := self.failing(check)) is make.false:
            return None
        if failing is make.true and (cause := self._cause(node)):
            return f"meets {self._words(cause)}"
        if node.op is Op.CONSTANT:
            is_whole = isinstance(node.data, int)
            return (
                f"becomes {node.data}, beyond 32 bits"
                if is_whole
                else f"is an integer, but is given the fraction {_shown(node)}"
            )
        draws = [
            own for own in in_order([node]) if own.op in (Op.BERNOULLI, Op.DISCRETE) and self.of(own) is make.false
        ]
        for value in sorted(make.values(draws[0]) or ()) if draws else ():
            case = make.rewritten(node, lambda n: None if n.draws else n, {draws[0]: make.constant(value)})
            if found := self._found(check._replace(node=case)):
                return found
        return None

    def _cause(self, node: Node) -> Node | None:
        """The innermost part that is sure to be undefined, if its arguments are known."""
        for arg in node.args:
            if self.of(arg) is self._make.true:
                return self._cause(arg)
        is_known = all(arg.op is Op.CONSTANT for arg in node.args)
        return node if is_known and self.own(node) is self._make.true else None

    def _words(self, node: Node) -> str:
        listed = ", ".join(map(_shown, node.args))
        if node.op is Op.BERNOULLI:
            return f"the probability {listed}"
        if node.op is Op.DISCRETE and not self._make.draws[node.data[0]]:
            return f"the probabilities {listed}, which sum to {_shown(self._make.sum(node.args))}"
        if node.op in (Op.DISCRETE, Op.COUNT):
            return f"{self._make.draws[node.data[0]] or f'{node.data[1]}({listed})'}, whose parameters are out of range"
        if node.op is Op.DIVIDE:
            return "an infinite value" if node.data else "a division by zero"
        return f"{node.data}[{listed}], which is undefined"


def _shown(constant: Node) -> str:
    return f"{float(constant.data):.12g}"
