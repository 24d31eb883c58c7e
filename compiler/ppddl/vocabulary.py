"""States as their true atoms, and the values of their numeric fluents."""

from collections.abc import Mapping
from fractions import Fraction

from ...base import InputError, did_you_mean
from ...model import StateLike, Variable
from ...parser.states import ppddl_items
from .ground import Key, Store, has_value, show
from .layout import Layout
from .task import COST, REWARD, Task


def read_state(task: Task, state: StateLike) -> tuple[list[Key], dict[Key, Fraction]]:
    """The true atoms and the numbers that a user gave, checked against the declarations."""
    if isinstance(state, Mapping):
        state = [f"{name}={value}" for name, value in state.items()]
    atoms, numbers = [], {}
    for key, value in ppddl_items(state if isinstance(state, str) else ",".join(state)):
        if isinstance(value, bool):
            _check(task, key, task.predicates, "predicate")
            atoms += [key] * (value and key[0] not in task.derived)
        else:
            _check(task, key, task.functions, "function")
            if key[0] not in (REWARD, COST):
                numbers[key] = value
    return atoms, numbers


def _check(task: Task, key: Key, signatures: Mapping[str, list[frozenset[str]]], kind: str) -> None:
    name, *arguments = key
    if name not in signatures:
        raise InputError(f"the state has an unknown {kind} '{name}'{did_you_mean(name, signatures)}")
    if len(arguments) != len(signatures[name]):
        raise InputError(f"in the state, {show(key)} should have {len(signatures[name])} arguments")
    for argument, types in zip(arguments, signatures[name]):
        if argument not in task.objects:
            raise InputError(f"the state has an unknown object '{argument}'{did_you_mean(argument, task.objects)}")
        if not task.objects[argument] & types:
            raise InputError(f"in the state, {argument} has the wrong type for {show(key)}")


class Atoms:
    """Atoms that never change or cannot affect the objective are no part of a state, and may be left out."""

    def __init__(self, task: Task, store: Store, layout: Layout, possible: set[Key], literals: set[int]) -> None:
        """`possible` are the atoms that may hold, static ones too. `literals` tell which may also be false."""
        self._task, self._store, self._possible, self._literals = task, store, possible, literals
        self._atoms = {store.keys[atom]: (layout.variable_of[atom], value) for atom, value in layout.value_of.items()}
        self._fluents = {f.key: (layout.variable_of[f], values) for f, (values, _) in layout.ranges.items()}
        self._late = {has_value(key): key for key in self._fluents if has_value(key) in self._atoms}
        self._empty = {variable: layout.empty_value(variable) for variable, _ in self._atoms.values()}

    def decode(self, state: int) -> list[str]:
        held = [key for key, (variable, value) in self._atoms.items() if variable.read(state) == value]
        unset = {key for mark, key in self._late.items() if mark not in held}
        numbers = [
            f"(= {show(key)} {v.values[v.read(state)]})" for key, (v, _) in self._fluents.items() if key not in unset
        ]
        return [show(key) for key in held if not key[0].endswith("=")] + numbers

    def fixed_truth(self, fact: str) -> bool | None:
        if any(fact.startswith(show(has_value((name,)))[:-1]) for name in self._task.functions):
            return None
        atoms, numbers = read_state(self._task, fact.replace("=out-of-range", "=0"))
        if len(numbers) + len(atoms) != 1 or (atoms and fact != show(atoms[0])):
            raise InputError(f"{fact} is no atom of a state")
        if numbers:
            return False if numbers.keys() <= self._fluents.keys() else None
        if (atom := self._store.atoms.get(atoms[0])) is None:
            return atoms[0] in self._possible
        return None if {atom, -atom} <= self._literals else atom in self._literals

    def encode(self, state: StateLike) -> int:
        atoms, numbers = read_state(self._task, state)
        atoms += [has_value(key) for key in numbers if has_value(key) in self._atoms]
        numbers = dict.fromkeys(self._late.values(), Fraction(0)) | numbers
        held: dict[Variable, int] = {}
        for key in atoms:
            if key in self._atoms:
                variable, value = self._atoms[key]
                if held.setdefault(variable, value) != value:
                    raise _unreachable(f"{variable.values[held[variable]]} and {show(key)} never hold together")
            elif key not in self._possible:
                raise _unreachable(f"{show(key)} never holds")
        for key, (variable, values) in self._fluents.items():
            if key not in numbers:
                raise InputError(f"the state gives no value for {show(key)}")
            if numbers[key] not in values:
                raise _unreachable(f"{show(key)} is never {numbers[key]}")
            held[variable] = values.index(numbers[key])
        return sum(variable.write(value) for variable, value in (self._empty | held).items())


def _unreachable(reason: str) -> InputError:
    return InputError(f"the state cannot be reached from the problem's start: {reason}")
