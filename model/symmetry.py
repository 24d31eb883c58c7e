"""Interchangeable objects: swapping two of them turns every state into one of the same value."""

from collections.abc import Sequence
from typing import NamedTuple

from ..base import checkpoint
from .encoding import Encoding, Variable
from .native import Symmetry


class Move(NamedTuple):
    target: Variable
    source: Variable
    values: Sequence[int]  # the target's, for each of the source's
    ranks: Sequence[int]  # of the target's values, by which states are compared


class Swap(NamedTuple):
    objects: tuple[str, str]
    moves: Sequence[Move]  # all swaps list their targets in one order

    def renamed(self, action: str) -> str:
        """For an action such as `(load box truck)`."""
        (schema, *arguments), other = action[1:-1].split(" "), dict([self.objects, self.objects[::-1]])
        return f"({' '.join([schema, *map(other.get, arguments, arguments)])})"


def sorter(encoding: Encoding, swaps: Sequence[Swap], actions: Sequence[str] = ()) -> Symmetry:
    """With the names of the `actions`, it also knows which of them are twins."""
    place = {variable: index for index, variable in enumerate(encoding.stored)}
    moves = [[(place[m.target], place[m.source], m.values, m.ranks) for m in swap.moves] for swap in swaps]
    symmetry, numbers = Symmetry(encoding.native, moves), {name: number for number, name in enumerate(actions)}
    moving: dict[str, list[int]] = {}
    for index, swap in enumerate(swaps):
        for name in swap.objects:
            moving.setdefault(name, []).append(index)

    def lowering(action: str) -> list[int]:
        checkpoint()
        candidates = {index for word in action[1:-1].split(" ")[1:] for index in moving.get(word, ())}
        return [i for i in candidates if numbers.get(swaps[i].renamed(action), len(numbers)) < numbers[action]]

    symmetry.lowering = list(map(lowering, actions))
    return symmetry
