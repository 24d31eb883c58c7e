"""Checks every name in a SPUDD file, and finds which variables each tree mentions."""

from typing import NamedTuple

from ...base import InputError, checkpoint, did_you_mean
from ...model.encoding import check_width, width_of
from ...parser import spudd_ast as ast


class Predefined(NamedTuple):
    """`(SAMEv)` if there is no value, else `(va)`."""

    variable: int
    value: int | None


class Names:
    def __init__(self, file: ast.SpuddFile) -> None:
        self._error = file.source.error
        self.variables: dict[str, int] = {}
        self.values: list[dict[str, int]] = []
        bits = 0
        for name, values in file.variables:
            self._declare(self.variables, name, "the variable")
            self.values.append({})
            if not values or name.text.endswith("'"):
                raise self._error(
                    name.at, f"the variable '{name.text}' " + ("ends in '" if values else "has no values")
                )
            for value in values:
                self._declare(self.values[-1], value, "the value")
            bits += width_of(len(values))
            try:
                check_width(bits)
            except InputError as error:
                raise self._error(name.at, error.message) from None
        self._longest_name = max(map(len, self.variables), default=0)
        self.definitions: dict[str, ast.Tree] = {}
        self._mentions: dict[int, int] = {}
        self._defined_at = {name.text: name.at for name, _ in file.definitions}
        for name, tree in file.definitions:
            self.mentions(tree)
            if name.text in self.definitions:
                raise self._error(name.at, f"the dd '{name.text}' is defined twice")
            self.definitions[name.text] = tree

    def index(self, variable: str) -> int:
        """Of a variable, primed or not."""
        return self.variables[variable.removesuffix("'")]

    def _declare(self, known: dict[str, int], name: ast.Word, kind: str) -> None:
        checkpoint()
        if name.text in known:
            raise self._error(name.at, f"{kind} '{name.text}' is declared twice")
        known[name.text] = len(known)

    def variable(self, name: str, at: int) -> int:
        if name not in self.variables:
            raise self._error(at, f"unknown variable '{name}'{did_you_mean(name, self.variables)}")
        return self.variables[name]

    def followed(self, tree: ast.Tree) -> ast.Tree:
        """The tree itself, or the one that it names."""
        while isinstance(tree, ast.Reference) and not isinstance(meaning := self.resolve(tree), Predefined):
            tree = meaning
        return tree

    def resolve(self, reference: ast.Reference) -> ast.Tree | Predefined:
        name, at = reference
        if name in self.definitions:
            return self.definitions[name]
        if name in self._defined_at:
            raise self._error(at, f"the dd '{name}' is used before it is defined")
        meanings = [
            Predefined(variable, self.values[variable][name[cut:]])
            for cut in range(1, min(len(name), self._longest_name + 1))
            if (variable := self.variables.get(name[:cut])) is not None and name[cut:] in self.values[variable]
        ]
        if name.startswith("SAME") and name[4:] in self.variables:
            meanings.append(Predefined(self.variables[name[4:]], None))
        if len(meanings) > 1:
            raise self._error(at, f"'{name}' can be read as more than one variable and value; write the tree out")
        if not meanings:
            if name.lower().lstrip("+-") in ("nan", "inf", "infinity"):
                raise self._error(at, f"'{name}' is not a finite number")
            known = [*self.definitions, *("SAME" + variable for variable in self.variables)]
            known += [variable + value for variable, index in self.variables.items() for value in self.values[index]]
            raise self._error(at, f"'{name}' is neither a number nor a known dd{did_you_mean(name, known)}")
        return meanings[0]

    def mentions(self, tree: ast.Tree) -> int:
        """The variables that a whole tree tests, as a set of bits."""
        if id(tree) not in self._mentions:
            self._mentions[id(tree)] = self._walk(tree)
        return self._mentions[id(tree)]

    def _walk(self, root: ast.Tree) -> int:
        found, stack = 0, [root]
        while stack:
            tree = stack.pop()
            if isinstance(tree, ast.Test):
                checkpoint()
                variable = self.variable(tree.variable.removesuffix("'"), tree.at + 1)
                self._check_branches(tree, self.values[variable])
                found |= 1 << variable
                stack += [branch.tree for branch in reversed(tree.branches)]
            elif isinstance(tree, ast.Reference):
                meaning = self.resolve(tree)
                found |= 1 << meaning.variable if isinstance(meaning, Predefined) else self.mentions(meaning)
            elif isinstance(tree, ast.Combination):
                stack += reversed(tree.parts)
            elif isinstance(tree, ast.Normalisation):
                found |= 1 << self.variable(tree.variable.text.removesuffix("'"), tree.variable.at)
                stack.append(tree.tree)
        return found

    def _check_branches(self, test: ast.Test, values: dict[str, int]) -> None:
        seen = set()
        for value, _, at in test.branches:
            if value not in values:
                raise self._error(at, f"'{value}' is not a value of {test.variable}{did_you_mean(value, values)}")
            if value in seen:
                raise self._error(at, f"the branch '{value}' of {test.variable} is given twice")
            seen.add(value)
