"""A model as ground RDDL that rddlsim and pyRDDLGym both read: one file with a domain, non-fluents and an instance.

It is written from the model's circuit. rddlsim has no termination, so a run that is over stands still for nothing.
"""

import math
from collections import Counter
from collections.abc import Sequence
from decimal import Context, Inexact
from fractions import Fraction

from ..base import checkpoint
from ..diagrams import Add
from ..model import Model
from ..model.circuit.doubles import Doubles
from ..model.circuit.expressions import Node, Op, in_order, members
from ..model.circuit.model import CircuitModel
from ..model.circuit.translation import Translator
from ..model.exact import Number, exact
from .names import Namespace, positional
from .rewriting import refusal

_KEYWORDS = (
    "domain instance horizon discount objects init-state requirements state-action-constraints action-preconditions"
    " termination state-invariants types object bool int real neg-inf pos-inf pvariables non-fluent non-fluents"
    " state-fluent interm-fluent derived-fluent observ-fluent action-fluent param-fluent level default"
    " max-nondef-actions switch case"
    " terminate-when terminal cpfs cdfs policy reward forall exists argmax argmin sum true false if then else"
    " otherwise KronDelta DiracDelta Uniform Bernoulli Discrete UnnormDiscrete Normal Poisson Exponential Weibull Gamma"
    " Binomial NegativeBinomial Beta Geometric Pareto Student Gumbel Laplace Cauchy Gompertz ChiSquare Kumaraswamy"
    " MultivariateNormal MultivariateStudent Dirichlet Multinomial det inverse pinverse cholesky row col noop"
)
_INFIX = {
    Op.AND: " ^ ",
    Op.OR: " | ",
    Op.SUM: " + ",
    Op.PRODUCT: " * ",
    Op.DIVIDE: " / ",
    Op.LESS: " < ",
    Op.EQUAL: " == ",
}
_LONGEST_QUOTIENT = 10**100
_LONGEST_INLINE, _DEEPEST, _WIDEST, _MOST_CHARACTERS = 60, 12, 8, 5_000_000
_MOST_DIGITS = 80
_TAIL = 1e-9  # what cutting an endless discounted run may change


def write_rddl(model: Model) -> str:
    if model.is_indefinite:
        raise refusal(model, "RDDL", "its runs have a fixed number of steps; give a --horizon or a --discount")
    if model.horizon == 0 or (model.discount == 0 and (model.start_state is None or model.start_bonus)):
        raise refusal(model, "RDDL", "with a horizon or a discount of 0 there is no step in which to start and pay")
    return _Writer(model).text()


class _Writer:
    def __init__(self, model: Model) -> None:
        self._model, self._space = model, Namespace(_KEYWORDS.split(), also_allowed="-")
        source = model.circuit if isinstance(model, CircuitModel) else Translator(model.with_diagrams())
        circuit = self._circuit = source.circuit() if isinstance(source, Translator) else source
        self._make, self._states, self._following = circuit.nodes, list(circuit.states), list(circuit.following)
        self._reward, self._constraints = circuit.reward, [*circuit.constraints]
        self._names = [self._fresh(variable.name) for variable in model.encoding.variables]
        self._start = [variable.read(model.start_state or 0) for variable in model.encoding.variables]
        self._words = [variable.values for variable in model.encoding.variables]
        self._choices = [self._fresh(name) for name in circuit.choices]
        self._steps = model.horizon or self._steps_that_matter()
        if isinstance(source, Translator):
            self._adapt(source)
        else:
            self._stand_still(circuit.goal)
            doubles = Doubles(self._make)  # other readers compute in double precision
            self._following = [doubles.whole(node) for node in self._following]
            self._reward, *self._constraints = [doubles.of(node) for node in (self._reward, *self._constraints)]
        self._types: dict[tuple[object, ...], tuple[str, list[str]]] = {}
        self._intermediates: list[tuple[str, str, int, str]] = []  # name, type, level and definition
        self._written: dict[Node, tuple[str, int, int]] = {}  # text, level and depth
        self._inlined: dict[Node, str] = {}

    def _fresh(self, wanted: str) -> str:
        words = "".join(c if c.isalnum() or c in "-_" else " " for c in wanted).split()
        return self._space.fresh("_".join(words).replace("___", "_").replace("__", "_").strip("-_") or "x")

    def _steps_that_matter(self) -> int:
        model = self._model
        size = (max(map(abs, model.reward_range)) + abs(model.goal_reward)) / (1 - model.discount)
        return max(1, math.ceil(math.log(_TAIL / size) / math.log(model.discount))) if size and model.discount else 1

    def _stand_still(self, is_over: Node) -> None:
        make = self._make
        self._following = [make.choose(is_over, old, new) for old, new in zip(self._states, self._following)]
        self._reward = make.choose(is_over, make.false, self._reward)
        self._constraints = [make.some([is_over, constraint]) for constraint in self._constraints]

    def _flag(self, name: str) -> Node:
        """A new state fluent that holds in the first state alone, until its next value is changed."""
        self._states.append(self._make.state(len(self._states), [0, 1]))
        self._following.append(self._make.false)
        self._names.append(self._fresh(name))
        self._start.append(1)
        self._words.append(("false", "true"))
        return self._states[-1]

    def _adapt(self, translator: Translator) -> None:
        """Says in steps what RDDL has no word for: a final reward, the end of a run, and a random start."""
        model, make, variables = self._model.with_diagrams(), self._make, self._model.encoding.variables
        cube, first = model.encoding.cube(variables), None

        def after(node_of: Sequence[Node], terms: Sequence[Add]) -> Node:
            drawn = dict(zip(variables, node_of))
            return make.sum([translator.expression(term.primed(cube), drawn) for term in terms])

        if model.final_rewards:  # each step pays for its next state, and the first for both
            ahead = make.product([make.constant(model.discount), after(self._following, model.final_rewards)])
            first = self._flag("first-step")
            self._reward = make.sum(
                [self._reward, ahead, make.product([make.constant(-1), make.negation(first), self._circuit.final])]
            )
        if model.can_end:
            self._stand_still(translator.expression(model.ends.indicator()))
        if model.start_state is None or model.start_bonus:
            drawn = translator.outcome(model.start)
            begun = [drawn.get(variable, make.false) for variable in variables] + [make.true] * bool(first)
            bonus = make.product([make.constant(model.goal_reward), after(begun, [model.goal.indicator()])])
            starting, later = self._flag("starting"), make.divide(self._reward, make.constant(model.discount))
            self._following[:-1] = [make.choose(starting, new, old) for new, old in zip(begun, self._following)]
            self._reward, self._steps = make.choose(starting, bonus, later), self._steps + 1
            self._constraints = [make.some([starting, constraint]) for constraint in self._constraints]

    def text(self) -> str:
        model, name = self._model, self._fresh(self._model.name)
        roots = [*self._following, self._reward]
        self._uses = Counter(arg for node in in_order(roots) for arg in node.args) + Counter(roots)
        ranges = [self._range(index) for index in range(len(self._states))]
        cpfs = [
            f"{own}' = {self._value(index, node)[0]};"
            for index, (own, node) in enumerate(zip(self._names, self._following))
        ]
        reward = self._number(self._reward)[0]
        constraints = [self._inline(node) + ";" for node in self._constraints if node is not self._make.true]
        starts = [self._literal(index, state.data[1][self._start[index]]) for index, state in enumerate(self._states)]
        fluents = [
            f"{n} : {{ state-fluent, {kind}, default = {start} }};"
            for n, kind, start in zip(self._names, ranges, starts)
        ]
        fluents += [f"{n} : {{ interm-fluent, {kind}, level = {level} }};" for n, kind, level, _ in self._intermediates]
        fluents += [
            f"{choice} : {{ action-fluent, bool, default = false }};"
            for choice in self._choices or [self._fresh("wait")]
        ]
        sections = {
            "types": [f"{kind} : {{ {', '.join(words)} }};" for kind, words in self._types.values()],
            "pvariables": fluents,
            "cpfs": [f"{own} = {body};" for own, _, _, body in self._intermediates] + cpfs,
            "action-preconditions": constraints,
        }
        lines = ["// written by ddplan", f"domain {name}_mdp {{", "  requirements = { intermediate-nodes };"]
        for keyword, entries in sections.items():
            lines += [f"  {keyword} {{", *(f"    {entry}" for entry in entries), "  };"] * bool(entries)
            lines += [f"  reward = {reward};"] * (keyword == "cpfs")
        at_most = self._circuit.at_most
        lines += ["}", f"non-fluents {name}_nf {{", f"  domain = {name}_mdp;", "}", f"instance {name} {{"]
        lines += [f"  domain = {name}_mdp;", f"  non-fluents = {name}_nf;"]
        lines += [f"  init-state {{ {self._names[0]} = {starts[0]}; }};"] if starts else []
        lines += [f"  max-nondef-actions = {'pos-inf' if at_most is None else at_most};"]
        lines += [f"  horizon = {self._steps};" + f"  // later steps add less than {_TAIL:g}" * (model.horizon is None)]
        return "\n".join([*lines, f"  discount = {_real(model.discount)};", "}"]) + "\n"

    def _type(self, numbers: Sequence[Number], words: Sequence[str] = ()) -> tuple[str, list[str]]:
        """An enumerated type with a value for each number. pyRDDLGym lets no two types share a value's name."""
        key = (*numbers, *words)
        if key not in self._types:
            spelt = ["@" + self._fresh(word) for word in words or [f"n{number}" for number in numbers]]
            self._types[key] = self._fresh(f"kind{len(self._types)}"), spelt
        return self._types[key]

    def _range(self, index: int) -> str:
        state = self._states[index]
        return "bool" if state.is_bool else self._type(state.data[1], self._words[index])[0]

    def _literal(self, index: int, number: Number) -> str:
        state = self._states[index]
        if state.is_bool:
            return "true" if number else "false"
        numbers = state.data[1]
        return self._type(numbers, self._words[index])[1][numbers.index(number) if number in numbers else 0]

    def _value(self, index: int, node: Node) -> tuple[str, int]:
        """The node as a value of a state fluent's own type, with the level that it needs."""
        state, make = self._states[index], self._make
        if state.is_bool or node.op is Op.CONSTANT:
            return self._text(make.truth(node))[:2] if state.is_bool else (self._literal(index, node.data), 0)
        if node.op is Op.STATE and self._range(node.data[0]) == self._range(index):
            return self._names[node.data[0]], 0
        if node.op is Op.IF and self._uses[node] == 1:
            (test, level, _), (then, a), (otherwise, b) = (
                self._text(node.args[0]),
                *[self._value(index, n) for n in node.args[1:]],
            )
            return f"(if ({test}) then {then} else {otherwise})", max(level, a, b)
        if node.op is Op.DISCRETE and self._uses[node] == 1:
            return self._discrete(node, self._range(index), [self._literal(index, n) for n in node.data[1]])
        self._uses[node] += 2
        subject, level, _ = self._text(node)
        cases = [f"if ({subject} == {_real(n)}) then {self._literal(index, n)} else " for n in state.data[1][1:]]
        return f"({''.join(cases)}{self._literal(index, state.data[1][0])})", level

    def _discrete(self, node: Node, kind: str, words: list[str]) -> tuple[str, int]:
        """Both simulators want every value of the type, and a sum of just 1."""
        make, every = self._make, next(own for name, own in self._types.values() if name == kind)
        weights = {word: make.sum([w for w, own in zip(node.args, words) if own == word]) for word in every}
        total = make.sum(node.args)
        self._uses.update([total, total, *node.args, *weights.values()])
        shares = [self._number(make.divide(weight, total)) for weight in weights.values()]
        cases = ", ".join(f"{word} : {text}" for word, (text, _, _) in zip(every, shares))
        return f"Discrete({kind}, {cases})", max(level for _, level, _ in shares)

    def _name(self, kind: str, text: str, level: int) -> tuple[str, int, int]:
        self._intermediates.append((self._fresh(f"t{len(self._intermediates)}"), kind, level + 1, text))
        return self._intermediates[-1][0], level + 1, 0

    def _number(self, node: Node) -> tuple[str, int, int]:
        text, level, depth = (_real(node.data), 0, 0) if node.op is Op.CONSTANT else self._text(node)
        return (f"(1.0 * {text})" if node.is_bool and node.op is not Op.CONSTANT else text), level, depth

    def _text(self, node: Node) -> tuple[str, int, int]:
        """What is drawn once, or long and used twice, or deep, becomes an intermediate fluent."""
        if node not in self._written:
            checkpoint()
            if node.op is Op.DISCRETE:
                numbers = sorted(set(node.data[1]))
                kind, words = self._type(numbers)
                name, level, _ = self._name(
                    kind, *self._discrete(node, kind, [words[numbers.index(n)] for n in node.data[1]])
                )
                text, depth = _as_number(name, words, numbers), 1
            else:
                parts = [self._number(a) if _wants_number(node, i) else self._text(a) for i, a in enumerate(node.args)]
                text = self._joined(node, [text for text, _, _ in parts])
                level, depth = max((p[1] for p in parts), default=0), 1 + max((p[2] for p in parts), default=0)
            is_shared = self._uses[node] > 1 and (node.draws or len(text) > _LONGEST_INLINE)
            kind = "bool" if node.is_bool else "real"
            self._written[node] = (
                self._name(kind, text, level) if is_shared or depth > _DEEPEST else (text, level, depth)
            )
        return self._written[node]

    def _inline(self, node: Node) -> str:
        """rddlsim checks preconditions before it knows the intermediate fluents."""
        if node not in self._inlined:
            parts = [
                _real(arg.data) if arg.op is Op.CONSTANT and _wants_number(node, place) else self._inline(arg)
                for place, arg in enumerate(node.args)
            ]
            if sum(map(len, parts)) > _MOST_CHARACTERS:
                raise refusal(
                    self._model, "RDDL", "a precondition cannot share its parts, and would be exponentially large"
                )
            self._inlined[node] = self._joined(node, parts)
        return self._inlined[node]

    def _joined(self, node: Node, parts: list[str]) -> str:
        op = node.op
        if op is Op.CONSTANT:
            return ("true" if node.data else "false") if node.is_bool else _real(node.data)
        if op is Op.CHOICE or (op is Op.STATE and node.is_bool):
            return self._choices[node.data] if op is Op.CHOICE else self._names[node.data[0]]  # type: ignore[no-any-return]
        if op is Op.STATE:
            index, numbers = node.data
            return _as_number(self._names[index], [self._literal(index, n) for n in numbers], numbers)
        if op is Op.EQUAL and node.args[0].op is Op.STATE and node.args[1].op is Op.CONSTANT:
            (index,) = members(node.states)
            return f"({self._names[index]} == {self._literal(index, node.args[1].data)})"
        if op in _INFIX:
            while len(parts) > _WIDEST:  # both simulators recurse once for each operand
                parts = [f"({_INFIX[op].join(parts[at : at + _WIDEST])})" for at in range(0, len(parts), _WIDEST)]
            return f"({_INFIX[op].join(parts)})"
        if op is Op.UNDEFINED:  # no run meets it, or the model is refused
            return "false"
        forms = {Op.NOT: "(~{})", Op.IF: "(if ({}) then {} else {})", Op.BERNOULLI: "Bernoulli({})"}
        if op in forms:
            return forms[op].format(*parts)
        return f"{node.data if op is Op.CALL else op.name.lower()}[{', '.join(parts)}]"


def _wants_number(node: Node, place: int) -> bool:
    if node.op is Op.EQUAL and node.args[0].op is Op.STATE and node.args[1].op is Op.CONSTANT:
        return True
    return node.op not in (Op.AND, Op.OR, Op.NOT) and not (node.op is Op.IF and (place == 0 or node.is_bool))


def _as_number(name: str, words: Sequence[str], numbers: Sequence[Number]) -> str:
    return "(" + (" + ".join(f"{_real(n)} * ({name} == {word})" for word, n in zip(words, numbers) if n) or "0.0") + ")"


def _real(number: float | Fraction) -> str:
    """As a decimal or else a quotient, since it may have to cancel with another. One too long is rounded."""
    size = exact(-number if number < 0 else number)
    digits = Context(_MOST_DIGITS)
    decimal = digits.divide(size.numerator, size.denominator)
    text = positional(float(size)) if digits.flags[Inexact] else format(decimal, "f")
    text += ".0" * ("." not in text)
    if digits.flags[Inexact] and max(size.numerator, size.denominator) < _LONGEST_QUOTIENT:
        text = f"({size.numerator}.0 / {size.denominator}.0)"
    return f"(-{text})" if number < 0 else text
