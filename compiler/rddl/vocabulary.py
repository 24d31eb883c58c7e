"""States and joint actions, spelled as in the file. A fluent that is left out has its default."""

import math
from collections.abc import Mapping, Sequence

from ...base import InputError, did_you_mean
from ...model import StateLike, Variable
from ...model.circuit.amounts import Digits
from ...model.circuit.expressions import members
from ...model.encoding import INTEGERS
from ...parser.states import bare, idle_action, rddl_items, rddl_number

_ROUNDED = 10**9  # a simulator's double stands for a real fluent's value that is within one part in this many
_AS_NUMBERS = {"false": "0", "true": "1"}  # simulators report a number that was given a Boolean as that
_EXACT = " in exact arithmetic; for a simulator that rounds, `ddplan convert --to rddl` writes the same task"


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


def _integer(text: str) -> int | None:
    number = rddl_number(text)
    return int(number) if number is not None and number.denominator == 1 and int(number) in INTEGERS else None


def _nearest(text: str, values: Sequence[str]) -> int | None:
    """The index of a number that is spelt otherwise."""
    if (number := rddl_number(text)) is None or values[0].startswith("@"):
        return None
    distances = [math.inf if (own := rddl_number(value)) is None else abs(own - number) for value in values]
    is_close = (least := min(distances)) < 0.5 and least * _ROUNDED <= abs(number) + 1
    return distances.index(least) if is_close else None


class Fluents:
    def __init__(self, variables: Sequence[Variable], defaults: Sequence[str]) -> None:
        self._variables = {bare(variable.name): variable for variable in variables}
        self._codes = {bare(v.name): {bare(value): v.write(i) for i, value in enumerate(v.values)} for v in variables}
        self._defaults = dict(zip(self._codes, map(bare, defaults)))

    def decode(self, state: int) -> dict[str, str]:
        return {variable.name: variable.value_in(state) for variable in self._variables.values()}

    def encode(self, state: StateLike) -> int:
        encoded = 0
        for name, value in (self._defaults | assignments(state, self._codes, "state")).items():
            codes = self._codes[name]
            encoded |= codes[value] if value in codes else self._code_of_number(name, value)
        return encoded

    def _code_of_number(self, name: str, text: str) -> int:
        variable, number = self._variables[name], _AS_NUMBERS.get(text, text)
        if (value := _nearest(number, variable.values) if variable.values else _integer(number)) is None:
            is_real = rddl_number(text) is not None and any("." in own or "/" in own for own in variable.values)
            hint = _EXACT if is_real else did_you_mean(text, self._codes[name])
            raise InputError(f"in the state, {name} cannot be '{text}'{hint}")
        return variable.write(value)


class ActionNames:
    def __init__(self, choices: Sequence[str], codes: dict[str, dict[str, int]], digits: dict[str, Digits]) -> None:
        """`codes` give, for each value of each action fluent, the set of choices that it is, or else `digits` do."""
        self._choices, self._codes, self._digits = choices, codes, digits
        self._digits_by_bare_name = {bare(name): own for name, own in digits.items()}
        self._idle = idle_action("noop" in codes)

    def values(self, chosen: int) -> dict[str, str]:
        parts = [self._choices[choice].partition("=") for choice in members(chosen)]
        return {
            n: str(self._digits[n].value(chosen)) if n in self._digits else value or "true" for n, _, value in parts
        }

    def spell(self, chosen: int) -> str:
        parts = [f"{name}={value}".removesuffix("=true") for name, value in self.values(chosen).items()]
        return ", ".join(parts) or self._idle

    def read(self, action: str) -> int:
        chosen = 0
        for name, value in assignments("" if action == self._idle else action, self._codes, "action").items():
            if name in self._digits_by_bare_name and (number := _integer(value)) is not None:
                chosen |= self._digits_by_bare_name[name].chosen(number)
            elif value in self._codes[name]:
                chosen |= self._codes[name][value]
            else:
                raise InputError(f"in the action, {name} cannot be '{value}'{did_you_mean(value, self._codes[name])}")
        return chosen
