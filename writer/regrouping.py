"""Reads the variables of a stored PPDDL policy in a model that groups the same atoms otherwise."""

from collections.abc import Sequence

from ..diagrams import Bdd
from ..model import Encoding

_BOOLEAN = ("false", "true")


def states_by_value(encoding: Encoding, stored: Sequence[tuple[str, Sequence[str]]]) -> list[list[Bdd]]:
    """Where each variable has each of its values. An atom or a number that the model lacks never holds."""
    manager = encoding.manager
    facts = {
        _fact(variable.name, variable.values, value): encoding.has_value(variable, index)
        for variable in encoding.variables
        for index, value in enumerate(variable.values)
    }
    found = []
    for name, values in stored:
        sets = [facts.get(_fact(name, values, value), manager.false) for value in values]
        for index, value in enumerate(values):
            if value in ("false", "none"):
                sets[index] = ~manager.union(sets[:index] + sets[index + 1 :])
        found.append(sets)
    return found


def _fact(name: str, values: Sequence[str], value: str) -> str:
    if value.startswith("("):
        return value
    return name if tuple(values) == _BOOLEAN and value == "true" else f"{name}={value}"
