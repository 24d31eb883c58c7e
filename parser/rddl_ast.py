"""The syntax tree of an RDDL file. `at` is an offset into the source of its block."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from ..base import Source


class Word(NamedTuple):
    text: str  # in an expression: a ?variable, an @value or an $object
    at: int


class Number(NamedTuple):
    value: int | Fraction
    is_whole: bool  # written with no point
    at: int


class Application(NamedTuple):
    """A fluent, a distribution, an object, `true` or `false`: only the declarations tell which."""

    name: str
    arguments: list[Expression]
    at: int


class Operation(NamedTuple):
    """An operator, `if`, or a function such as `exp`."""

    operator: str
    operands: list[Expression]
    at: int


class Aggregation(NamedTuple):
    kind: str
    binders: list[tuple[Word, Word]]  # each variable with its type
    body: Expression
    at: int


class Pair(NamedTuple):
    """A case of a switch, which has no label for the default, or an outcome with its probability."""

    label: Expression | None
    value: Expression
    at: int


class Switch(NamedTuple):
    subject: Expression
    cases: list[Pair]
    at: int


Expression = Word | Number | Application | Operation | Aggregation | Pair | Switch


class Type(NamedTuple):
    name: Word
    parent: Word | None
    members: list[Word]


class Fluent(NamedTuple):
    name: Word
    parameters: list[Word]
    kind: Word
    range: Word
    options: list[tuple[Word, Expression]]


class Definition(NamedTuple):
    """A conditional probability function, or the value of a ground fluent."""

    head: Application
    body: Expression


class Block(NamedTuple):
    source: Source
    kind: str  # domain, non-fluents or instance
    name: Word
    code: str  # with blanks for its comments
    types: list[Type]  # with the objects
    fluents: list[Fluent]
    definitions: dict[str, list[Definition]]  # under cpfs, non-fluents and init-state
    conditions: dict[str, list[Expression]]  # by the keyword of their section
    settings: dict[str, Expression]
