"""States and joint actions, spelled as in the file. A fluent that is left out has its default."""

from collections.abc import Mapping, Sequence

from ...base import InputError, did_you_mean
from ...model import StateLike, Variable
from ...model.circuit.expressions import members
from ...parser.states import bare, rddl_items

NOOP = "noop"


def assignments(given: StateLike, known: Mapping[str, object], what: str) -> dict[str, str]:
    """By bare names, which must be among the known ones."""
    if isinstance(given, Mapping):
        items = [(str(name), str(v).lower() if isinstance(v, bool) else str(v)) for name, v in given.items()]
    else:
        items = list(rddl_items(given if isinstance(given, str) else ",".join(given), what))
    found: dict[str, str] = {}
    for name, value in items:
        key = name if name in known else bare(name)
        if key not in known:
            raise InputError(f"the {what} has an unknown fluent '{name}'{did_you_mean(key, known)}")
        if found.setdefault(key, value.lstrip("@$")) != value.lstrip("@$"):
            raise InputError(f"the {what} gives two values for {name}")
    return found


class Fluents:
    def __init__(self, variables: Sequence[Variable], defaults: Sequence[str]) -> None:
        self._variables = variables
        self._codes = {bare(v.name): {bare(value): v.write(i) for i, value in enumerate(v.values)} for v in variables}
        self._defaults = dict(zip(self._codes, map(bare, defaults)))

    def decode(self, state: int) -> dict[str, str]:
        return {variable.name: variable.values[variable.read(state)] for variable in self._variables}

    def encode(self, state: StateLike) -> int:
        encoded = 0
        for name, value in (self._defaults | assignments(state, self._codes, "state")).items():
            if value not in (codes := self._codes[name]):
                raise InputError(f"in the state, {name} cannot be '{value}'{did_you_mean(value, codes)}")
            encoded |= codes[value]
        return encoded


class ActionNames:
    def __init__(self, choices: Sequence[str], codes: dict[str, dict[str, int]]) -> None:
        """`codes` give, for each value of each action fluent, the set of choices that it is."""
        self._choices, self._codes = choices, codes

    def spell(self, chosen: int) -> str:
        return ", ".join(self._choices[choice] for choice in members(chosen)) or NOOP

    def read(self, action: str) -> int:
        chosen = 0
        for name, value in assignments(
            "" if action == NOOP and NOOP not in self._codes else action, self._codes, "action"
        ).items():
            if value not in self._codes[name]:
                raise InputError(f"in the action, {name} cannot be '{value}'{did_you_mean(value, self._codes[name])}")
            chosen |= self._codes[name][value]
        return chosen
