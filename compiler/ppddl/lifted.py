"""Turns each lifted condition and effect into a function from a binding to its ground form.

Static facts are decided on the way. A form that does not use every parameter remembers its results, so that
an action with a million instances still grounds each literal once.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial, reduce
from itertools import tee
from operator import add
from typing import Generic, NamedTuple, TypeVar, cast

from ...base import Memo, Source
from ...parser import ppddl_ast as ast
from . import ground
from .checks import check_chances, equated_objects
from .ground import Chance, Condition, Effect, Key, Part, Quantity
from .joins import Facts, Join, Pattern, Row, picker
from .metric import Sum
from .strata import signed_parts
from .task import COST, REWARD, Task

T = TypeVar("T")
Lifted = tuple[Callable[[Row], T], frozenset[int]]  # with the places of the binding that it reads

_UPDATES = {"assign": "=", "increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}
_MOST_CHAINED = 16  # each link copies all the parts before it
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


@dataclass
class Numbers:
    """What is known of the problem's fluents."""

    weights: Sum
    constants: dict[Key, Fraction] = field(default_factory=dict)
    initialised: set[Key] | None = None  # the changing ones that start with a value; None while :init is read
    late: dict[ground.Fluent, None] = field(default_factory=dict)  # those that get their first value from an action
    has_undefined: bool = False
    chances: set[Fraction] = field(default_factory=set)  # of all outcomes, which ground effects hold rounded


def required_atoms(condition: ast.Condition, holds: bool = True) -> list[ast.Atom]:
    """Atoms that must be true for the condition to have the given truth."""
    found, stack = [], [(condition, holds)]
    while stack:
        part, truth = stack.pop()
        if isinstance(part, ast.Atom) and truth:
            found.append(part)
        elif isinstance(part, ast.Connective) and (part.kind == "not" or (part.kind == "and") == truth):
            stack += reversed(signed_parts(part, truth))
    return found


class _Remembering(Generic[T]):
    def __init__(self, function: Callable[[Row], T], reads: frozenset[int], width: int) -> None:
        places = sorted(reads)
        self._key_of = picker(places)
        as_binding = picker([places.index(place) if place in reads else len(places) for place in range(width)])
        self._results = Memo[Row, T](lambda key: function(as_binding((*key, ""))))

    def __call__(self, binding: Row) -> T:
        return self._results[self._key_of(binding)]

    def each(self, bindings: Iterable[Row]) -> Iterator[T]:
        return map(self._results.__getitem__, map(self._key_of, bindings))


@dataclass
class _Concatenation:
    parts: list[Callable[[Row], Effect]]

    def __call__(self, binding: Row) -> Effect:
        return tuple([part for function in self.parts for part in function(binding)])

    def each(self, bindings: Iterable[Row]) -> Iterator[Effect]:
        return reduce(partial(map, add), map(for_each, self.parts, tee(bindings, len(self.parts))))


def for_each(function: Callable[[Row], T], bindings: Iterable[Row]) -> Iterator[T]:
    """As `map`, but no Python runs for a binding whose parts are all remembered."""
    if isinstance(function, _Remembering) or (
        isinstance(function, _Concatenation) and 0 < len(function.parts) < _MOST_CHAINED
    ):
        return cast(Iterator[T], function.each(bindings))
    return map(function, bindings)


def _remembered(function: Callable[[Row], T], reads: frozenset[int], scope: Scope) -> Lifted[T]:
    is_worth_it = len(reads) < scope.width and not isinstance(function, _Remembering)
    return _Remembering(function, reads, scope.width) if is_worth_it else function, reads


def _all_reads(parts: list[Lifted[T]]) -> frozenset[int]:
    return frozenset().union(*[reads for _, reads in parts])


def _runs(parts: list[Lifted[T]], scope: Scope) -> list[list[Lifted[T]]]:
    """Neighbours that together leave some place unread, so that their result can be remembered as one."""
    runs: list[list[Lifted[T]]] = []
    read = frozenset[int]()
    for part in parts:
        if runs and len(read := read | part[1]) < scope.width:
            runs[-1].append(part)
        else:
            runs.append([part])
            read = part[1]
    return runs


def _concatenated(parts: list[Lifted[Effect]]) -> Lifted[Effect]:
    return _Concatenation([function for function, _ in parts]), _all_reads(parts)


class Instantiator:
    def __init__(
        self,
        task: Task,
        source: Source,
        store: ground.Store,
        facts: Facts,
        numbers: Numbers,
    ) -> None:
        self._task, self._source, self._store = task, source, store
        self._facts, self._numbers = facts, numbers
        self._rules: dict[tuple[str, bool], list[tuple[list[set[str]], Callable[[Row], Condition]]]] = {}
        self._bodies: dict[tuple[Key, bool], Condition] = {}

    def join(self, scope: Scope, parameters: list[ast.Typed], atoms: list[ast.Atom], seeded: bool = False) -> Join:
        inner = scope.extended(parameters)
        domains = [self._task.members(self._task.types(self._source, parameter.types)) for parameter in parameters]
        return Join(self._facts, scope.width, domains, [inner.pattern(atom) for atom in atoms], seeded)

    def _static_join(self, scope: Scope, parameters: list[ast.Typed], atoms: list[ast.Atom]) -> Join:
        return self.join(scope, parameters, [atom for atom in atoms if self._task.is_static(atom.name)])

    def _key(self, atom: ast.Atom, scope: Scope) -> Lifted[Key]:
        name, arguments = scope.pattern(atom)
        reads = frozenset(argument for argument in arguments if isinstance(argument, int))
        return lambda binding: (name, *[binding[a] if isinstance(a, int) else a for a in arguments]), reads

    def condition(self, condition: ast.Condition, scope: Scope, truth: bool = True) -> Lifted[Condition]:
        """Negations are pushed down to the atoms."""
        store = self._store
        if isinstance(condition, ast.Atom):
            key, reads = self._key(condition, scope)
            if condition.name in self._task.derived:
                return lambda binding: self._derived(key(binding), truth), reads
            if condition.name in self._task.changing_predicates:
                sign = 1 if truth else -1
                return lambda binding: sign * store.atom(key(binding)), reads
            rows = self._facts.rows.get(condition.name, {})
            return lambda binding: (key(binding)[1:] in rows) == truth, reads
        if isinstance(condition, ast.Comparison):
            return self._comparison(condition, scope, truth)
        is_and = (condition.kind in ("and", "forall")) == truth
        if isinstance(condition, ast.Connective):
            parts = [self.condition(part, scope, sign) for part, sign in signed_parts(condition, truth)]
            return self._connected(is_and, [self._connected(is_and, run, scope) for run in _runs(parts, scope)], scope)
        body, reads = self.condition(condition.body, scope.extended(condition.parameters), truth)
        join = self._static_join(
            scope, condition.parameters, required_atoms(condition.body, condition.kind == "exists")
        )
        return _remembered(
            lambda binding: store.junction(is_and, [body(inner) for inner in join.bindings(binding)]),
            frozenset(place for place in reads if place < scope.width),
            scope,
        )

    def _connected(self, is_and: bool, parts: list[Lifted[Condition]], scope: Scope) -> Lifted[Condition]:
        def connected(binding: Row) -> Condition:
            ground_parts = []
            for part, _ in parts:
                ground_parts.append(part(binding))
                if ground_parts[-1] is (not is_and):
                    break
            return self._store.junction(is_and, ground_parts)

        return _remembered(connected if len(parts) != 1 else parts[0][0], _all_reads(parts), scope)

    def _derived(self, key: Key, truth: bool) -> Condition:
        """A derived atom is its body, unless that may lead back to it."""
        store, stratum = self._store, self._task.strata.get(key[0])
        if stratum is None and (truth or not self._task.read_functions):
            return self._body(key, truth)
        # It is false where its body is not true, and with an undefined number that body is not false either.
        stratum = -1 - list(self._task.derived).index(key[0]) if stratum is None else stratum
        if key not in store.definitions:
            definition = store.definitions[key] = ground.Definition(stratum)
            definition.body = self._body(key, True)
        return store.make(ground.Derived, store.definitions[key], truth)

    def _body(self, key: Key, truth: bool) -> Condition:
        name, task = key[0], self._task
        if (name, truth) not in self._rules:
            self._rules[name, truth] = [
                (
                    [set(task.members(task.types(task.domain.source, p.types))) for p in head.parameters],
                    self.condition(body, NO_SCOPE.extended(head.parameters), truth)[0],
                )
                for head, body in task.derived[name]
            ]
        if (key, truth) not in self._bodies:
            rules = self._rules[name, truth]
            bodies = [body(key[1:]) for types, body in rules if all(map(set.__contains__, types, key[1:]))]
            self._bodies[key, truth] = self._store.junction(not truth, bodies)
        return self._bodies[key, truth]

    def _note_undefined(self, at: int, fault: Undefined) -> None:
        if self._numbers.initialised is None:
            raise self._source.error(at, str(fault))
        if not self._numbers.has_undefined:
            self._source.warn(at, f"{fault}; an action that reads a quantity with no value does not apply")
        self._numbers.has_undefined = True

    def _have_values(self, *quantities: Quantity) -> Condition:
        late = self._numbers.late
        read = [f for f in ground.mentioned(*quantities) if isinstance(f, ground.Fluent) and f in late] if late else []
        return self._store.junction(True, map(self._store.has_value, read))

    def _fluent(self, key: Key) -> ground.Fluent:
        initialised, task = self._numbers.initialised, self._task
        if initialised is not None and key not in initialised and key[0] in task.read_functions:
            if key[0] not in task.reset_functions:
                raise Undefined(f"{ground.show(key)} is given no value in :init")
            self._numbers.late[self._store.fluent(key)] = None
        return self._store.fluent(key)

    def _comparison(self, comparison: ast.Comparison, scope: Scope, truth: bool) -> Lifted[Condition]:
        if terms := equated_objects(self._task, comparison):
            pair, reads = self._key(ast.Atom("=", terms, comparison.at), scope)
            return lambda binding: (len(set(pair(binding)[1:])) == 1) == truth, reads
        operator = comparison.operator if truth else ground.NEGATED[comparison.operator]
        sides = [self.quantity(comparison.left, scope), self.quantity(comparison.right, scope)]

        def compared(binding: Row) -> Condition:
            try:
                left, right = [side(binding) for side, _ in sides]
            except Undefined as fault:
                self._note_undefined(comparison.at, fault)
                return False
            if isinstance(left, Fraction) and isinstance(right, Fraction):
                return ground.COMPARISONS[operator](left, right)
            compares = self._store.make(ground.Comparison, operator, left, right)
            return self._store.junction(True, [self._have_values(left, right), compares])

        return compared, _all_reads(sides)

    def quantity(self, expression: ast.Expression, scope: Scope) -> Lifted[Quantity]:
        assert not isinstance(expression, ast.Name)
        if isinstance(expression, ast.Number):
            return lambda _: expression.value, frozenset()
        if isinstance(expression, ast.Atom):
            key, reads = self._key(expression, scope)
            if expression.name in self._task.changing_functions:
                return lambda binding: self._fluent(key(binding)), reads

            def constant(binding: Row) -> Quantity:
                if key(binding) not in self._numbers.constants:
                    raise Undefined(f"{ground.show(key(binding))} is given no value in :init")
                return self._numbers.constants[key(binding)]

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
            runs = _runs([self.effect(part, scope) for part in effect.parts], scope)
            return _concatenated([_remembered(*_concatenated(run), scope) if run[1:] else run[0] for run in runs])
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
        amounts = [self.quantity(chance, scope) for chance, _ in draw.outcomes]
        outcomes = [self.effect(effect, scope) for _, effect in [*draw.outcomes, (None, ast.Effects([]))]]

        def evaluated(binding: Row) -> list[Chance]:
            chances = [chance for amount, _ in amounts if isinstance(chance := amount(binding), Fraction)]
            case = ", ".join(
                f"{name} = {binding[at]}" for name, at in scope.places.items() if at in _all_reads(amounts)
            )
            check_chances(self._source, draw, chances, case and f" for {case}")
            shares = _with_remainder(chances)
            self._numbers.chances.update(shares)
            return list(map(Chance.of, shares))

        chances_for = _remembered(evaluated, _all_reads(amounts), scope)[0]

        def drawn(binding: Row) -> Effect:
            try:
                chances = chances_for(binding)
            except Undefined as fault:
                self._note_undefined(draw.at, fault)
                return (self._store.undefined,)
            return self._store.draw([(p, outcome(binding)) for p, (outcome, _) in zip(chances, outcomes) if p])

        return drawn, _all_reads(outcomes) | _all_reads(amounts)

    def _update(self, update: ast.Update, scope: Scope) -> Lifted[Effect]:
        store, name, operator = self._store, update.fluent.name, _UPDATES[update.operator]
        weights = self._numbers.weights
        is_paid = name in (REWARD, COST) or any(key[:1] == (name,) for key in weights)
        (key, places), (amount, reads) = self._key(update.fluent, scope), self.quantity(update.amount, scope)

        def payment(key: Key, value: Quantity) -> Effect:
            weight = 0 if operator == "=" else weights.get(key, 0) * (1 if operator == "+" else -1)
            reward = weight and self._operation("*", Fraction(weight), value)
            return () if reward == 0 else (store.make(Part, True, store.make(ground.Payment, reward)),)

        def change(fluent: ground.Fluent, value: Quantity) -> Effect:
            parts = (store.make(Part, True, store.make(ground.Update, fluent, operator, value)),)
            if fluent not in self._numbers.late:
                return parts
            if operator == "=":
                return *parts, store.make(Part, True, store.has_value(fluent))
            return *parts, *store.when(-store.has_value(fluent), (store.undefined,))

        def updated(binding: Row) -> Effect:
            try:
                value = amount(binding)
                parts = payment(key(binding), value) if is_paid else change(self._fluent(key(binding)), value)
            except Undefined as fault:
                self._note_undefined(update.amount.at, fault)
                return (store.undefined,)
            return parts + store.when(store.negation(self._have_values(value)), (store.undefined,))

        return updated, places | reads


def _with_remainder(chances: list[Fraction]) -> list[Fraction]:
    """The chances, and last that of nothing happening, so that they sum to 1."""
    total = sum(chances)
    is_whole = float(1 - total) <= _ROUNDING * max(0, sum(map(bool, chances)) - 1)
    return [chance / total for chance in chances] + [Fraction(0)] if is_whole else [*chances, Fraction(1 - total)]
