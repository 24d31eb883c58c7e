"""States as users name them."""

import re
from collections.abc import Iterable, Mapping
from typing import Protocol, runtime_checkable

from ..base import InputError, did_you_mean
from .encoding import Encoding

# How users give a state: as for --state, as values by variable, or as the true atoms.
StateLike = str | Mapping[str, object] | Iterable[str]
NamedState = dict[str, str] | list[str]


class Vocabulary(Protocol):
    """Translates between states as users name them and states as ints."""

    def encode(self, state: StateLike) -> int: ...

    def decode(self, state: int) -> NamedState: ...


@runtime_checkable
class OfAtoms(Vocabulary, Protocol):
    """Its variables are groups of atoms, and the same files could be grouped otherwise."""

    def fixed_truth(self, fact: str) -> bool | None:
        """Of one that no variable stands for. None if it may change, and InputError if the files have no such thing."""


class Assignments:
    """States as a value for each variable."""

    def __init__(self, encoding: Encoding) -> None:
        self._variables = encoding.variables
        self._codes = {v.name: {value: v.write(i) for i, value in enumerate(v.values)} for v in encoding.variables}

    def decode(self, state: int) -> dict[str, str]:
        return {variable.name: variable.value_in(state) for variable in self._variables}

    def encode(self, state: StateLike) -> int:
        given = state if isinstance(state, Mapping) else _parse(state if isinstance(state, str) else ",".join(state))
        encoded = 0
        for name, value in given.items():
            if name not in self._codes:
                raise InputError(f"the state has an unknown variable '{name}'{did_you_mean(str(name), self._codes)}")
            text, codes = str(value).lower() if isinstance(value, bool) else str(value), self._codes[name]
            if text not in codes:
                raise InputError(f"in the state, '{text}' is not a value of {name}{did_you_mean(text, codes)}")
            encoded |= codes[text]
        if missing := [name for name in self._codes if name not in given]:
            raise InputError(f"the state gives no value for {', '.join(missing[:8])}{', ...' * (len(missing) > 8)}")
        return encoded


def _parse(text: str) -> dict[str, str]:
    given: dict[str, str] = {}
    for item in "=".join(part.strip() for part in text.split("=")).replace(",", " ").split():
        if not re.fullmatch(".+=.+", item):
            raise InputError(f"expected variable=value in the state, found '{item}'")
        name, _, value = item.partition("=")
        if given.setdefault(name, value) != value:
            raise InputError(f"the state gives two values for {name}")
    return given
