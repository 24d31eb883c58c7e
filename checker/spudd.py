"""What a SPUDD file means. A state is a tuple with the value of each variable."""

import math
import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import product

from ..base import Source, checkpoint
from ..parser import spudd_ast as ast
from ..parser.spudd import parse_spudd
from .problem import (
    MOST_OUTCOMES,
    Action,
    Chances,
    Number,
    Options,
    Pick,
    Problem,
    T,
    TooMany,
    added_up,
    decimal,
    every,
)

State = tuple[str, ...]
Known = dict[str, str]  # by the names that tests use: a next value's ends in '


class _Unknown(Exception):
    """A tree tests a value that is yet to be drawn."""


@cache
def _numbers(leaf: str) -> list[Fraction]:
    return [decimal(float(word)) for word in leaf.replace(",", " ").split()]


class Interpreter(Problem):
    def __init__(self, sources: Sequence[Source], options: Options) -> None:
        self._file = file = parse_spudd(sources[0], checkpoint)
        self._values = {name.text: [value.text for value in values] for name, values in file.variables}
        self._definitions = {name.text: tree for name, tree in file.definitions}
        self._start = options.state
        self.discount = decimal(next(g for g in (options.discount, file.discount, 1) if g is not None))
        self.horizon = file.horizon if options.horizon is None else options.horizon

    def _value(self, tree: ast.Tree, known: Known, target: str = "") -> Number:
        """A leaf of several numbers has one for each next value of `target`."""
        checkpoint()
        if isinstance(tree, ast.Leaf):
            numbers = _numbers(tree.text)
            return numbers[self._values[target].index(known[target + "'"]) if numbers[1:] else 0]
        if isinstance(tree, ast.Test):
            value = _read(known, tree.variable)
            return sum([self._value(branch.tree, known, target) for branch in tree.branches if branch.value == value])
        if isinstance(tree, ast.Combination):
            parts = [self._value(part, known, target) for part in tree.parts]
            return sum(parts) if tree.operator == "+" else math.prod(parts)
        if isinstance(tree, ast.Normalisation):
            name = tree.variable.text
            total = sum([self._value(tree.tree, known | {name: v}, target) for v in self._values[name.rstrip("'")]])
            return total and Fraction(self._value(tree.tree, known, target), total)
        if tree.name in self._definitions:
            return self._value(self._definitions[tree.name], known, target)
        if (name := tree.name.removeprefix("SAME")) != tree.name and name in self._values:
            return int(_read(known, name + "'") == _read(known, name))
        name = next(v for v, own in self._values.items() if tree.name.startswith(v) and tree.name[len(v) :] in own)
        return int(_read(known, name + "'") == tree.name[len(name) :])

    def _row(self, action: ast.Action, name: str, known: Known) -> Chances[str]:
        tree = next(entry.tree for entry in action.entries if entry.name.text == name)
        if not self._file.labelled and name + "'" not in self._tested(tree):
            true = self._value(tree, known)
            return added_up([("true", true), ("false", 1 - true)])
        return _normalised({v: self._value(tree, known | {name + "'": v}, name) for v in self._values[name]})

    def _tested(self, tree: ast.Tree) -> set[str]:
        if isinstance(tree, ast.Test):
            return {tree.variable}.union(*[self._tested(branch.tree) for branch in tree.branches])
        if isinstance(tree, ast.Combination):
            return set[str]().union(*[self._tested(part) for part in tree.parts])
        if isinstance(tree, ast.Normalisation):
            return {tree.variable.text} | self._tested(tree.tree)
        if isinstance(tree, ast.Reference) and tree.name in self._definitions:
            return self._tested(self._definitions[tree.name])
        if isinstance(tree, ast.Reference):
            spellings = {v: ["SAME" + v, *(v + value for value in own)] for v, own in self._values.items()}
            return {name + "'" for name, own in spellings.items() if tree.name in own}
        return set()

    def _drawn(self, action: ast.Action, name: str, known: Known, pick: Pick) -> list[tuple[Known, Number]]:
        """With the variable's next value, and before it those that its tree tests."""
        if name + "'" in known:
            return [(known, 1)]
        try:
            return [(known | {name + "'": v}, p) for v, p in pick(self._row(action, name, known)).items()]
        except _Unknown as unknown:
            parents = self._drawn(action, unknown.args[0].rstrip("'"), known, pick)
        return [(both, p * q) for more, p in parents for both, q in self._drawn(action, name, more, pick)]

    def _known(self, state: State) -> Known:
        return dict(zip(self._values, state))

    def starts(self, pick: Pick = every) -> Chances[State]:
        if self._start is not None:
            given = dict(re.findall(r"([^\s,=]+)\s*=\s*([^\s,]+)", self._start))
            return {tuple(given[name] for name in self._values): 1}
        # Factors that test the same variables are drawn together, and a variable that none tests is uniform.
        groups: list[tuple[list[str], list[ast.Tree]]] = [([name], []) for name in self._values]
        for factor in self._factors(self._file.init) if self._file.init else ():
            tested = {name.rstrip("'") for name in self._tested(factor)}
            joined = [group for group in groups if tested.intersection(group[0])]
            groups = [group for group in groups if not tested.intersection(group[0])]
            groups += [([n for g in joined for n in g[0]], [factor, *(t for g in joined for t in g[1])])] * bool(joined)
        starts: list[tuple[Known, Number]] = [({}, 1)]
        for names, factors in groups:
            if len(starts) > MOST_OUTCOMES or math.prod(len(self._values[name]) for name in names) > 64 * MOST_OUTCOMES:
                raise TooMany
            weights = {}
            for values in product(*(self._values[name] for name in names)):
                known = {name + mark: value for name, value in zip(names, values) for mark in ("", "'")}
                weights[values] = math.prod([self._value(factor, known) for factor in factors])
            drawn = pick(_normalised(weights))
            starts = [(known | dict(zip(names, own)), p * q) for known, p in starts for own, q in drawn.items()]
        return added_up((tuple(known[name] for name in self._values), p) for known, p in starts)

    def _factors(self, tree: ast.Tree) -> list[ast.Tree]:
        if isinstance(tree, ast.Reference) and tree.name in self._definitions:
            return self._factors(self._definitions[tree.name])
        if isinstance(tree, ast.Combination) and tree.operator == "*":
            return [factor for part in tree.parts for factor in self._factors(part)]
        return [tree]

    def final_reward(self, state: State) -> Number:
        return self._value(self._file.reward, self._known(state)) if self._file.reward else 0

    def actions(self, state: State) -> Iterator[Action]:
        return (Action(action.name.text, action) for action in self._file.actions)

    def reward(self, state: State, action: Action) -> Number:
        costs = [tree for name, tree in action.content.entries if name.text == "cost"]
        if "cost" in self._values:  # a variable has that name, and the first entry is its own
            costs = costs[1:]
        cost = decimal(action.content.constant_cost) + sum(self._value(tree, self._known(state)) for tree in costs)
        return self.final_reward(state) - cost

    def successors(self, state: State, action: Action, pick: Pick = every) -> Chances[State]:
        worlds: list[tuple[Known, Number]] = [(self._known(state), 1)]
        for name in self._values:
            worlds = [
                (more, p * q) for known, p in worlds for more, q in self._drawn(action.content, name, known, pick)
            ]
            if len(worlds) > MOST_OUTCOMES:
                raise TooMany
        return added_up((tuple(known[name + "'"] for name in self._values), p) for known, p in worlds)

    def marginals(self, state: State, action: Action) -> Chances[str]:
        return added_up(
            (f"{name}={known[name + chr(39)]}", chance)
            for name in self._values
            for known, chance in self._drawn(action.content, name, self._known(state), every)
        )

    def facts(self, state: State) -> list[str]:
        return [f"{name}={value}" for name, value in self._known(state).items()]


def _read(known: Known, name: str) -> str:
    if name not in known:
        raise _Unknown(name)
    return known[name]


def _normalised(weights: Chances[T]) -> Chances[T]:
    total = sum(weights.values())
    return {outcome: Fraction(weight, total) for outcome, weight in weights.items() if weight}
