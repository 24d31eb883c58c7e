"""One instance with its domain and non-fluents, and all that they declare."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product

from ...base import Source, checkpoint, did_you_mean
from ...model.exact import Number, exact
from ...parser import rddl_ast as ast
from ...parser.states import spelt_number

NUMERIC = ("bool", "int", "real")
STATE, ACTION, CONSTANT = "state-fluent", "action-fluent", "non-fluent"
_KINDS = (STATE, ACTION, CONSTANT, "interm-fluent", "derived-fluent")
MOST_GROUND = 1_000_000
INFINITE = 1 << 2000  # stands for pos-inf among a non-fluent's values; no number in a file is as large

Row = tuple[Number, ...]  # objects and enumerated values go by numbers of their own


@dataclass(eq=False)
class Fluent:
    name: str
    at: int
    kind: str
    parameters: list[str]
    range: str
    default: Number = 0
    given: dict[Row, Number] = field(default_factory=dict)  # a non-fluent's values, or the start state's
    definition: ast.Definition | None = None


class Task:
    def __init__(self, domain: ast.Block, settings: Sequence[ast.Block]) -> None:
        """`settings` are the non-fluents block, if any, and then the instance; a domain alone has neither."""
        self.domain, self.source = domain, domain.source
        self.symbols: dict[str, int] = {}
        self.spellings: dict[str, dict[Number, str]] = {}  # each type's members, in order
        self._parents: dict[str, str] = {}
        self._declare_types(settings)
        self.fluents: dict[str, Fluent] = {}
        self.has_infinity = False
        for declared in domain.fluents:
            self._declare_fluent(declared)
        for definition in domain.definitions.get("cpfs", ()):
            self._define(definition)
        for fluent in self.fluents.values():
            if fluent.kind not in (ACTION, CONSTANT) and not fluent.definition:
                raise self.source.error(fluent.at, f"'{fluent.name}' has no entry in cpfs")
        for block in settings:
            for section, kind in (("non-fluents", CONSTANT), ("init-state", STATE)):
                self._assign(block.source, block.definitions.get(section, []), kind)

    def _declare_types(self, settings: Sequence[ast.Block]) -> None:
        for name, _, _ in self.domain.types:
            self.spellings.setdefault(name.text, {})
        for name, parent, _ in self.domain.types:
            if parent and parent.text != "object":
                self._parents[name.text] = self.type(self.source, parent)
        for block in (self.domain, *settings):
            for name, _, members in block.types:
                for kind in self.ancestors(self.type(block.source, name)):
                    for word in members:
                        number = self.symbols.setdefault(word.text.lstrip("@$"), len(self.symbols) + 2)
                        self.spellings[kind][number] = word.text.lstrip("$")

    def type(self, source: Source, name: ast.Word) -> str:
        if name.text not in self.spellings:
            raise source.error(
                name.at, f"unknown type '{name.text}'{did_you_mean(name.text, [*self.spellings, *NUMERIC])}"
            )
        return name.text

    def ancestors(self, kind: str) -> list[str]:
        found = [kind]
        while found[-1] in self._parents and self._parents[found[-1]] not in found:
            found.append(self._parents[found[-1]])
        return found

    def _declare_fluent(self, declared: ast.Fluent) -> None:
        (name, at), error, kind = declared.name, self.source.error, declared.kind.text
        if kind == "observ-fluent":
            raise error(at, f"'{name}' is an observation; ddplan solves only fully observable models")
        if kind not in _KINDS:
            raise error(declared.kind.at, f"unknown kind of fluent '{kind}'{did_you_mean(kind, _KINDS)}")
        if name in self.fluents:
            raise error(at, f"the fluent '{name}' is declared twice")
        values = declared.range.text if declared.range.text in NUMERIC else self.type(self.source, declared.range)
        if values == "real" and kind == ACTION:
            raise error(at, f"the {kind} '{name}' is real-valued; ddplan solves only discrete models")
        fluent = Fluent(name, at, kind, [self.type(self.source, word) for word in declared.parameters], values)
        self.fluents[name] = fluent
        fluent.default = 0 if values in NUMERIC else next(iter(self.spellings[values]), 0)
        for option, value in declared.options:
            if option.text not in ("default", "level"):
                raise error(
                    option.at, f"expected 'default' or 'level'{did_you_mean(option.text, ('default', 'level'))}"
                )
            if option.text == "default" and (values in NUMERIC or self.spellings[values]):
                fluent.default = self._value(self.source, value, fluent)

    def fluent(self, source: Source, head: ast.Application) -> Fluent:
        name = head.name.removesuffix("'")
        if name not in self.fluents:
            raise source.error(head.at, f"unknown fluent '{name}'{did_you_mean(name, [*self.fluents, *self.symbols])}")
        fluent = self.fluents[name]
        if len(head.arguments) != len(fluent.parameters):
            wanted = f"{len(fluent.parameters)} argument{'s' * (len(fluent.parameters) != 1)}"
            raise source.error(head.at, f"'{name}' takes {wanted}, but is given {len(head.arguments)}")
        if name != head.name and fluent.kind != STATE:
            raise source.error(head.at, f"'{name}' is no state-fluent, so it has no next value")
        return fluent

    def _define(self, definition: ast.Definition) -> None:
        head, error = definition.head, self.source.error
        fluent = self.fluent(self.source, head)
        if fluent.kind in (ACTION, CONSTANT) or (fluent.kind == STATE and not head.name.endswith("'")):
            wanted = f"write {fluent.name}' for its next value" if fluent.kind == STATE else f"it is a {fluent.kind}"
            raise error(head.at, f"cpfs cannot define '{fluent.name}': {wanted}")
        if fluent.definition:
            raise error(head.at, f"'{fluent.name}' is defined twice")
        for argument in head.arguments:
            if not (isinstance(argument, ast.Word) and argument.text[0] == "?"):
                raise error(argument.at, "expected a variable such as ?x here")
        if len({argument[0] for argument in head.arguments}) < len(head.arguments):
            raise error(head.at, "a variable is declared twice here")
        fluent.definition = definition

    def _assign(self, source: Source, assignments: list[ast.Definition], kind: str) -> None:
        seen: dict[tuple[str, Row], Number] = {}
        for head, body in assignments:
            checkpoint()
            fluent = self.fluent(source, head)
            if fluent.kind != kind or head.name != fluent.name:
                raise source.error(head.at, f"only a {kind} can be given here, and '{head.name}' is none")
            row = tuple([self.literal(source, word, wanted) for word, wanted in zip(head.arguments, fluent.parameters)])
            value = fluent.given[row] = self._value(source, body, fluent)
            if seen.setdefault((fluent.name, row), value) != value:
                source.warn(head.at, f"{self.spelt(fluent, row)} is given two values; the last one holds")

    def _value(self, source: Source, value: ast.Expression, fluent: Fluent) -> Number:
        sign = {"pos-inf": 1, "neg-inf": -1}.get(value.name) if isinstance(value, ast.Application) else None
        if not sign or fluent.range not in ("int", "real"):
            return self.literal(source, value, fluent.range)
        if fluent.kind != CONSTANT:
            raise source.error(value.at, f"only a non-fluent can be infinite, and '{fluent.name}' is a {fluent.kind}")
        self.has_infinity = True
        return sign * INFINITE

    def literal(self, source: Source, value: ast.Expression, wanted: str) -> Number:
        word = value.name if isinstance(value, ast.Application) and not value.arguments else None
        word = value.text if isinstance(value, ast.Word) else word
        if wanted not in NUMERIC:
            number = self.symbols.get((word or "").lstrip("@$"))
            if number in self.spellings[wanted]:
                assert number is not None
                return number
            hint = did_you_mean(word or "", self.spellings[wanted].values())
            raise source.error(value.at, f"expected a member of the type {wanted}{f', not {word}' * bool(word)}{hint}")
        if word in ("true", "false"):
            return int(word == "true")
        sign = -1 if isinstance(value, ast.Operation) and value.operator == "-" else 1
        bare = value.operands[0] if isinstance(value, ast.Operation) and sign < 0 else value
        if isinstance(bare, ast.Number) and {"real": True, "int": bare.value.denominator == 1}.get(
            wanted, sign * bare.value in (0, 1)
        ):
            return exact(sign * bare.value)
        if isinstance(bare, ast.Number) and wanted == "int":
            raise source.error(value.at, "expected a whole number here, found a fraction")
        kind = {"bool": "true or false", "int": "a whole number", "real": "a finite number"}[wanted]
        raise source.error(value.at, f"expected {kind} here")

    def rows(self, fluent: Fluent) -> Iterator[Row]:
        if math.prod(len(self.spellings[kind]) for kind in fluent.parameters) > MOST_GROUND:
            raise self.source.error(fluent.at, f"'{fluent.name}' has more instances than the limit of {MOST_GROUND}")
        return product(*(self.spellings[kind] for kind in fluent.parameters))

    def spelt(self, fluent: Fluent, row: Row) -> str:
        words = [self.spellings[kind][number] for kind, number in zip(fluent.parameters, row)]
        return f"{fluent.name}({','.join(words)})" if words else fluent.name

    def spelt_value(self, fluent: Fluent, number: Number) -> str:
        if fluent.range in NUMERIC:
            return str(bool(number)).lower() if fluent.range == "bool" else spelt_number(number)
        return self.spellings[fluent.range][number]


def choose_blocks(blocks: Sequence[ast.Block], wanted: str | None) -> tuple[ast.Block, list[ast.Block]]:
    """The domain, and the blocks that set up its instance."""
    instances = [block for block in blocks if block.kind == "instance"]
    if not instances:
        raise blocks[0].source.error(blocks[0].name.at, "there is no instance here; give an instance file too")
    chosen = {b.code: b for b in instances if wanted in (None, b.name.text)}
    if len(chosen) != 1:
        fault = "there are several instances" if chosen else f"there is no instance '{wanted}'"
        names = ", ".join(block.name.text for block in instances)
        raise instances[-1].source.error(instances[-1].name.at, f"{fault}; choose one of {names} with --problem")
    (instance,) = chosen.values()
    if "domain" not in instance.settings:
        raise instance.source.error(instance.name.at, "the instance does not name its domain")
    named = [_named(blocks, instance, kind) for kind in ("domain", "non-fluents") if kind in instance.settings]
    return named[0], [*named[1:], instance]


def _named(blocks: Sequence[ast.Block], instance: ast.Block, kind: str) -> ast.Block:
    setting, known = instance.settings[kind], [block for block in blocks if block.kind == kind]
    name = setting.name if isinstance(setting, ast.Application) else ""
    found = [block for block in known if block.name.text == name]
    found = [block for block in found if block.source is instance.source] or found
    if len({block.code for block in found}) == 1:  # rddlsim sends a file twice if it holds domain and instance
        return found[0]
    if (
        not found
        and len({block.code for block in known}) == 1
        and (kind == "domain" or known[0].source is instance.source)
    ):
        instance.source.warn(setting.at, f"the {kind} '{name}' is not given; '{known[0].name.text}' is taken for it")
        return known[0]
    hint = did_you_mean(name, [block.name.text for block in known]) or "; add its file"
    raise instance.source.error(
        setting.at, f"the {kind} '{name}' is given twice" if found else f"the {kind} '{name}' is not given{hint}"
    )
