"""Reads diagrams a whole variable at a time, as the files' own trees do."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..diagrams import Add
from ..model import Encoding, Variable

Vector = tuple[Add, ...]  # diagrams that are read together, such as the probabilities of a variable's values


class Split(NamedTuple):
    variable: Variable
    primed: bool
    branches: list[Vector]  # one for each value

    def grouped(self) -> dict[Vector, list[int]]:
        """The values that lead to each distinct branch."""
        groups: dict[Vector, list[int]] = {}
        for value, branch in enumerate(self.branches):
            groups.setdefault(branch, []).append(value)
        return groups


class Trees:
    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._splits: dict[Vector, Split | None] = {}

    def split(self, vector: Vector) -> Split | None:
        """The cases of the topmost variable that matters; None if all the diagrams are constant."""
        if vector not in self._splits:
            self._splits[vector] = self._split(vector)
        return self._splits[vector]

    def _split(self, vector: Vector) -> Split | None:
        if all(diagram.is_constant for diagram in vector):
            return None
        level = min(diagram.level for diagram in vector)
        variable, primed = self._encoding.owner[level // 2], bool(level % 2)
        codes = [self._encoding.has_code(variable, value, primed) for value in range(len(variable.values))]
        return Split(variable, primed, [tuple([diagram.restrict(code) for diagram in vector]) for code in codes])

    def uses(self, roots: Iterable[Vector], each_value: bool) -> Counter[Vector]:
        """How often each vector is referred to, children before parents."""
        counts: Counter[Vector] = Counter()

        def visit(vector: Vector) -> None:
            if vector not in counts and (split := self.split(vector)):
                for branch in split.branches if each_value else split.grouped():
                    visit(branch)
            counts[vector] += 1

        for root in roots:
            visit(root)
        return counts


def constants(vector: Sequence[Add]) -> list[float]:
    return [diagram.value for diagram in vector]
