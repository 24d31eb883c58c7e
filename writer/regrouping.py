"""Reads the variables of a stored PPDDL policy in a model that may group the same atoms otherwise."""

from collections.abc import Sequence

from ..base import InputError
from ..diagrams import Bdd
from ..model import Encoding
from ..model.vocabulary import OfAtoms

_BOOLEAN = ("false", "true")


class Regrouping:
    def __init__(self, encoding: Encoding, vocabulary: OfAtoms) -> None:
        self._encoding, self._vocabulary, self._met = encoding, vocabulary, set[str]()
        self._facts = {
            _fact(variable.name, variable.values, value): (variable, index)
            for variable in encoding.variables
            for index, value in enumerate(variable.values)
        }

    def states_by_value(self, name: str, values: Sequence[str]) -> list[Bdd] | None:
        """Where a stored variable has each value, or None if the model does not keep track of any.

        Raises InputError if the model's files could not have given this variable.
        """
        manager = self._encoding.manager
        rest = 0 if tuple(values) == _BOOLEAN else len(values) - 1 if "none" in values[-1:] else None
        found = [self._where(_fact(name, values, value)) for index, value in enumerate(values) if index != rest]
        if found and all(states is None for states in found):
            return None
        sets = [states or manager.false for states in found]
        if rest is not None:
            sets.insert(rest, ~manager.union(sets))
        return sets

    def _where(self, fact: str) -> Bdd | None:
        if fact in self._met:
            raise InputError(f"{fact} comes twice")
        self._met.add(fact)
        if fact in self._facts:
            return self._encoding.has_value(*self._facts[fact])
        truth, manager = self._vocabulary.fixed_truth(fact), self._encoding.manager
        return None if truth is None else manager.true if truth else manager.false


def _fact(name: str, values: Sequence[str], value: str) -> str:
    if value.startswith("("):
        return value
    return name if tuple(values) == _BOOLEAN and value == "true" else f"{name}={value}"
