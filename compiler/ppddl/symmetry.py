"""Finds the objects that nothing tells apart but the start state.

No action or rule names them, and the fixed facts, the goal and the state's variables say the same of each.
Sorting must give one state for a whole orbit, or a run could leave a policy by way of another. So each object must have
a key of its own: no atom may tie it to another that is sorted, and no variable, unless it merely points at one of them.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from ...base import checkpoint
from ...model import Variable
from ...model.symmetry import Move, Swap
from ...parser import ppddl_ast as ast
from .ground import Condition, Key, Store, conjuncts
from .layout import Layout
from .task import Task

Statement = tuple[object, Key]  # what is said of an atom or a fluent


def find_swaps(
    task: Task, store: Store, layout: Layout, goal: Condition, fixed: Iterable[Statement], groups: Sequence[list[int]]
) -> list[Swap]:
    """Of each object with the next of its class. `groups` are all the exclusions that the encoding may rest on."""
    domain, literals = task.domain, [part for part in conjuncts(goal) if isinstance(part, int) and part]
    if len({action.name.text for action in domain.actions}) < len(domain.actions):
        return []  # a swapped action is found by its name
    named = set(_names([[a.precondition, a.effect] for a in domain.actions] + [rule.body for rule in domain.derived]))
    named |= {word for key in store.fluents for word in key[1:]}
    named |= set(_names(task.problem.goal) if len(literals) < len(conjuncts(goal)) else ())
    statements = [*fixed, *((("goal", literal > 0), store.keys[abs(literal)]) for literal in literals)]
    statements += [("state", store.keys[atom]) for atom in layout.value_of]
    said: dict[str, set[object]] = {name: {types} for name, types in task.objects.items() if name not in named}
    for what, key in statements:
        checkpoint()
        for name in said.keys() & key[1:]:
            said[name].add((what, _with_names(key, {name: "*"})))
    classes: dict[frozenset[object], list[str]] = {}
    for name, own in said.items():
        classes.setdefault(frozenset(own), []).append(name)
    kept = _unrelated([names for names in classes.values() if names[1:]], [store.keys[a] for a in layout.value_of])
    swapper = _Swapper(store, layout, groups, kept)
    return [swap for names in kept for pair in pairwise(names) if (swap := swapper.swap(*pair))]


def _unrelated(classes: list[list[str]], atoms: list[Key]) -> list[list[str]]:
    """The largest first."""
    kept, related = [], set[str]()
    for names in sorted(classes, key=len, reverse=True):
        if related.isdisjoint(own := set(names)):
            checkpoint()
            kept.append(names)
            related.update(*[key[1:] for key in atoms if not own.isdisjoint(key[1:])])
    return kept


def _names(tree: object) -> Iterator[str]:
    if isinstance(tree, ast.Name):
        yield tree.text
    elif isinstance(tree, ast.Atom):  # one with no terms may be an object in an equation
        yield from (tree.name, *(term.text for term in tree.terms))
    elif isinstance(tree, list | tuple):
        for part in tree:
            yield from _names(part)


def _with_names(key: Key, names: Mapping[str, str]) -> Key:
    return key[0], *map(names.get, key[1:], key[1:])


class _Swapper:
    def __init__(self, store: Store, layout: Layout, groups: Sequence[list[int]], classes: list[list[str]]) -> None:
        self._store, self._layout, self._groups = store, layout, set(map(frozenset, groups))
        self._atoms_of: dict[Variable, list[int]] = {}
        self._about: dict[str, list[int]] = {}
        for atom in layout.value_of:
            self._atoms_of.setdefault(layout.variable_of[atom], []).append(atom)
            for name in store.keys[atom][1:]:
                self._about.setdefault(name, []).append(atom)
        self._kinds = {name: names[0] for names in classes for name in names}
        self._ranks = {name: rank for names in classes for rank, name in enumerate(names)}

    def _rank(self, atom: int) -> tuple[Key, int]:
        key = self._store.keys[atom]
        return _with_names(key, self._kinds), max([self._ranks.get(name, 0) for name in key[1:]], default=0)

    def _place(self, variable: Variable) -> tuple[list[Key], int]:
        """Like variables lie together, by the ranks of their objects, so that making the state least sorts these."""
        patterns, ranks = zip(*map(self._rank, self._atoms_of[variable]))
        return sorted(patterns), min(ranks)

    def swap(self, first: str, second: str) -> Swap | None:
        store, layout, names = self._store, self._layout, {first: second, second: first}
        image = {a: store.atoms[_with_names(store.keys[a], names)] for name in names for a in self._about.get(name, ())}
        for group in self._groups:
            checkpoint()
            if not group.isdisjoint(image) and frozenset(map(image.get, group, group)) not in self._groups:
                return None
        moves = []
        for target in sorted({layout.variable_of[atom] for atom in image}, key=self._place):
            atoms = [image.get(atom, atom) for atom in self._atoms_of[target]]
            if set(atoms) != set(self._atoms_of[source := layout.variable_of[atoms[0]]]):
                return None
            keys = [store.keys[atom] for atom in self._atoms_of[target]]
            if source is not target and len({name for key in keys for name in key[1:] if name in self._ranks}) > 1:
                return None
            ranks = [len(keys)] * len(target.values)
            for rank, atom in enumerate(sorted(self._atoms_of[target], key=self._rank)):
                ranks[layout.value_of[atom]] = rank
            values = [layout.empty_value(target)] * len(source.values)
            for own, other in zip(self._atoms_of[target], atoms):
                values[layout.value_of[other]] = layout.value_of[own]
            moves.append(Move(target, source, values, ranks))
        return Swap((first, second), moves) if moves else None
