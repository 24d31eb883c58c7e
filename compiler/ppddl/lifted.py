"""Turns each lifted condition and effect into a function from a binding to its ground form.

Static facts are decided on the way. A form that does not use every parameter remembers its results, so that
an action with a million instances still grounds each literal once.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, TypeVar

from ...base import Source
from ...parser import ppddl_ast as ast
from . import ground
from .checks import equated_objects
from .ground import Condition, Effect, Key, Part, Quantity
from .joins import Facts, Join, Pattern, Row, picker
from .task import COST, REWARD, Task

T = TypeVar("T")
Lifted = tuple[Callable[[Row], T], frozenset[int]]  # with the places of the binding that it reads

_NEGATED = {"<": ">=", "<=": ">", "=": "!=", ">=": "<", ">": "<="}
_UPDATES = {"assign": "=", "increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}
_ROUNDING = 1e-15  # what writing one probability out in decimals may lose


class Scope(NamedTuple):
    places: dict[str, int]
    width: int

    def extended(self, parameters: list[ast.Typed]) -> "Scope":
        own = {parameter.name.text: place for place, parameter in enumerate(parameters, self.width)}
        return Scope(self.places | own, self.width + len(parameters))

    def pattern(self, atom: ast.Atom) -> Pattern:
        return atom.name, tuple(self.places.get(term.text, term.text) for term in atom.terms)


NO_SCOPE = Scope({}, 0)


class Undefined(Exception):
    """A quantity has no value."""


def required_atoms(condition: ast.Condition, holds: bool = True) -> list[ast.Atom]:
    """Atoms that must be true for the condition to have the given truth."""
    found, stack = [], [(condition, holds)]
    while stack:
        part, truth = stack.pop()
        if isinstance(part, ast.Atom) and truth:
            found.append(part)
        elif isinstance(part, ast.Connective) and (part.kind == "not" or (part.kind == "and") == truth):
            stack += reversed(_signed_parts(part, truth))
    return found


def _signed_parts(connective: ast.Connective, truth: bool) -> list[tuple[ast.Condition, bool]]:
    negates_first = connective.kind in ("not", "imply")
    return [(part, truth != (negates_first and index == 0)) for index, part in enumerate(connective.parts)]


def _remembered(function: Callable[[Row], T], reads: frozenset[int], scope: Scope) -> Lifted[T]:
    if len(reads) == scope.width:
        return function, reads
    key_of = picker(sorted(reads))
    results: dict[Row, T] = {}

    def remembering(binding: Row) -> T:
        key = key_of(binding)
        if key not in results:
            results[key] = function(binding)
        return results[key]

    return remembering, reads


def _all_reads(parts: list[Lifted[T]]) -> frozenset[int]:
    return frozenset().union(*[reads for _, reads in parts])


class Instantiator:
    def __init__(
        self,
        task: Task,
        source: Source,
        store: ground.Store,
        facts: Facts,
        constants: dict[Key, Fraction],
        weights: dict[str, int],
    ) -> None:
        self._task, self._source, self._store = task, source, store
        self._facts, self._constants, self._weights = facts, constants, weights

    def join(self, scope: Scope, parameters: list[ast.Typed], atoms: list[ast.Atom], seeded: bool = False) -> Join:
        inner = scope.extended(parameters)
        domains = [self._task.members(self._task.types(self._source, parameter.types)) for parameter in parameters]
        return Join(self._facts, scope.width, domains, [inner.pattern(atom) for atom in atoms], seeded)

    def _static_join(self, scope: Scope, parameters: list[ast.Typed], atoms: list[ast.Atom]) -> Join:
        return self.join(scope, parameters, [atom for atom in atoms if atom.name not in self._task.changing_predicates])

    def _key(self, atom: ast.Atom, scope: Scope) -> Lifted[Key]:
        name, arguments = scope.pattern(atom)
        reads = frozenset(argument for argument in arguments if isinstance(argument, int))
        return lambda binding: (name, *[binding[a] if isinstance(a, int) else a for a in arguments]), reads

    def condition(self, condition: ast.Condition, scope: Scope, truth: bool = True) -> Lifted[Condition]:
        """Negations are pushed down to the atoms."""
        store = self._store
        if isinstance(condition, ast.Atom):
            key, reads = self._key(condition, scope)
            if condition.name in self._task.changing_predicates:
                sign = 1 if truth else -1
                return lambda binding: sign * store.atom(key(binding)), reads
            rows = self._facts.rows.get(condition.name, {})
            return lambda binding: (key(binding)[1:] in rows) == truth, reads
        if isinstance(condition, ast.Comparison):
            return self._comparison(condition, scope, truth)
        is_and = (condition.kind in ("and", "forall")) == truth
        if isinstance(condition, ast.Connective):
            parts = [self.condition(part, scope, sign) for part, sign in _signed_parts(condition, truth)]

            def connected(binding: Row) -> Condition:
                ground_parts = []
                for part, _ in parts:
                    ground_parts.append(part(binding))
                    if ground_parts[-1] is (not is_and):
                        break
                return store.junction(is_and, ground_parts)

            return _remembered(connected, _all_reads(parts), scope)
        body, reads = self.condition(condition.body, scope.extended(condition.parameters), truth)
        join = self._static_join(
            scope, condition.parameters, required_atoms(condition.body, condition.kind == "exists")
        )
        return _remembered(
            lambda binding: store.junction(is_and, [body(inner) for inner in join.bindings(binding)]),
            frozenset(place for place in reads if place < scope.width),
            scope,
        )

    def _comparison(self, comparison: ast.Comparison, scope: Scope, truth: bool) -> Lifted[Condition]:
        if terms := equated_objects(self._task, comparison):
            pair, reads = self._key(ast.Atom("=", terms, comparison.at), scope)
            return lambda binding: (len(set(pair(binding)[1:])) == 1) == truth, reads
        operator = comparison.operator if truth else _NEGATED[comparison.operator]
        sides = [self.quantity(comparison.left, scope), self.quantity(comparison.right, scope)]

        def compared(binding: Row) -> Condition:
            try:
                left, right = [side(binding) for side, _ in sides]
            except Undefined:
                return False
            if isinstance(left, Fraction) and isinstance(right, Fraction):
                return ground.COMPARISONS[operator](left, right)
            return self._store.make(ground.Comparison, operator, left, right)

        return compared, _all_reads(sides)

    def quantity(self, expression: ast.Expression, scope: Scope) -> Lifted[Quantity]:
        assert not isinstance(expression, ast.Name)
        if isinstance(expression, ast.Number):
            return lambda _: expression.value, frozenset()
        if isinstance(expression, ast.Atom):
            key, reads = self._key(expression, scope)
            if expression.name in self._task.changing_functions:
                return lambda binding: self._store.fluent(key(binding)), reads

            def constant(binding: Row) -> Quantity:
                if key(binding) not in self._constants:
                    raise Undefined(f"{ground.show(key(binding))} is given no value in :init")
                return self._constants[key(binding)]

            return constant, reads
        operands = [self.quantity(operand, scope) for operand in expression.operands]

        def calculated(binding: Row) -> Quantity:
            values = [operand(binding) for operand, _ in operands]
            result = values.pop(0) if len(values) > 1 else Fraction(0)
            for value in values:
                result = self._operation(expression.operator, result, value)
            return result

        return calculated, _all_reads(operands)

    def _operation(self, operator: str, left: Quantity, right: Quantity) -> Quantity:
        if operator == "/" and right == 0:
            raise Undefined("this divides by zero")
        if isinstance(left, Fraction) and isinstance(right, Fraction):
            return ground.calculate(operator, left, right)
        return self._store.make(ground.Operation, operator, left, right)

    def effect(self, effect: ast.Effect, scope: Scope) -> Lifted[Effect]:
        function, reads = self._effect(effect, scope)
        return _remembered(function, reads, scope)

    def _effect(self, effect: ast.Effect, scope: Scope) -> Lifted[Effect]:
        store = self._store
        if isinstance(effect, ast.Literal):
            key, reads = self._key(effect.atom, scope)
            sign = 1 if effect.positive else -1
            return lambda binding: (store.make(Part, True, sign * store.atom(key(binding))),), reads
        if isinstance(effect, ast.Effects):
            parts = [self.effect(part, scope) for part in effect.parts]
            return lambda binding: tuple([found for part, _ in parts for found in part(binding)]), _all_reads(parts)
        if isinstance(effect, ast.ForAll):
            body, reads = self.effect(effect.body, scope.extended(effect.parameters))
            guards = required_atoms(effect.body.condition) if isinstance(effect.body, ast.When) else []
            join = self._static_join(scope, effect.parameters, guards)
            outer = frozenset(place for place in reads if place < scope.width)
            return lambda binding: tuple([part for inner in join.bindings(binding) for part in body(inner)]), outer
        if isinstance(effect, ast.When):
            (condition, tests), (body, reads) = self.condition(effect.condition, scope), self.effect(effect.body, scope)

            def conditional(binding: Row) -> Effect:
                holds = condition(binding)
                return () if holds is False else store.when(holds, body(binding))

            return conditional, tests | reads
        return self._draw(effect, scope) if isinstance(effect, ast.Probabilistic) else self._update(effect, scope)

    def _draw(self, draw: ast.Probabilistic, scope: Scope) -> Lifted[Effect]:
        possible = [(chance.value, effect) for chance, effect in draw.outcomes if chance.value]
        total = sum(chance for chance, _ in possible)
        if float(1 - total) > _ROUNDING * max(0, len(possible) - 1):
            possible.append((Fraction(1 - total), ast.Effects([])))
            total = Fraction(1)
        chances = [max(float(chance / total), 1e-300) for chance, _ in possible]
        outcomes = [self.effect(effect, scope) for _, effect in possible]
        return (
            lambda binding: self._store.draw([(p, outcome(binding)) for p, (outcome, _) in zip(chances, outcomes)]),
            _all_reads(outcomes),
        )

    def _update(self, update: ast.Update, scope: Scope) -> Lifted[Effect]:
        store, name, operator = self._store, update.fluent.name, _UPDATES[update.operator]
        if name in (REWARD, COST) and name not in self._weights:
            return lambda _: (), frozenset()
        (key, places), (amount, reads) = self._key(update.fluent, scope), self.quantity(update.amount, scope)

        def updated(binding: Row) -> Effect:
            try:
                value = amount(binding)
            except Undefined as fault:
                raise self._source.error(update.amount.at, str(fault)) from None
            if name not in self._weights:
                return (store.make(Part, True, store.make(ground.Update, store.fluent(key(binding)), operator, value)),)
            reward = self._operation("*", Fraction(self._weights[name] * (1 if operator == "+" else -1)), value)
            return () if reward == 0 else (store.make(Part, True, store.make(ground.Payment, reward)),)

        return updated, places | reads
