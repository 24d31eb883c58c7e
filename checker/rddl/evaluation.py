"""The distribution of an expression's value. Each draw in it is its own, and a fluent is drawn once."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any

from ...base import InputError, checkpoint
from ...parser import rddl_ast as ast
from ..problem import MOST_OUTCOMES, Chances, Number, Pick, TooMany, added_up, every
from .operators import Value, apply, discrete, distribution, finite, in_dialect, number
from .task import Key, Task, literal, literal_name

Binding = dict[str, str]
World = dict[Key, Value]  # the state, the action, and the fluents that have been drawn so far

DISTRIBUTIONS = ("Bernoulli", "Binomial", "Poisson", "Geometric", "NegativeBinomial")
_AGGREGATIONS = {"sum": "+", "avg": "+", "prod": "*", "exists": "|", "forall": "&", "minimum": "min", "maximum": "max"}
_NEUTRAL = {"+": 0, "*": 1, "|": 0, "&": 1}
_DECIDING = {"*": 0, "|": 1, "&": 0}


class _Undrawn(Exception):
    """An expression reads a random fluent that is yet to be drawn."""


class Evaluator:
    def __init__(self, task: Task, tail: Fraction, dialect: str | None) -> None:
        self._task, self._tail, self._dialect = task, tail, dialect

    def drawn(self, key: Key, world: World, pick: Pick = every) -> list[tuple[World, Number]]:
        """The worlds in which a fluent has been drawn too."""
        if key in world:
            return [(world, 1)]
        cases = self._cases(lambda known: self._defined(key, known), world, pick)
        worlds = [(known | {key: value}, p * q) for known, p, values in cases for value, q in pick(values).items()]
        if len(worlds) > MOST_OUTCOMES:
            raise TooMany
        return worlds

    def expected(self, expression: ast.Expression, binding: Binding, world: World) -> Number | None:
        """Of a sum term by term, since its terms may read very many random fluents between them."""
        if isinstance(expression, ast.Operation) and expression.operator in ("+", "-"):
            terms = [self.expected(operand, binding, world) for operand in expression.operands]
        elif isinstance(expression, ast.Aggregation) and expression.kind == "sum":
            terms = [self.expected(expression.body, inner, world) for inner in self._bindings(expression, binding)]
        else:
            cases = self._cases(lambda known: self.chances(expression, binding, known), world, every)
            terms = [number(apply("*", finite(value), p * q)) for _, p, values in cases for value, q in values.items()]
        sign = -1 if isinstance(expression, ast.Operation) and expression.operator == "-" else 1
        return None if None in terms else sign * sum(term for term in terms if term)

    def _cases(
        self, evaluate: Callable[[World], Chances[Value]], world: World, pick: Pick
    ) -> list[tuple[World, Number, Chances[Value]]]:
        """Draws each fluent that the evaluation asks for, and tries again."""
        cases, waiting = [], list[tuple[World, Number]]([(world, 1)])
        while waiting:
            known, chance = waiting.pop()
            try:
                cases.append((known, chance, evaluate(known)))
            except _Undrawn as undrawn:
                waiting += [(more, chance * p) for more, p in self.drawn(undrawn.args[0], known, pick)]
            if len(cases) > MOST_OUTCOMES:
                raise TooMany
        return cases

    def _defined(self, key: Key, world: World) -> Chances[Value]:
        head, body = self._task.definitions[key[0]]
        values = self.chances(body, {str(word[0]): own for word, own in zip(head.arguments, key[1:])}, world)
        kind = self._task.fluents[key[0].rstrip("'")].range.text
        if kind == "bool":
            return _then(values, lambda value: {apply("~=", value, 0): 1})
        return _then(values, lambda value: {number(value): 1}) if kind in ("int", "real") else values

    def _read(self, key: Key, world: World) -> Value:
        if key not in world:
            if key[0] not in self._task.definitions:
                return self._task.initial(key)
            value, *others = self._defined(key, world)
            if others:
                raise _Undrawn(key)
            world[key] = value
        return world[key]

    def chances(self, expression: ast.Expression, binding: Binding, world: World) -> Chances[Value]:
        checkpoint()
        if isinstance(expression, ast.Word) and expression.text in binding:
            return {binding[expression.text]: 1}
        if isinstance(expression, ast.Application) and expression.name.rstrip("'") in self._task.fluents:
            row = [binding.get(word.text) if isinstance(word, ast.Word) else None for word in expression.arguments]
            if None not in row:  # the usual case, which needs no distribution of its arguments
                return {self._read((expression.name, *row), world): 1}  # type: ignore[arg-type]
        of = partial(self.chances, binding=binding, world=world)
        if isinstance(expression, ast.Application):
            return self._application(expression, of, world)
        if isinstance(expression, ast.Operation):
            name, operands, at = in_dialect(expression.operator, self._dialect), expression.operands, expression.at
            if name == "=>":  # as ~a | b, so that b is not evaluated where it cannot matter
                return _folded("|", map(of, [ast.Operation("~", operands[:1], at), operands[1]]))
            if name == "if":
                return _then(of(operands[0]), lambda test: of(operands[1 if test else 2]))
            if len(operands) == 1 and name not in ("min", "max"):
                return _then(of(operands[0]), lambda value: {apply(name, value): 1})
            return _folded(name, map(of, operands))
        if isinstance(expression, ast.Switch):
            return _then(of(expression.subject), lambda subject: _switched(subject, expression.cases, of))
        if isinstance(expression, ast.Aggregation):
            return self._aggregation(expression, binding, world)
        return {literal(expression): 1}

    def _application(
        self, head: ast.Application, of: Callable[[ast.Expression], Chances[Value]], world: World
    ) -> Chances[Value]:
        name, arguments, _ = head
        if name.rstrip("'") in self._task.fluents:
            return _then(_jointly(map(of, arguments)), lambda row: {self._read((name, *row), world): 1})
        if not arguments:
            return {literal(head): 1}
        if name in ("KronDelta", "DiracDelta"):
            return of(arguments[0])
        if name in DISTRIBUTIONS:
            return _then(_jointly(map(of, arguments)), lambda row: distribution(name, self._tail, *_numbers(row)))
        pairs = [
            (literal_name(pair.label), pair.value) for pair in arguments if isinstance(pair, ast.Pair) and pair.label
        ]
        given, rest = [[pair for pair in pairs if (pair[1][0] == "otherwise") == side] for side in (False, True)]

        def draw(row: tuple[Value, ...]) -> Chances[Value]:
            weights = _numbers(row) + [1 - sum(_numbers(row))] * len(rest)
            return discrete([label for label, _ in given + rest], weights, name == "Discrete")

        return _then(_jointly([of(weight) for _, weight in given]), draw)

    def _bindings(self, aggregation: ast.Aggregation, outer: Binding) -> list[Binding]:
        names, types = [name.text for name, _ in aggregation.binders], [kind for _, kind in aggregation.binders]
        return [outer | dict(zip(names, row)) for row in self._task.rows(types)]

    def _aggregation(self, aggregation: ast.Aggregation, binding: Binding, world: World) -> Chances[Value]:
        kind, inner = aggregation.kind, self._bindings(aggregation, binding)
        parts, members = (self.chances(aggregation.body, b, world) for b in inner), self._task.members
        own = members[aggregation.binders[0][1].text]
        if kind.endswith("Discrete"):
            return _then(_jointly(parts), lambda row: discrete(own, _numbers(row), kind == "Discrete"))
        if kind.startswith("arg"):  # of equals, the first
            best = max if kind == "argmax" else min
            return _then(_jointly(parts), lambda row: {own[_numbers(row).index(best(_numbers(row)))]: 1})
        if not inner and kind not in ("sum", "prod", "exists", "forall"):
            raise InputError(f"there is no object to take the {kind} over", self._task.domain.source.name)
        total = _folded(_AGGREGATIONS.get(kind, kind), parts)
        return _then(total, lambda value: {apply("*", value, Fraction(1, len(inner))): 1}) if kind == "avg" else total


def _then(chances: Chances[Any], following: Callable[[Any], Chances[Value]]) -> Chances[Value]:
    """What rests on an undefined value is undefined."""
    if len(chances) == 1 and None not in chances:
        return following(*chances)
    undefined: Chances[Value] = {None: 1}
    cases = [(p, undefined if first is None else following(first)) for first, p in chances.items()]
    return added_up([(value, p * q) for p, own in cases for value, q in own.items()])


def _jointly(parts: Iterable[Chances[Value]]) -> Chances[tuple[Value, ...] | None]:
    rows: Chances[tuple[Value, ...]] = {(): 1}
    for part in parts:
        rows = added_up([((*row, value), p * q) for row, p in rows.items() for value, q in part.items()])
    return added_up((None if None in row else row, chance) for row, chance in rows.items())


def _folded(name: str, parts: Iterable[Chances[Value]]) -> Chances[Value]:
    total: Chances[Value] = {_NEUTRAL[name]: 1} if name in _NEUTRAL else {}
    for part in parts:
        if len(total) == len(part) == 1:
            total = {apply(name, *total, *part): 1}
        elif total:
            total = added_up((apply(name, a, b), p * q) for a, p in total.items() for b, q in part.items())
        else:
            total = part
        if len(total) == 1 and _DECIDING.get(name, "") in total:
            break
    return total


def _switched(subject: Value, cases: list[ast.Pair], of: Callable[[ast.Expression], Chances[Value]]) -> Chances[Value]:
    """The first case that fits, or else the default."""
    case, *rest = sorted(cases, key=lambda case: case.label is None)
    if case.label is None or not rest:
        return of(case.value)
    return _then(of(case.label), lambda own: of(case.value) if own == subject else _switched(subject, rest, of))


def _numbers(row: tuple[Value, ...]) -> list[Number]:
    return [number(value) or 0 for value in row]
