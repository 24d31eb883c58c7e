"""Checks the types of each lifted expression, and turns it into a function from a binding to its ground form.

Non-fluents are decided on the way. An aggregation visits only the rows that a non-fluent in its body allows.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import NamedTuple

from ...base import Source, checkpoint, did_you_mean
from ...model.circuit.expressions import Expressions, Node, Op
from ...model.exact import Number
from ...parser import rddl_ast as ast
from .distributions import CONTINUOUS, COUNTING
from .operators import AGGREGATIONS, Operator
from .task import CONSTANT, NUMERIC, Fluent, Row, Task

Scope = dict[str, tuple[int, str]]  # each variable's place in a binding, and its type
Read = Callable[[Fluent, bool, Row], Node]  # a ground fluent, or with True its next value
Count = Callable[[Expressions, str, list[Node]], Node]  # a draw from a counting distribution, by name and parameters

_MOST_BINDINGS = 20_000_000
_DISCRETE, _CHOOSING = ("Discrete", "UnnormDiscrete"), ("argmax", "argmin")
_DISTRIBUTIONS = {
    "Bernoulli": 1,
    "KronDelta": 1,
    "DiracDelta": 1,
    "Poisson": 1,
    "Geometric": 1,
    "Binomial": 2,
    "NegativeBinomial": 2,
}


class Lifted(NamedTuple):
    ground: Callable[[Row], Node]
    type: str  # for a bare value, which may belong to several types, @ and its name
    reads: frozenset[int] = frozenset()  # places of the binding
    draws: bool = False  # each evaluation is then a draw of its own


def _made(ground: Callable[[Row], Node], kind: str, parts: Sequence[Lifted], draws: bool = False) -> Lifted:
    return Lifted(ground, kind, frozenset().union(*[p.reads for p in parts]), draws or any([p.draws for p in parts]))  # noqa: C419


class Context(NamedTuple):
    """What all the expressions of a task share."""

    task: Task
    make: Expressions
    operators: dict[str, Operator]
    read: Read
    draw_count: Count


class Lifter:
    def __init__(self, context: Context, source: Source, subject: str, may_read_next: bool = True) -> None:
        """`subject` names what is being defined, for messages."""
        self._task, self._make, self._operators, self._read, self._count = context
        self._source, self._error, self._subject, self._may_read_next = source, source.error, subject, may_read_next

    def typed(self, expression: ast.Expression, scope: Scope, wanted: str) -> Lifted:
        """As a value of the wanted type. Every numeric type is a `real`."""
        lifted, make, task = self.expression(expression, scope), self._make, self._task
        if wanted not in NUMERIC:
            if not self._fits(lifted.type, wanted):
                raise self._error(
                    expression.at, f"expected a member of the type {wanted}, found {_described(lifted.type)}"
                )
            return lifted
        if lifted.type in NUMERIC:
            if wanted == "bool" and lifted.type != "bool":
                return lifted._replace(ground=lambda binding: make.truth(lifted.ground(binding)), type="bool")
            return lifted
        words = task.spellings.get(lifted.type) or {task.symbols.get(lifted.type[1:], 0): lifted.type}
        if wanted == "bool" or not all(word[1:].isdecimal() for word in words.values()):
            kind = "a truth" if wanted == "bool" else "a number"
            raise self._error(expression.at, f"expected {kind}, found {_described(lifted.type)}")
        numbers = {symbol: make.constant(int(word[1:])) for symbol, word in words.items()}  # rddlsim reads @3 as 3
        return lifted._replace(
            ground=lambda b: self._by_cases(lifted.ground(b), numbers, numbers.__getitem__), type="int"
        )

    def _fits(self, kind: str, wanted: str) -> bool:
        task = self._task
        if kind.startswith("@"):
            return task.symbols[kind[1:]] in task.spellings[wanted]
        return wanted in task.ancestors(kind)

    def _common(self, parts: list[Lifted], at: int) -> str:
        kinds = list(dict.fromkeys(part.type for part in parts))
        if all(kind in NUMERIC for kind in kinds):
            return max(kinds, key=NUMERIC.index)
        named = [above for kind in kinds if kind in self._task.spellings for above in self._task.ancestors(kind)]
        fitting = [wanted for wanted in named or self._task.spellings if all(self._fits(k, wanted) for k in kinds)]
        if not fitting:
            raise self._error(at, f"{' and '.join(map(_described, kinds[:3]))} do not go together")
        return kinds[0] if len(kinds) == 1 else fitting[0]

    def expression(self, expression: ast.Expression, scope: Scope) -> Lifted:
        checkpoint()
        if isinstance(expression, ast.Number):
            return self._constant(expression.value, "int" if expression.is_whole else "real")
        if isinstance(expression, ast.Word):
            return self._word(expression, scope)
        if isinstance(expression, ast.Application):
            return self._application(expression, scope)
        if isinstance(expression, ast.Operation):
            return self._if(expression, scope) if expression.operator == "if" else self._operation(expression, scope)
        if isinstance(expression, ast.Aggregation):
            return self._aggregation(expression, scope)
        if isinstance(expression, ast.Switch):
            return self._switch(expression, scope)
        raise self._error(expression.at, "a value with a probability belongs in a Discrete")

    def _constant(self, value: Number, kind: str) -> Lifted:
        node = self._make.constant(value)
        return Lifted(lambda _: node, kind)

    def _word(self, word: ast.Word, scope: Scope) -> Lifted:
        name, constant, symbols = word.text, self._make.constant, self._task.symbols
        if name in scope:
            place, kind = scope[name]
            return Lifted(lambda binding: constant(binding[place]), kind, frozenset([place]))
        if name[0] == "?":
            raise self._error(word.at, f"the variable {name} is not declared{did_you_mean(name, scope)}")
        if name.lstrip("@$") not in symbols:
            known = [spelt for members in self._task.spellings.values() for spelt in members.values()]
            raise self._error(word.at, f"unknown value '{name}'{did_you_mean(name, known)}")
        return self._constant(symbols[name.lstrip("@$")], "@" + name.lstrip("@$"))

    def _application(self, head: ast.Application, scope: Scope) -> Lifted:
        name, task = head.name, self._task
        if name.removesuffix("'") in task.fluents:
            return self._fluent(head, scope)
        if name in ("true", "false") and not head.arguments:
            return self._constant(name == "true", "bool")
        if name in task.symbols and not head.arguments:
            return self._word(ast.Word(name, head.at), scope)
        if name in CONTINUOUS:
            raise self._error(
                head.at, f"{self._subject} is drawn from the continuous {name}; ddplan solves only discrete models"
            )
        if name in _DISCRETE:
            return self._discrete(head, scope)
        if name in _DISTRIBUTIONS:
            return self._distribution(head, scope)
        known = [*task.fluents, *task.symbols, *_DISTRIBUTIONS, *_DISCRETE, "true", "false"]
        raise self._error(head.at, f"unknown fluent '{name}'{did_you_mean(name, known)}")

    def _fluent(self, head: ast.Application, scope: Scope) -> Lifted:
        fluent, read, is_next = self._task.fluent(self._source, head), self._read, head.name.endswith("'")
        if is_next and not self._may_read_next:
            raise self._error(
                head.at, f"{self._subject} cannot read the primed fluent {head.name}; leave out the prime"
            )
        parts = [self.typed(argument, scope, kind) for argument, kind in zip(head.arguments, fluent.parameters)]
        places = [scope[word.text][0] for word in head.arguments if isinstance(word, ast.Word) and word.text in scope]
        if len(places) == len(parts):
            return _made(lambda b: read(fluent, is_next, tuple([b[place] for place in places])), fluent.range, parts)

        def looked_up(nodes: list[Node], row: Row) -> Node:
            if len(row) == len(nodes):
                return read(fluent, is_next, row)
            members = self._task.spellings[fluent.parameters[len(row)]]
            return self._by_cases(nodes[len(row)], members, lambda member: looked_up(nodes, (*row, member)))

        return _made(lambda binding: looked_up([part.ground(binding) for part in parts], ()), fluent.range, parts)

    def _by_cases(self, subject: Node, members: Iterable[Number], case: Callable[[Number], Node]) -> Node:
        if subject.op is Op.CONSTANT:
            return case(subject.data)
        make, (first, *others) = self._make, members
        result = case(first)
        for member in others:
            result = make.choose(make.equal(subject, make.constant(member)), case(member), result)
        return result

    def _operands(
        self, operator: Operator, operands: list[ast.Expression], scope: Scope, at: int
    ) -> tuple[list[Lifted], str]:
        if operator.takes == "anything":
            parts = [self.expression(operand, scope) for operand in operands]
            if any(part.type in NUMERIC for part in parts):
                parts = [p if p.type in NUMERIC else self.typed(o, scope, "real") for p, o in zip(parts, operands)]
        else:
            parts = [
                self.typed(operand, scope, "bool" if operator.takes == "truths" else "real") for operand in operands
            ]
        common = self._common(parts, at)
        return parts, operator.gives or ("real" if common == "real" else "int")

    def _operation(self, operation: ast.Operation, scope: Scope) -> Lifted:
        (name, operands, at), make = operation, self._make
        if name not in self._operators:
            if name in CONTINUOUS:
                return self._application(ast.Application(name, [], at), scope)
            raise self._error(at, f"unknown function '{name}'{did_you_mean(name, self._operators)}")
        operator = self._operators[name]
        if operator.arity not in (None, len(operands)):
            raise self._error(at, f"'{name}' takes {operator.arity} argument{'s' * (operator.arity != 1)}")
        parts, kind = self._operands(operator, operands, scope, at)
        grounds, deciding = (
            [part.ground for part in parts],
            {"&": make.false, "*": make.false, "|": make.true}.get(name),
        )

        def applied(binding: Row) -> Node:
            nodes: list[Node] = []
            for ground in grounds:
                if (node := ground(binding)) is deciding:
                    return node
                if node is make.false and not nodes and name == "=>":
                    return make.true
                nodes.append(node)
            return operator.make(make, nodes)

        return _made(applied, kind, parts)

    def _if(self, operation: ast.Operation, scope: Scope) -> Lifted:
        make, condition = self._make, self.typed(operation.operands[0], scope, "bool")
        then, otherwise = [self.expression(operand, scope) for operand in operation.operands[1:]]

        def chosen(binding: Row) -> Node:
            test = condition.ground(binding)
            if test.op is Op.CONSTANT:
                return (then if test.data else otherwise).ground(binding)
            return make.choose(test, then.ground(binding), otherwise.ground(binding))

        return _made(chosen, self._common([then, otherwise], operation.at), [condition, then, otherwise])

    def _switch(self, switch: ast.Switch, scope: Scope) -> Lifted:
        subject, make = self.expression(switch.subject, scope), self._make
        cases = [case for case in switch.cases if case.label is not None]
        labels = [self.expression(case.label, scope) for case in cases if case.label is not None]
        self._common([subject, *labels], switch.at)
        rest = [case for case in switch.cases if case.label is None]
        named = {self._task.symbols.get(label.type[1:]) for label in labels}
        missing = [word for number, word in self._task.spellings.get(subject.type, {}).items() if number not in named]
        if not rest and (missing or subject.type in NUMERIC):
            raise self._error(
                switch.at, f"this switch needs a default{', or a case for ' + missing[0] if missing else ''}"
            )
        bodies = [self.expression(case.value, scope) for case in cases + rest[:1]]

        def switched(binding: Row) -> Node:
            value, result = subject.ground(binding), bodies[-1].ground(binding)
            for label, body in reversed(list(zip(labels, bodies[:-1]))):
                result = make.choose(make.equal(value, label.ground(binding)), body.ground(binding), result)
            return result

        return _made(switched, self._common(bodies, switch.at), [subject, *labels, *bodies])

    def _distribution(self, head: ast.Application, scope: Scope) -> Lifted:
        name, make = head.name, self._make
        if len(head.arguments) != _DISTRIBUTIONS[name]:
            raise self._error(
                head.at, f"{name} takes {_DISTRIBUTIONS[name]} argument{'s' * (_DISTRIBUTIONS[name] > 1)}"
            )
        if name.endswith("Delta"):
            return self.expression(head.arguments[0], scope)
        parts = [self.typed(argument, scope, "real") for argument in head.arguments]

        def drawn(binding: Row) -> Node:
            nodes = [part.ground(binding) for part in parts]
            return self._count(make, name, nodes) if name in COUNTING else make.bernoulli(nodes[0], make.new_draw())

        return _made(drawn, "int" if name in COUNTING else "bool", parts, draws=True)

    def _discrete(self, head: ast.Application, scope: Scope) -> Lifted:
        pairs = [pair for pair in head.arguments[1:] if isinstance(pair, ast.Pair) and pair.label is not None]
        if (
            not pairs
            or len(pairs) != len(head.arguments) - 1
            or not isinstance(first := head.arguments[0], ast.Application)
        ):
            raise self._error(head.at, f"expected {head.name}(type, @value : probability, ...)")
        make, kind = self._make, self._task.type(self._source, ast.Word(first.name, first.at))
        values = [self._task.literal(self._source, pair.label, kind) for pair in pairs if pair.label is not None]
        is_rest = [isinstance(pair.value, ast.Application) and pair.value.name == "otherwise" for pair in pairs]
        parts = [
            self._constant(0, "int") if rest else self.typed(p.value, scope, "real") for p, rest in zip(pairs, is_rest)
        ]

        def drawn(binding: Row) -> Node:
            given = [part.ground(binding) for part in parts]
            weights = [make.minus(make.true, make.sum(given)) if rest else own for own, rest in zip(given, is_rest)]
            return make.discrete(weights, values, make.new_draw(), is_normal=head.name == "Discrete")

        return _made(drawn, kind, parts, draws=True)

    def _aggregation(self, aggregation: ast.Aggregation, scope: Scope) -> Lifted:
        (name, binders, body, at), make = aggregation, self._make
        if name == "det":
            raise self._error(at, "matrices are not supported")
        if name not in (*AGGREGATIONS, *_DISCRETE, *_CHOOSING):
            raise self._error(at, f"unknown aggregation '{name}'{did_you_mean(name, [*AGGREGATIONS, *_CHOOSING])}")
        width = max((place + 1 for place, _ in scope.values()), default=0)
        kinds = [self._task.type(self._source, kind) for _, kind in binders]
        inner = scope | {word.text: (place, kind) for place, ((word, _), kind) in enumerate(zip(binders, kinds), width)}
        if name not in AGGREGATIONS and len(binders) != 1:
            raise self._error(at, f"{name} takes one variable")
        operator, divide = self._operators[AGGREGATIONS.get(name, "+")], self._operators["/"].make
        (part,), kind = self._operands(
            operator._replace(gives="real") if name == "avg" else operator, [body], inner, at
        )
        rows_for = self._rows(aggregation, inner, width, kinds)
        reads, known = sorted(place for place in part.reads if place < width), dict[Row, Node]()

        def aggregated(binding: Row) -> Node:
            key = tuple([binding[place] for place in reads])
            if part.draws or name in _DISCRETE or key not in known:
                checkpoint()
                rows = rows_for(binding)
                nodes = [part.ground(binding[:width] + row) for row in rows]
                if not nodes and name not in ("exists", "forall", "sum", "prod"):
                    raise self._error(at, f"there is no object to take the {name} over")
                node = operator.make(make, nodes) if name in AGGREGATIONS else self._member(name, nodes, kinds[0])
                known[key] = divide(make, [node, make.constant(len(nodes))]) if name == "avg" else node
            return known[key]

        return Lifted(
            aggregated, kind if name in AGGREGATIONS else kinds[0], frozenset(reads), part.draws or name in _DISCRETE
        )

    def _member(self, name: str, nodes: list[Node], kind: str) -> Node:
        make, members = self._make, list(self._task.spellings[kind])
        if name in _DISCRETE:
            return make.discrete(nodes, members, make.new_draw(), is_normal=name == "Discrete")
        best, chosen = nodes[0], make.constant(members[0])
        for node, member in zip(nodes[1:], members[1:]):
            wins = self._operators[">" if name == "argmax" else "<"].make(make, [node, best])
            best, chosen = make.choose(wins, node, best), make.choose(wins, make.constant(member), chosen)
        return chosen

    def _rows(
        self, aggregation: ast.Aggregation, scope: Scope, width: int, kinds: list[str]
    ) -> Callable[[Row], Iterable[Row]]:
        """The values of the aggregation's variables, without those for which a non-fluent makes its body neutral."""
        members = [self._task.spellings[kind] for kind in kinds]
        best: tuple[Fluent, list[int]] | None = None
        for head in _factors(aggregation):
            fluent = self._task.fluents.get(head.name)
            places = [
                scope[word.text][0] for word in head.arguments if isinstance(word, ast.Word) and word.text in scope
            ]
            is_sparse = fluent and fluent.kind == CONSTANT and fluent.range in NUMERIC and not fluent.default
            if fluent and is_sparse and len(set(places)) == len(head.arguments) > len(best[1] if best else ()):
                best = fluent, places
        fluent, places = best or (Fluent("", 0, CONSTANT, [], "bool", given={(): 1}), [])
        free = [own for place, own in enumerate(members, width) if place not in places]
        if math.prod(map(len, free)) > _MOST_BINDINGS:
            raise self._error(aggregation.at, f"this has more instances than the limit of {_MOST_BINDINGS}")
        outer = [place for place in places if place < width]
        index: dict[Row, list[list[Iterable[Number]]]] = {}
        for row, value in fluent.given.items():
            bound = dict(zip(places, row))
            options: list[Iterable[Number]] = [
                own if place not in bound else [bound[place]] * (bound[place] in own)
                for place, own in enumerate(members, width)
            ]
            index.setdefault(tuple([bound[place] for place in outer]), []).extend([options] * bool(value))
        return lambda b: (
            row for options in index.get(tuple([b[place] for place in outer]), ()) for row in product(*options)
        )


def _factors(aggregation: ast.Aggregation) -> list[ast.Application]:
    """Fluents whose being 0 makes the body leave the aggregation as it is."""
    kind, body = aggregation.kind, aggregation.body
    is_guarded = kind == "forall" and isinstance(body, ast.Operation) and body.operator == "=>"
    stack = (
        [body.operands[0]] if is_guarded and isinstance(body, ast.Operation) else [body] * (kind in ("exists", "sum"))
    )
    found = []
    while stack:
        part = stack.pop()
        if isinstance(part, ast.Operation) and part.operator in ("&", "*"):
            stack += part.operands
        elif isinstance(part, ast.Application):
            found.append(part)
    return found


def _described(kind: str) -> str:
    return kind if kind[0] == "@" else {"bool": "a truth", "int": "a number", "real": "a number"}.get(kind, f"a {kind}")
