"""A circuit's expressions as RDDL that means the same to rddlsim and to pyRDDLGym.

Every number is written as a real, since rddlsim's integers overflow and its products hand back a Boolean. It also
evaluates the operands of a product, `^` and `|` twice, so no draw stands in one. Both work out every intermediate
fluent in every step, so a draw must be defined even where nothing reads it.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Context, Inexact
from fractions import Fraction
from typing import NamedTuple

from ..base import checkpoint
from ..model.circuit.expressions import Expressions, Node, Op, in_order
from ..model.circuit.faults import Faults
from ..model.exact import Number, exact
from .names import positional

_INFIX = {Op.AND: "^", Op.OR: "|", Op.SUM: "+", Op.PRODUCT: "*", Op.DIVIDE: "/", Op.LESS: "<", Op.EQUAL: "=="}
_LONGEST_QUOTIENT, _MOST_DIGITS = 10**100, 80
_LONGEST_INLINE, _DEEPEST, _WIDEST, _MOST_CHARACTERS = 60, 12, 8, 5_000_000


class Text(NamedTuple):
    text: str
    level: int = 0  # of the intermediate fluents that it reads
    depth: int = 0
    has_draw: bool = False


class Kind(NamedTuple):
    """A type, with a word for each number if it is enumerated."""

    name: str
    words: dict[Number, str]


BOOL, INT, REAL = Kind("bool", {0: "false", 1: "true"}), Kind("int", {}), Kind("real", {})


class Intermediate(NamedTuple):
    name: str
    kind: Kind
    definition: Text


class TooLong(Exception):
    pass


def _put(form: str, *parts: Text) -> Text:
    level, depth = max(part.level for part in parts), max(part.depth for part in parts)
    return Text(form.format(*[part.text for part in parts]), level, depth + 1, any(part.has_draw for part in parts))


def _joined(operator: str, parts: list[Text]) -> Text:
    """Both simulators recurse once for each operand, and rddlsim doubles its work for each of a product."""
    widest = 2 if operator == "*" else _WIDEST
    if len(parts) > widest:
        return _joined(operator, [_joined(operator, parts[at : at + widest]) for at in range(0, len(parts), widest)])
    return _put(f"({f' {operator} '.join(['{}'] * len(parts))})", *parts) if parts[1:] else parts[0]


def _choice(test: Text, then: Text, otherwise: Text) -> Text:
    return _put("(if ({}) then {} else {})", test, then, otherwise)


def _constant(number: float | Fraction) -> Text:
    return Text(real(number))


class ExpressionWriter:
    def __init__(
        self,
        make: Expressions,
        inputs: dict[Node, tuple[str, Kind]],
        roots: Sequence[Node] | None,
        fresh: Callable[[str], str],
        kind_for: Callable[[Sequence[Number]], Kind],
    ) -> None:
        """With no `roots`, which are all that will be written, nothing becomes an intermediate fluent."""
        self._make, self._inputs, self._fresh, self._kind_for = make, inputs, fresh, kind_for
        self._uses = roots and Counter(arg for node in in_order(roots) for arg in node.args) + Counter(roots)
        self._faults, self._written = Faults(make), dict[Node, Text]()
        self.intermediates: list[Intermediate] = []
        self.unknown_to_rddlsim: set[str] = set()

    def _named(self, kind: Kind, text: Text) -> Text:
        if not self._uses or not text.depth:
            return text
        self.intermediates.append(Intermediate(self._fresh(f"t{len(self.intermediates)}"), kind, text))
        return Text(self.intermediates[-1].name, text.level + 1)

    def _shared(self, kind: Kind, text: Text) -> Text:
        """So that it can be written more than once."""
        return self._named(kind, text) if text.has_draw or len(text.text) > _LONGEST_INLINE else text

    def value(self, kind: Kind, node: Node) -> Text:
        """As a member of the type."""
        if kind is BOOL:
            return self.truth(self._make.truth(node))
        if node in self._inputs and self._inputs[node][1] is kind:
            return Text(self._inputs[node][0])
        if kind is INT:
            return _put("floor[{} + 0.5]", self.number(node))
        is_its_only_use = bool(self._uses and self._uses[node] == 1)
        if node.op is Op.CONSTANT:
            return Text(kind.words.get(node.data) or next(iter(kind.words.values())))
        if node.op is Op.IF and is_its_only_use:
            text = _choice(self.truth(node.args[0]), *[self.value(kind, arg) for arg in node.args[1:]])
            return self._named(kind, text) if text.depth > _DEEPEST else text
        if node.op is Op.DISCRETE and is_its_only_use and set(node.data[1]) <= set(kind.words):
            return self._discrete(kind, node)
        return self._nearest(kind, self._shared(REAL, self.number(node)), sorted(kind.words))

    def _nearest(self, kind: Kind, subject: Text, numbers: list[Number]) -> Text:
        if not (half := len(numbers) // 2):
            return Text(kind.words[numbers[0]])
        is_below = _joined("<", [subject, _constant(Fraction(numbers[half - 1] + numbers[half], 2))])
        return _choice(is_below, *[self._nearest(kind, subject, own) for own in (numbers[:half], numbers[half:])])

    def _number_of(self, subject: Text, cases: list[tuple[Number, str]]) -> Text:
        """What an enumerated value stands for."""
        if not (first := len(cases) // 2 if len(cases) > _WIDEST else min(1, len(cases) - 1)):
            return _constant(cases[0][0])
        test = _joined("|", [_joined("==", [subject, Text(word)]) for _, word in cases[:first]])
        return _choice(test, self._number_of(subject, cases[:first]), self._number_of(subject, cases[first:]))

    def number(self, node: Node) -> Text:
        if node.op is Op.CONSTANT:
            return _constant(node.data)
        return _choice(self._text(node), Text("1.0"), Text("0.0")) if node.is_bool else self._text(node)

    def truth(self, node: Node) -> Text:
        return Text(BOOL.words[node.data]) if node.op is Op.CONSTANT else self._text(node)

    def _text(self, node: Node) -> Text:
        """What is drawn once, or long and used twice, or deep, becomes an intermediate fluent."""
        if node not in self._written:
            checkpoint()
            text = self._input(*self._inputs[node]) if node in self._inputs else self._operation(node)
            kind = BOOL if node.is_bool else REAL
            if len(text.text) > _MOST_CHARACTERS:
                raise TooLong
            text = self._shared(kind, text) if self._uses and self._uses[node] > 1 else text
            self._written[node] = self._named(kind, text) if text.depth > _DEEPEST else text
        return self._written[node]

    def _input(self, name: str, kind: Kind) -> Text:
        if kind is BOOL or kind is INT:
            return Text(name) if kind is BOOL else _put("(0.0 + {})", Text(name))
        return self._number_of(Text(name), list(kind.words.items()))

    def _operation(self, node: Node) -> Text:
        op, args = node.op, node.args
        if op in (Op.AND, Op.OR):
            return _joined(_INFIX[op], [self._operand(arg) for arg in args])
        if op is Op.NOT:
            return _put("(~{})", self.truth(args[0]))
        if op is Op.IF and node.is_bool:  # rddlsim's grammar takes no `if` where it wants a truth
            return _put("({} == true)", _choice(*map(self.truth, args)))
        if op is Op.IF:
            return _choice(self.truth(args[0]), *map(self.number, args[1:]))
        if op is Op.EQUAL and args[0] in self._inputs and args[1].op is Op.CONSTANT and args[0].data[1]:
            name, kind = self._inputs[args[0]]
            return _joined("==", [Text(name), Text(kind.words[args[1].data])])
        if op is Op.PRODUCT:
            return self._product(args)
        if op in _INFIX:
            return _joined(_INFIX[op], [self.number(arg) for arg in args])
        if op in (Op.BERNOULLI, Op.DISCRETE, Op.COUNT):
            return self._draw(node)
        if op is Op.UNDEFINED:  # the function itself is written, and is as undefined there
            return Text("false")
        name = node.data if op is Op.CALL else op.name.lower()
        self.unknown_to_rddlsim |= {name} & {"gamma", "lngamma"}
        text = _put(f"{name}[{', '.join(['{}'] * len(args))}]", *map(self.number, args))
        return _put("(0.0 + {})", text) if name in ("floor", "sgn") else text

    def _operand(self, node: Node) -> Text:
        text = self.truth(node)
        return self._named(BOOL, text) if text.has_draw else text

    def _product(self, args: Sequence[Node]) -> Text:
        factors = [self.number(arg) for arg in args if not arg.is_bool]
        text = _joined("*", [self._named(REAL, own) if own.has_draw and factors[1:] else own for own in factors])
        guards = [self._operand(arg) for arg in args if arg.is_bool]
        return _choice(_joined("^", guards), text, Text("0.0")) if guards else text

    def _clamped(self, node: Node, most: str | None = "1.0") -> Text:
        """From 0 to `most`, even if rounding takes it outside or it is no number."""
        if all(own.op is Op.CONSTANT and 0 <= own.data <= float(most or "inf") for own in _branches(node)):
            return self.number(node)
        text = _put(f"min[{most}, {{}}]", self.number(node)) if most else self.number(node)
        if self._faults.of(node) is self._make.false:
            return _put("max[0.0, {}]", text)
        text = self._shared(REAL, text)
        return _choice(_joined("<", [Text("0.0"), text]), text, Text("0.0"))

    def _draw(self, node: Node) -> Text:
        if node.op is Op.BERNOULLI:
            return _put("Bernoulli({})", self._clamped(node.args[0]))._replace(has_draw=True)
        if node.op is Op.DISCRETE and (table := _fixed_table(node)):
            return self._named(REAL, _by_halves(table))
        if node.op is Op.DISCRETE:
            kind = self._kind_for(sorted(set(node.data[1])))
            return self._number_of(self._named(kind, self._discrete(kind, node)), list(kind.words.items()))
        name = node.data[1]
        parts = [self._clamped(node.args[0], None)] * (name != "Geometric")
        parts = [self._named(REAL, part) for part in parts + [self._clamped(node.args[-1])] * (name != "Poisson")]
        self.unknown_to_rddlsim |= {name} - {"Poisson"}
        parameters = ["floor[{} + 0.5]", "{}"] if name == "Binomial" else ["{}"] * len(parts)
        drawn = _put(f"(0.0 + {name}({', '.join(parameters)}))", *parts)._replace(has_draw=True)
        return _choice(_joined("^", [_joined("<", [Text("0.0"), part]) for part in parts]), drawn, Text("0.0"))

    def _discrete(self, kind: Kind, node: Node) -> Text:
        """Both simulators want every value of the type, and a sum of just 1."""
        own: dict[Number, list[Node]] = {number: [] for number in kind.words}
        for weight, number in zip(node.args, node.data[1]):
            own[number].append(weight)
        if all(weight.op is Op.CONSTANT for weight in node.args):
            sums = [sum(max(weight.data, 0) for weight in weights) for weights in own.values()]
            total = sum(sums)
            shares = [_constant(Fraction(part, total) if total else not place) for place, part in enumerate(sums)]
        else:
            texts = [[self._clamped(weight, None) for weight in weights] or [Text("0.0")] for weights in own.values()]
            parts = [self._shared(REAL, _joined("+", weights)) for weights in texts]
            whole = self._named(REAL, _joined("+", parts))
            is_positive = _joined("<", [Text("0.0"), whole])
            shares = [_choice(is_positive, _joined("/", [p, whole]), _constant(not i)) for i, p in enumerate(parts)]
        cases = ", ".join(f"{word} : {{}}" for word in kind.words.values())
        return _put(f"Discrete({kind.name}, {cases})", *shares)._replace(has_draw=True)


def _fixed_table(node: Node) -> list[tuple[Number, Number]]:
    """The outcomes of a discrete draw, each with its positive weight; none unless the weights are constants."""
    is_fixed = all(weight.op is Op.CONSTANT for weight in node.args)
    return [(number, own.data) for number, own in zip(node.data[1], node.args) if is_fixed and own.data > 0]


def _by_halves(table: list[tuple[Number, Number]]) -> Text:
    """A number from an enumerated draw would take a test of every value. The rarer half's chance keeps its digits."""
    if not (half := len(table) // 2):
        return _constant(table[0][0])
    rare, common = sorted((table[:half], table[half:]), key=_weight)
    coin = Text(f"Bernoulli({real(Fraction(_weight(rare), _weight(table)))})", has_draw=True)
    return _choice(coin, _by_halves(rare), _by_halves(common))


def _weight(table: list[tuple[Number, Number]]) -> Number:
    return sum(weight for _, weight in table)


def _branches(node: Node, depth: int = 4) -> list[Node]:
    is_choice = node.op is Op.IF and depth
    return [leaf for arg in node.args[1:] for leaf in _branches(arg, depth - 1)] if is_choice else [node]


def real_literal(digits: str) -> str:
    """With a point, or it would be read as an integer."""
    return digits + ".0" * ("." not in digits)


def real(number: float | Fraction) -> str:
    """As a decimal or else a quotient, since it may have to cancel with another. One too long is rounded."""
    size = exact(-number if number < 0 else number)
    digits = Context(_MOST_DIGITS)
    decimal = digits.divide(size.numerator, size.denominator)
    text = real_literal(positional(float(size)) if digits.flags[Inexact] else format(decimal, "f"))
    if digits.flags[Inexact] and max(size.numerator, size.denominator) < _LONGEST_QUOTIENT:
        text = f"({size.numerator}.0 / {size.denominator}.0)"
    return f"(-{text})" if number < 0 else text
