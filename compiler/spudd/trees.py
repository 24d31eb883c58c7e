"""SPUDD trees to diagrams."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from ...base import LARGEST_NUMBER
from ...diagrams import Add
from ...model import Encoding, Variable
from ...parser import spudd_ast as ast
from .names import Names, Predefined

if TYPE_CHECKING:
    from .decimals import Decimals

_DECIMAL_COMMA = re.compile(r"\s*[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?\s*")


class TreeBuilder:
    def __init__(self, file: ast.SpuddFile, names: Names, encoding: Encoding) -> None:
        self._error, self._names, self._encoding = file.source.error, names, encoding
        self._built: dict[tuple[int, Variable | None, bool], Add] = {}
        self._leaves: dict[tuple[str, Variable | None, bool], Add] = {}

    @cached_property
    def decimals(self) -> "Decimals":
        from .decimals import Decimals

        return Decimals(self._names, self._encoding, self.build)

    def variable(self, name: str) -> Variable:
        return self._encoding.variables[self._names.index(name)]

    def build(self, tree: ast.Tree, target: Variable | None = None, is_operand: bool = False) -> Add:
        """A leaf of several numbers is a distribution of `target`."""
        key = id(tree), target, is_operand
        if key not in self._built:
            self._built[key] = self._build(tree, target, is_operand)
        return self._built[key]

    def terms(self, tree: ast.Tree, operator: str) -> list[Add]:
        """The tree as the terms of a sum or the factors of a product, which are often far smaller than the whole."""
        return [self.build(part) for part in self.parts(tree, operator)]

    def parts(self, tree: ast.Tree, operator: str) -> list[ast.Tree]:
        found, stack = [], [self._names.followed(tree)]
        while stack:
            part = stack.pop()
            if isinstance(part, ast.Combination) and part.operator == operator:
                stack += reversed(part.parts)
            else:
                found.append(part)
        return found

    def _build(self, tree: ast.Tree, target: Variable | None, is_operand: bool) -> Add:
        encoding = self._encoding
        if isinstance(tree, ast.Leaf):
            key = tree.text, target, is_operand
            if key not in self._leaves:
                self._leaves[key] = self._leaf(tree, target, is_operand)
            return self._leaves[key]
        if isinstance(tree, ast.Test):
            index = self._names.index(tree.variable)
            variable, primed = encoding.variables[index], tree.variable.endswith("'")
            inner_target = None if primed and variable is target else target
            branches = [encoding.zero] * len(variable.values)
            for value, branch, _ in tree.branches:
                branches[self._names.values[index][value]] = self._build(branch, inner_target, is_operand)
            return encoding.select(variable, branches, primed)
        if isinstance(tree, ast.Reference):
            meaning = self._names.resolve(tree)
            if not isinstance(meaning, Predefined):
                return self.build(meaning, target, is_operand)
            variable = encoding.variables[meaning.variable]
            if meaning.value is None:
                return encoding.keeps(variable)
            return encoding.has_code(variable, meaning.value, primed=True).indicator()
        with self.refusing_overflow(tree):
            return self.decimals.of(tree, target, is_operand).rounded()

    @contextmanager
    def refusing_overflow(self, tree: ast.Tree) -> Iterator[None]:
        try:
            yield
        except OverflowError:
            raise self._error(tree.at, "this gives a number that is too large for double precision") from None

    def _leaf(self, leaf: ast.Leaf, target: Variable | None, is_operand: bool) -> Add:
        if not all(abs(number) <= LARGEST_NUMBER for number in leaf.numbers):
            raise self._error(leaf.at, f"a number here is out of range: the limit is {LARGEST_NUMBER:g}")
        constants = [self._encoding.manager.constant(number) for number in leaf.numbers]
        if len(constants) == 1:
            return constants[0]
        fits = target is not None and len(constants) == len(target.values)
        if may_hold_decimal_comma(leaf) and (not fits or is_operand or len(leaf.text.split()) > 1):
            hint = "write a decimal point, or put a space after each comma that separates numbers"
            raise self._error(leaf.at, f"({leaf.text.strip()[:60]}) seems to hold a decimal comma; {hint}")
        if target is None:
            raise self._error(leaf.at, f"expected one number here, found {len(constants)}")
        if not fits:
            counts = f"{len(constants)} numbers, but {target.name} has {len(target.values)} values"
            raise self._error(leaf.at, f"this leaf has {counts}")
        return self._encoding.distribution(target, constants)

    def locate(self, tree: ast.Tree, target: Variable, row: dict[str, str]) -> ast.Tree:
        """The part of a probability tree that gives one row, which has values by the names that tests use."""
        while True:
            tree = self._names.followed(tree)
            if not isinstance(tree, ast.Test) or tree.variable == target.name + "'":
                return tree
            value = row.setdefault(tree.variable, self.variable(tree.variable).values[0])
            branch = next((branch for branch in tree.branches if branch.value == value), None)
            if branch is None:
                return tree
            tree = branch.tree


def may_hold_decimal_comma(leaf: ast.Leaf) -> bool:
    return "," in leaf.text and any(_DECIMAL_COMMA.fullmatch(word.strip(",")) for word in leaf.text.split())
