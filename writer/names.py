"""Names and numbers as other languages can read them."""

import re
from collections.abc import Iterable
from decimal import Decimal

from ..base import as_written


class Namespace:
    """Gives out names that differ from each other and from the reserved ones."""

    def __init__(self, reserved: Iterable[str] = (), also_allowed: str = "") -> None:
        """Letters, digits and _ are always allowed after a first letter."""
        self._taken = set(reserved)
        self._illegal = re.compile(f"[^A-Za-z0-9_{also_allowed}]")
        self._uses: dict[str, int] = {}

    def fresh(self, wanted: str) -> str:
        base = name = self._legal(wanted)
        while name in self._taken:
            self._uses[base] = self._uses.get(base, 1) + 1
            name = f"{base}_{self._uses[base]}"
        self._taken.add(name)
        return name

    def all_fresh(self, wanted: list[str]) -> list[str]:
        """Names that need no change are served first, so that an escaped name never displaces one."""
        order = sorted(range(len(wanted)), key=lambda index: self._legal(wanted[index]) != wanted[index])
        given = {index: self.fresh(wanted[index]) for index in order}
        return [given[index] for index in range(len(wanted))]

    def _legal(self, name: str) -> str:
        words = re.sub(r"[()*,@]|\.\.\.", " ", name).split()
        text = self._illegal.sub(lambda c: "_" if c[0].isascii() else f"u{ord(c[0]):04x}", "_".join(words))
        return text if text[:1].isalpha() else "x" + text


def positional(number: float) -> str:
    """The decimal that the double stands for, with no exponent."""
    return format(Decimal(as_written(number or 0)), "f").removesuffix(".0")
