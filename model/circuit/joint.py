"""A circuit's joint actions by number."""

from collections.abc import Callable
from functools import cached_property

from ...base import deep_recursion
from .circuit import Circuit
from .expressions import members

MOST_LISTED = 3000


class JointActions:
    """A joint action gets its number when it is first met. Few enough are all met at once."""

    def __init__(self, circuit: Circuit, spell: Callable[[int], str], read: Callable[[str], int]) -> None:
        """`spell` and `read` translate between a set of choices and its name."""
        self._circuit, self.spell, self.read = circuit, spell, read

    @cached_property
    def total(self) -> int:
        with deep_recursion():
            return self._circuit.legality.count()

    @cached_property
    def listed(self) -> list[int]:
        """The sets of choices that some state may allow, or none if they are too many."""
        allows, make = self._circuit.legality.allows, self._circuit.nodes
        with deep_recursion():
            listed = self._circuit.legality.listed() if self.total <= MOST_LISTED else ()
            possible = [s for s in listed if make.every([allows[choice] for choice in members(s)]) is not make.false]
        return sorted(possible, key=lambda chosen: (chosen.bit_count(), members(chosen)))

    @cached_property
    def _sets(self) -> list[int]:
        return list(self.listed)

    @cached_property
    def _numbers(self) -> dict[int, int]:
        return {chosen: number for number, chosen in enumerate(self.listed)}

    def number(self, chosen: int) -> int:
        if chosen not in self._numbers:
            self._numbers[chosen] = len(self._sets)
            self._sets.append(chosen)
        return self._numbers[chosen]

    def choices(self, number: int) -> int:
        return self._sets[number]
