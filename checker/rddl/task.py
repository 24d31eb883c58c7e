"""The declarations of a domain, and the objects and values of its instance."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from ...base import Source, checkpoint
from ...parser import rddl_ast as ast
from ...parser.rddl import parse_rddl
from .operators import Value

Key = tuple[str, ...]  # a fluent, then its arguments; a next value's name ends in '

_CONSTANTS: dict[str, Any] = {"true": 1, "false": 0, "pos-inf": math.inf, "neg-inf": -math.inf}


class Task:
    def __init__(self, sources: Sequence[Source], wanted: str | None) -> None:
        blocks = [block for source in dict.fromkeys(sources) for block in parse_rddl(source, checkpoint)]
        self.instance = next(b for b in reversed(blocks) if b.kind == "instance" and wanted in (None, b.name.text))
        self.domain, *others = [
            max(  # the one that is named, or else the only one
                (block for block in blocks if block.kind == kind),
                key=lambda b: (b.name.text == self.instance.settings[kind][0], b.source == self.instance.source),
            )
            for kind in ("domain", "non-fluents")
            if kind in self.instance.settings
        ]
        self.blocks = [self.domain, *others, self.instance]
        parents = {name.text: parent.text for name, parent, _ in self.domain.types if parent}
        self.members: dict[str, list[str]] = {name.text: [] for name, _, _ in self.domain.types}
        for name, _, words in (kind for block in self.blocks for kind in block.types):
            kinds = [name.text]
            while parents.get(kinds[-1], "object") not in ("object", *kinds):
                kinds.append(parents[kinds[-1]])
            for kind in kinds:
                self.members[kind] = list(dict.fromkeys([*self.members[kind], *(literal_name(word) for word in words)]))
        self.fluents = {fluent.name.text: fluent for fluent in self.domain.fluents}
        self._defaults = {name: self._default(fluent) for name, fluent in self.fluents.items()}
        self.definitions = {cpf.head.name: cpf for cpf in self.domain.definitions.get("cpfs", ())}
        self._given = {
            (head.name, *map(literal_name, head.arguments)): literal(value)
            for block in self.blocks[1:]
            for assignments in block.definitions.values()
            for head, value in assignments
        }

    def keys(self, kind: str) -> list[Key]:
        own = [fluent for fluent in self.fluents.values() if fluent.kind.text == kind]
        return [(fluent.name.text, *row) for fluent in own for row in self.rows(fluent.parameters)]

    def rows(self, types: list[ast.Word]) -> Iterator[tuple[str, ...]]:
        return product(*(self.members[kind.text] for kind in types))

    def initial(self, key: Key) -> Value:
        """What the instance gives a ground fluent, or else its default."""
        return self._given[key] if key in self._given else self.default(key)

    def default(self, key: Key) -> Value:
        return self._defaults[key[0]]

    def _default(self, fluent: ast.Fluent) -> Value:
        given = [literal(value) for option, value in fluent.options if option.text == "default"]
        return given[-1] if given else next(iter(self.members.get(fluent.range.text, ())), 0)

    def conditions(self, *sections: str) -> list[tuple[Source, ast.Expression]]:
        return [(b.source, own) for b in self.blocks for name in sections for own in b.conditions.get(name, ())]


def literal_name(expression: ast.Expression) -> str:
    return str(expression[0]).lstrip("@$")


def literal(expression: ast.Expression) -> Value:
    if isinstance(expression, ast.Number):
        return expression.value
    if isinstance(expression, ast.Operation) and isinstance(negated := expression.operands[0], ast.Number):
        return -negated.value
    value: Value = _CONSTANTS.get(str(expression[0]), literal_name(expression))
    return value
