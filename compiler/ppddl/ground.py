"""Ground conditions and effects. Equal ones are one object, so that work on them is done once.

An atom is a number from 2 up, and its negation is the negative: no literal equals True or False.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, groupby
from typing import NamedTuple, TypeVar

from ...base import checkpoint
from ...model.exact import rounded_off_zero

Key = tuple[str, ...]  # a predicate or a function, then its arguments
Form = TypeVar("Form")

COMPARISONS: dict[str, Callable[[Fraction, Fraction], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
NEGATED = {"<": ">=", "<=": ">", "=": "!=", "!=": "=", ">=": "<", ">": "<="}
_ARITHMETIC: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_MOST_DIGITS = 4096


@dataclass(eq=False, slots=True)
class Fluent:
    key: Key


@dataclass(eq=False, slots=True)
class Operation:
    operator: str
    left: Quantity
    right: Quantity


Quantity = Fraction | Fluent | Operation


@dataclass(eq=False, slots=True)
class Comparison:
    operator: str
    left: Quantity
    right: Quantity


@dataclass(eq=False, slots=True)
class Junction:
    is_and: bool
    parts: tuple[Condition, ...]


@dataclass(eq=False, slots=True)
class Definition:
    """A derived atom whose body may lead back to it: the least fixed point, once all lower strata are known."""

    stratum: int
    body: Condition = False


@dataclass(eq=False, slots=True)
class Derived:
    definition: Definition
    holds: bool


Condition = bool | int | Comparison | Junction | Derived


@dataclass(eq=False, slots=True)
class Update:
    fluent: Fluent
    operator: str  # one of + - * /, or = to assign
    amount: Quantity


@dataclass(eq=False, slots=True)
class Payment:
    amount: Quantity


class Chance(float):
    """A double, which is quick to work with, that remembers its fraction."""

    exact: Fraction

    @classmethod
    def of(cls, share: Fraction) -> Chance:
        chance = cls(rounded_off_zero(share))
        chance.exact = share
        return chance


@dataclass(eq=False, slots=True)
class Draw:
    outcomes: tuple[tuple[Chance, Effect], ...]  # the probabilities sum to 1


Change = int | Update | Payment


@dataclass(eq=False, slots=True)
class Part:
    condition: Condition
    item: Change | Draw


Effect = tuple[Part, ...]


class Rule(NamedTuple):
    """One change in a part, with all that must hold and be drawn for it to happen."""

    conditions: frozenset[Condition]
    path: tuple[int, ...]  # an outcome, a part of that outcome, an outcome of that part, and so on
    change: Change


class GroundAction(NamedTuple):
    name: str
    precondition: Condition
    effect: Effect
    schema: str


@dataclass
class GroundTask:
    actions: list[GroundAction]
    init: Effect  # acts on the state in which every atom is false
    goal: Condition
    known_parts: dict[Condition, dict[Part, None]] | None = None

    @property
    def parts(self) -> dict[Condition, dict[Part, None]]:
        """Of the actions' effects, by precondition."""
        if self.known_parts is None:
            self.known_parts = {}
            add_parts(self.known_parts, self.actions)
        return self.known_parts


class Store:
    """Makes the one object for each ground form, simplified."""

    def __init__(self) -> None:
        self.keys: list[Key] = [(), ()]
        self.atoms: dict[Key, int] = {}
        self.fluents: dict[Key, Fluent] = {}
        self.definitions: dict[Key, Definition] = {}
        # Stands in an effect where it reads a fluent with no value.
        self.undefined = Part(True, Payment(Fraction(0)))
        self._forms: dict[tuple[object, ...], object] = {}
        self._rules: dict[Part, list[Rule]] = {}

    def atom(self, key: Key) -> int:
        if key not in self.atoms:
            self.atoms[key] = len(self.keys)
            self.keys.append(key)
        return self.atoms[key]

    def fluent(self, key: Key) -> Fluent:
        return self.fluents.setdefault(key, Fluent(key))

    def make(self, kind: Callable[..., Form], *fields: object) -> Form:
        key = (kind, *fields)
        form = self._forms.get(key)
        if form is None:
            form = self._forms[key] = kind(*fields)
        return form  # type: ignore[return-value]

    def junction(self, is_and: bool, parts: Iterable[Condition]) -> Condition:
        kept: dict[Condition, None] = {}
        for part in parts:
            if type(part) is int:
                kept[part] = None
            elif isinstance(part, bool):
                if part != is_and:
                    return part
            elif isinstance(part, Junction) and part.is_and == is_and:
                kept.update(dict.fromkeys(part.parts))
            else:
                kept[part] = None
        if not kept.keys().isdisjoint([-part for part in kept if type(part) is int and part < 0]):
            return not is_and
        return self.make(Junction, is_and, tuple(kept)) if len(kept) > 1 else next(iter(kept), is_and)

    def negation(self, condition: Condition) -> Condition:
        if isinstance(condition, Junction):
            return self.junction(not condition.is_and, [self.negation(part) for part in condition.parts])
        if isinstance(condition, Comparison):
            return self.make(Comparison, NEGATED[condition.operator], condition.left, condition.right)
        if isinstance(condition, Derived):
            return self.make(Derived, condition.definition, not condition.holds)
        return not condition if isinstance(condition, bool) else -condition

    def has_value(self, fluent: Fluent) -> int:
        """The atom that says whether an action has yet assigned a fluent that starts with no value."""
        return self.atom(has_value(fluent.key))

    def when(self, condition: Condition, effect: Effect) -> Effect:
        if isinstance(condition, bool):
            return effect if condition else ()
        parts = []
        for part in effect:
            both = condition if part.condition is True else self.junction(True, (condition, part.condition))
            if isinstance(part.item, int) and part.item < 0 and both == -part.item:
                both = True  # deleting an atom only where it holds is just deleting it
            if both is not False:
                parts.append(self.make(Part, both, part.item))
        return tuple(parts)

    def draw(self, outcomes: list[tuple[Chance, Effect]]) -> Effect:
        first = outcomes[0][1]
        if all(effect == first for _, effect in outcomes):
            return first
        return (self.make(Part, True, self.make(Draw, tuple(outcomes))),)

    def rules(self, part: Part) -> list[Rule]:
        if part not in self._rules:
            own = frozenset(conjuncts(part.condition))
            self._rules[part] = (
                [
                    Rule(own | rule.conditions, (outcome, index, *rule.path), rule.change)
                    for outcome, (_, effect) in enumerate(part.item.outcomes)
                    for index, inner in enumerate(effect)
                    for rule in self.rules(inner)
                ]
                if isinstance(part.item, Draw)
                else [Rule(own, (), part.item)]
            )
        return self._rules[part]


def add_parts(found: dict[Condition, dict[Part, None]], actions: Iterable[GroundAction]) -> list[Part]:
    """Files their parts by precondition, and returns them."""
    added: list[Part] = []
    for precondition, own in groupby(actions, operator.attrgetter("precondition")):
        checkpoint()
        parts = dict.fromkeys(chain.from_iterable(map(operator.attrgetter("effect"), own)))
        found.setdefault(precondition, {}).update(parts)
        added += parts
    return added


def by_schema(actions: Iterable[GroundAction]) -> dict[str, list[GroundAction]]:
    found: dict[str, list[GroundAction]] = {}
    for schema, own in groupby(actions, operator.attrgetter("schema")):
        found.setdefault(schema, []).extend(own)
    return found


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    if isinstance(condition, Junction) and condition.is_and:
        return condition.parts
    return () if condition is True else (condition,)


def mentioned(*forms: Condition | Quantity) -> list[int | Fluent]:
    """The atoms and fluents in conditions and quantities, in a fixed order."""
    found: dict[int | Fluent, None] = {}
    stack, opened = list(forms), set()
    while stack:
        form = stack.pop()
        if type(form) is int:
            found[abs(form)] = None
        elif isinstance(form, Junction | Derived):
            if form not in opened:
                opened.add(form)
                stack += form.parts if isinstance(form, Junction) else [form.definition.body]
        elif isinstance(form, Comparison | Operation):
            stack += form.left, form.right
        elif isinstance(form, Fluent):
            found[form] = None
    return list(found)


def calculate(operator: str, left: Fraction, right: Fraction) -> Fraction:
    """Raises ArithmeticError on a division by zero, and before a number grows without end."""
    result = right if operator == "=" else _ARITHMETIC[operator](left, right)
    if max(result.numerator.bit_length(), result.denominator.bit_length()) > _MOST_DIGITS:
        raise OverflowError("a number grows too large")
    return result


def value_of(quantity: Quantity, values: Mapping[Fluent, Fraction]) -> Fraction:
    if isinstance(quantity, Operation):
        return calculate(quantity.operator, value_of(quantity.left, values), value_of(quantity.right, values))
    return values[quantity] if isinstance(quantity, Fluent) else quantity


def compare(comparison: Comparison, values: Mapping[Fluent, Fraction]) -> bool:
    """As in PDDL, a comparison with an undefined side is false."""
    try:
        return COMPARISONS[comparison.operator](value_of(comparison.left, values), value_of(comparison.right, values))
    except ZeroDivisionError:
        return False


def has_value(key: Key) -> Key:
    return key[0] + "=", *key[1:]


def show(key: Key) -> str:
    return f"({' '.join(key)})"
