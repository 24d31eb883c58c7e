"""Objects, and the values of conditions and expressions in a state."""

import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, lru_cache, reduce
from itertools import product
from typing import Any, NamedTuple

from ...base import checkpoint
from ...parser import ppddl_ast as ast
from ..problem import parts_of

Key = tuple[str, ...]  # a predicate or a function, then its arguments
Binding = dict[str, str]

ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt,
}  # fmt: skip


class State(NamedTuple):
    atoms: frozenset[Key]
    numbers: frozenset[tuple[Key, Fraction]]


class Undefined(Exception):
    """An expression reads a fluent with no value, or divides by zero."""


def key_of(atom: ast.Atom, binding: Binding) -> Key:
    return atom.name, *[binding.get(term.text, term.text) for term in atom.terms]


def combined(expression: ast.Arithmetic, values: list[Fraction]) -> Fraction:
    try:
        return reduce(ARITHMETIC[expression.operator], values) if values[1:] else -values[0]
    except ZeroDivisionError:
        raise Undefined from None


class Formulas:
    def __init__(self, domain: ast.Domain, problem: ast.Problem) -> None:
        self._domain, self._types = domain, dict[str, set[str]]()
        self._functions = {"reward", "total-cost", *(function.name.text for function in domain.functions)}
        for name, types in (*domain.constants, *problem.objects):
            self._types.setdefault(name.text, set()).update(self._above(types))
        self._declare_the_rest([domain.derived, domain.actions, problem.init, problem.goal, problem.goal_reward])
        self._members, self._derived_in = cache(self._of_types), lru_cache(self._derived)
        self._numbers_in: Callable[[frozenset[tuple[Key, Fraction]]], dict[Key, Fraction]] = lru_cache(dict)
        self._strata = self._stratified()

    def _above(self, types: tuple[ast.Name, ...]) -> set[str]:
        found = ["object", *(name.text for name in types)]
        for kind in found:
            found += {p.text for own, parents in self._domain.types if own.text == kind for p in parents} - set(found)
        return set(found)

    def _declare_the_rest(self, trees: list[object]) -> None:
        """An object that is not declared has the type that its first use asks for."""
        signatures = {name.text: parameters for name, parameters in (*self._domain.functions, *self._domain.predicates)}
        for part in parts_of(trees):
            if isinstance(part, ast.Comparison) and self._compares_objects(part):
                for name in (side[0] for side in (part.left, part.right) if isinstance(side, ast.Atom)):
                    self._types.setdefault(name, {"object"})
            for place, (name, _) in enumerate(part.terms if isinstance(part, ast.Atom) else ()):
                if name[0] != "?" and name not in self._types and isinstance(part, ast.Atom):
                    self._types[name] = self._above(
                        signatures[part.name][place].types if part.name in signatures else ()
                    )

    def _of_types(self, types: tuple[ast.Name, ...]) -> list[str]:
        return [name for name, own in self._types.items() if not types or any(kind.text in own for kind in types)]

    def members(self, parameter: ast.Typed) -> list[str]:
        return self._members(parameter.types)

    def bindings(self, parameters: list[ast.Typed], outer: Binding) -> Iterator[Binding]:
        for objects in product(*map(self.members, parameters)):
            checkpoint()
            yield outer | {parameter.name.text: name for parameter, name in zip(parameters, objects)}

    def value(self, expression: ast.Expression, state: State, binding: Binding) -> Fraction:
        if isinstance(expression, ast.Number):
            return expression.value
        if isinstance(expression, ast.Arithmetic):
            return combined(expression, [self.value(operand, state, binding) for operand in expression.operands])
        assert isinstance(expression, ast.Atom)
        numbers = self._numbers_in(state.numbers)
        if key_of(expression, binding) not in numbers:
            raise Undefined
        return numbers[key_of(expression, binding)]

    def holds(self, condition: ast.Condition, state: State, binding: Binding) -> bool:
        if self._strata:
            state = self._derived_in(state)
        return self._is(True, condition, state, binding)

    def _is(self, truth: bool, condition: ast.Condition, state: State, binding: Binding) -> bool:
        """A comparison with an undefined side is neither true nor false."""
        checkpoint()
        if isinstance(condition, ast.Atom):
            return (key_of(condition, binding) in state.atoms) == truth
        if isinstance(condition, ast.Comparison):
            sides = condition.left, condition.right
            if self._compares_objects(condition):
                return (len({binding.get(str(side[0]), side[0]) for side in sides}) == 1) == truth
            try:
                left, right = [self.value(side, state, binding) for side in sides]
            except Undefined:
                return False
            return bool(ARITHMETIC[condition.operator](left, right)) == truth
        if isinstance(condition, ast.Quantified):
            cases = ((truth, condition.body, inner) for inner in self.bindings(condition.parameters, binding))
        else:
            cases = ((own, part, binding) for part, own in _signed(condition, truth))
        needs_all = (condition.kind in ("and", "forall")) == truth
        for own, part, inner in cases:
            if self._is(own, part, state, inner) != needs_all:
                return not needs_all
        return needs_all

    def _compares_objects(self, comparison: ast.Comparison) -> bool:
        left = comparison.left
        return isinstance(left, ast.Name) or (isinstance(left, ast.Atom) and left.name not in self._functions)

    def _stratified(self) -> dict[str, int]:
        """Each derived predicate lies no lower than those that it uses, and above those that it negates."""
        strata = {rule.head.name.text: 0 for rule in self._domain.derived}

        def least(condition: ast.Condition, truth: bool) -> int:
            if isinstance(condition, ast.Atom) and condition.name in strata:
                return strata[condition.name] + (not truth)
            if isinstance(condition, ast.Connective):
                return max([least(part, own) for part, own in _signed(condition, truth)], default=0)
            return least(condition.body, truth) if isinstance(condition, ast.Quantified) else 0

        for (head, _), body in self._domain.derived * len(strata):
            strata[head.text] = max(strata[head.text], least(body, True))
        return strata

    def _derived(self, state: State) -> State:
        """With the least fixed point of each stratum in turn."""
        state = state._replace(atoms=frozenset(key for key in state.atoms if key[0] not in self._strata))
        for stratum in sorted(set(self._strata.values())):
            rules = [rule for rule in self._domain.derived if self._strata[rule.head.name.text] == stratum]
            while new := {
                key
                for (name, parameters), body in rules
                for binding in self.bindings(parameters, {})
                if (key := (name.text, *binding.values())) not in state.atoms and self._is(True, body, state, binding)
            }:
                state = state._replace(atoms=state.atoms | new)
        return state


def _signed(connective: ast.Connective, truth: bool) -> list[tuple[ast.Condition, bool]]:
    """(imply a b) is (or (not a) b)."""
    negates_first = connective.kind in ("not", "imply")
    return [(part, truth != (negates_first and not place)) for place, part in enumerate(connective.parts)]
