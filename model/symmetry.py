"""Interchangeable objects: swapping two of them turns every state into one of the same value."""

from collections.abc import Sequence
from typing import NamedTuple

from .encoding import Encoding, Variable
from .native import Symmetry


class Move(NamedTuple):
    target: Variable
    source: Variable
    values: Sequence[int]  # the target's, for each of the source's


class Swap(NamedTuple):
    objects: tuple[str, str]
    moves: Sequence[Move]  # all swaps list their targets in one order

    def renamed(self, action: str) -> str:
        """For an action such as `(load box truck)`."""
        (schema, *arguments), other = action[1:-1].split(" "), dict([self.objects, self.objects[::-1]])
        return f"({' '.join([schema, *map(other.get, arguments, arguments)])})"


def sorter(encoding: Encoding, swaps: Sequence[Swap]) -> Symmetry:
    place = {variable: index for index, variable in enumerate(encoding.stored)}
    return Symmetry(encoding.native, [[(place[t], place[s], values) for t, s, values in swap.moves] for swap in swaps])
