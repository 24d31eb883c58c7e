"""A circuit's joint actions by number."""

import math
from functools import cached_property
from typing import Protocol

from ...base import deep_recursion
from .circuit import Circuit
from .expressions import members

_MOST_LISTED = 3000


class Spelling(Protocol):
    """Translates between a set of choices and the file's words."""

    def spell(self, chosen: int) -> str: ...

    def read(self, action: str) -> int: ...

    def values(self, chosen: int) -> dict[str, str]: ...


class JointActions:
    """A joint action gets its number when it is first met. Few enough are all met at once."""

    def __init__(self, circuit: Circuit, spelling: Spelling) -> None:
        self._circuit, self.spell, self.read, self.values = circuit, spelling.spell, spelling.read, spelling.values

    @cached_property
    def total(self) -> int:
        with deep_recursion():
            return self._circuit.legality.count()

    def why_unlisted(self) -> str | None:
        if self._circuit.hidden:
            return f"the action's integer {self._circuit.choices[-1]} has too many values"
        if self.total > _MOST_LISTED:
            return f"it has about 10^{math.log10(self.total):.1f} joint actions, and at most {_MOST_LISTED} are listed"
        return None

    @cached_property
    def listed(self) -> list[int]:
        """The sets of choices that some state may allow, or none if they are too many."""
        allows, make = self._circuit.legality.allows, self._circuit.nodes
        with deep_recursion():
            listed = () if self.why_unlisted() else self._circuit.legality.listed()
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
