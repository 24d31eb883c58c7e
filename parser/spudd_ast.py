"""The syntax tree of a SPUDD file. `at` is an offset into its source.

A tree whose text occurs more than once is one object, with the positions of its first occurrence.
"""

from typing import NamedTuple

from ..base import Source


class Word(NamedTuple):
    text: str
    at: int


class Leaf(NamedTuple):
    numbers: tuple[float, ...]
    text: str
    at: int


class Reference(NamedTuple):
    name: str
    at: int


class Branch(NamedTuple):
    value: str
    tree: "Tree"
    at: int


class Test(NamedTuple):
    variable: str  # ends in ' to test the next value
    branches: list[Branch]
    at: int


class Combination(NamedTuple):
    operator: str  # + or *
    parts: list["Tree"]
    at: int


class Normalisation(NamedTuple):
    variable: Word
    tree: "Tree"
    at: int


Tree = Leaf | Reference | Test | Combination | Normalisation


class Entry(NamedTuple):
    name: Word
    tree: Tree


class Declaration(NamedTuple):
    name: Word
    values: list[Word]


class Action(NamedTuple):
    name: Word
    constant_cost: float
    entries: list[Entry]


class SpuddFile(NamedTuple):
    source: Source
    labelled: bool  # false for the oldest dialect, in which a leaf of a probability tree is P(true)
    unnormalised: bool
    variables: list[Declaration]
    definitions: list[Entry]
    actions: list[Action]
    init: Tree | None
    reward: Tree | None
    discount: float | None
    discount_at: int
    tolerance: float | None
    horizon: int | None
