"""States as users name them."""

from collections.abc import Iterable, Mapping
from typing import Protocol

# How users give a state: as for --state, as values by variable, or as the true atoms.
StateLike = str | Mapping[str, object] | Iterable[str]
NamedState = dict[str, str] | list[str]


class Vocabulary(Protocol):
    """Translates between states as users name them and states as ints."""

    def encode(self, state: StateLike) -> int: ...

    def decode(self, state: int) -> NamedState: ...
