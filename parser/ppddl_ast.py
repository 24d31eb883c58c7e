"""The syntax tree of a PPDDL file. `at` is an offset into the source of its domain or problem."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from ..base import Source


class Name(NamedTuple):
    text: str  # in lower case; a variable starts with ?
    at: int


class Typed(NamedTuple):
    name: Name
    types: tuple[Name, ...]  # several for `either`, none if untyped


class Signature(NamedTuple):
    name: Name
    parameters: list[Typed]


class Atom(NamedTuple):
    """A predicate or a function, with its arguments."""

    name: str
    terms: list[Name]
    at: int


class Number(NamedTuple):
    value: Fraction
    at: int


class Arithmetic(NamedTuple):
    operator: str
    operands: list[Expression]
    at: int


Expression = Number | Name | Atom | Arithmetic


class Connective(NamedTuple):
    kind: str  # and, or, not, imply
    parts: list[Condition]
    at: int


class Quantified(NamedTuple):
    kind: str  # exists, forall
    parameters: list[Typed]
    body: Condition
    at: int


class Comparison(NamedTuple):
    operator: str
    left: Expression
    right: Expression
    at: int


Condition = Atom | Connective | Quantified | Comparison


class Literal(NamedTuple):
    atom: Atom
    positive: bool


class Effects(NamedTuple):
    parts: list[Effect]


class ForAll(NamedTuple):
    parameters: list[Typed]
    body: Effect
    at: int


class When(NamedTuple):
    condition: Condition
    body: Effect
    at: int


class Probabilistic(NamedTuple):
    outcomes: list[tuple[Expression, Effect]]
    at: int
    is_oneof: bool = False


class Update(NamedTuple):
    operator: str  # assign, increase, decrease, scale-up, scale-down
    fluent: Atom
    amount: Expression
    at: int


Effect = Literal | Effects | ForAll | When | Probabilistic | Update


class Action(NamedTuple):
    name: Name
    parameters: list[Typed]
    precondition: Condition
    effect: Effect


class Derived(NamedTuple):
    head: Signature
    body: Condition


class Domain(NamedTuple):
    source: Source
    name: Name
    requirements: list[Name]
    types: list[Typed]
    constants: list[Typed]
    predicates: list[Signature]
    functions: list[Signature]
    actions: list[Action]
    derived: list[Derived]


class Metric(NamedTuple):
    maximize: bool
    expression: Expression
    at: int


class Problem(NamedTuple):
    source: Source
    name: Name
    domain: Name | None
    requirements: list[Name]
    objects: list[Typed]
    init: Effects
    goal: Condition | None = None
    goal_reward: Expression | None = None
    metric: Metric | None = None
    horizon: int | None = None  # these two come from comments, as in the 2011 competition's files
    discount: float | None = None
    discount_at: int = 0
