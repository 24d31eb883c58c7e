"""PPDDL text to its syntax tree."""

import re
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ..base import MOST_STEPS, Source, is_whole, read_double
from . import ppddl_ast as ast
from .grammar import Grammar, Poll, Token, blank, new_token
from .ppddl_scanner import Scanner

_DESCRIPTIONS = {
    "NAME": "a name",
    "VARIABLE": "a variable",
    "NUMBER": "a number",
    "KEY": "a requirement",
    "COMPARISON": "a comparison",
    "OPERATOR": "an operator",
}
_LISTS = (
    ":requirements",
    ":types",
    ":constants",
    ":predicates",
    ":functions",
    ":objects",
    ":init",
    ":action",
    ":derived",
)
_IGNORED = r"(;.*|#\|[\s\S]*?(?:\|#|\Z)|\(\s*+(?i:in-package)\b[^()]*+\))"
_TRUE = ast.Connective("and", [], 0)
_fraction = lru_cache(maxsize=1024)(Fraction)


class _Section(NamedTuple):
    keyword: Token
    items: list[Any]


def _name(token: Token) -> ast.Name:
    return ast.Name(str(token), token.at)


class _Builder:
    """One method for each rule of ppddl.lark."""

    def start(self, definitions: list[Any]) -> list[Any]:
        return definitions

    definition = start

    def first(self, items: list[Any]) -> Any:
        return items[0]

    function = first

    def section(self, items: list[Any]) -> _Section:
        return _Section(items[0], items[1:])

    def action(self, items: list[Any]) -> _Section:
        return _Section(new_token("ACTION", ":action", 0), [items])

    def derived(self, items: list[Any]) -> _Section:
        return _Section(items[0], [ast.Derived(*items[1:])])

    def type(self, items: list[Token]) -> list[ast.Name]:
        return [_name(name) for name in items[1:]]

    def typed_list(self, items: list[Any]) -> list[ast.Typed]:
        typed: list[ast.Typed] = []
        types: list[ast.Name] = []
        for item in reversed(items):
            if isinstance(item, list):
                types = item
            else:
                typed.append(ast.Typed(_name(item), tuple(types)))
        return typed[::-1]

    def signature(self, items: list[Any]) -> ast.Signature:
        return ast.Signature(_name(items[0]), items[1] if len(items) > 1 else [])

    def atom(self, items: list[Token]) -> ast.Atom:
        return ast.Atom(str(items[0]), [_name(term) for term in items[1:]], items[0].at)

    def nothing(self, _: list[Any]) -> ast.Connective:
        return _TRUE

    def connective(self, items: list[Any]) -> ast.Connective:
        return ast.Connective(str(items[0]), items[1:], items[0].at)

    def quantified(self, items: list[Any]) -> ast.Quantified:
        return ast.Quantified(str(items[0]), items[1], items[2], items[0].at)

    def comparison(self, items: list[Any]) -> ast.Comparison:
        return ast.Comparison(str(items[0]), items[1], items[2], items[0].at)

    def variable(self, items: list[Token]) -> ast.Name:
        return _name(items[0])

    def number(self, items: list[Token]) -> ast.Number:
        return ast.Number(_fraction(str(items[0])), items[0].at)

    def arithmetic(self, items: list[Any]) -> ast.Arithmetic:
        return ast.Arithmetic(str(items[0]), items[1:], items[0].at)

    def add(self, items: list[ast.Atom]) -> ast.Literal:
        return ast.Literal(items[0], True)

    def delete(self, items: list[Any]) -> ast.Literal:
        return ast.Literal(items[1], False)

    def effects(self, items: list[Any]) -> ast.Effects:
        return ast.Effects(items[1:])

    def for_all(self, items: list[Any]) -> ast.ForAll:
        return ast.ForAll(items[1], items[2], items[0].at)

    def when(self, items: list[Any]) -> ast.When:
        return ast.When(items[1], items[2], items[0].at)

    def probabilistic(self, items: list[Any]) -> ast.Probabilistic:
        return ast.Probabilistic(list(zip(items[1::2], items[2::2])), items[0].at)

    def one_of(self, items: list[Any]) -> ast.Probabilistic:
        chance = ast.Number(Fraction(1, len(items) - 1), items[0].at)
        return ast.Probabilistic([(chance, effect) for effect in items[1:]], chance.at, is_oneof=True)

    def update(self, items: list[Any]) -> ast.Update:
        return ast.Update("assign" if items[0] == "=" else str(items[0]), items[1], items[2], items[0].at)


@cache
def _language() -> tuple[Grammar, Scanner]:
    grammar = Grammar("ppddl.lark", _Builder(), _DESCRIPTIONS)
    return grammar, Scanner(grammar)


def parse_ppddl(source: Source, poll: Poll = lambda: None) -> list[ast.Domain | ast.Problem]:
    """`poll` is called often, and may raise to stop the parse."""
    grammar, scanner = _language()
    code = blank(_IGNORED, source.text)
    parsed = grammar.parse(source, code, scanner.scan(source, code), poll)
    # A problem's comments run to the next problem; the first one also has all that precedes it.
    later_problems = [kind.at for kind, *_ in parsed if kind == "problem"][1:]
    spans = zip([0, *later_problems], [*later_problems, len(code)])
    return [
        _domain(source, _name(name), _gather(source, sections))
        if kind == "domain"
        else _problem(source, _name(name), _gather(source, sections), next(spans))
        for kind, name, *sections in parsed
    ]


def _gather(source: Source, sections: list[_Section]) -> dict[str, list[Any]]:
    gathered: dict[str, list[Any]] = {}
    for keyword, items in sections:
        if keyword in gathered and keyword not in _LISTS:
            raise source.error(keyword.at, f"'{keyword}' is given twice")
        gathered.setdefault(str(keyword), []).extend(items)
    return gathered


def _joined(lists: list[list[ast.Typed]]) -> list[ast.Typed]:
    return [typed for one_list in lists for typed in one_list]


def _domain(source: Source, name: ast.Name, sections: dict[str, list[Any]]) -> ast.Domain:
    actions = []
    for action_name, *action_sections in sections.get(":action", []):
        parts = {keyword: items[0] for keyword, items in _gather(source, action_sections).items()}
        precondition, effect = parts.get(":precondition", _TRUE), parts.get(":effect", ast.Effects([]))
        parameters = parts.get(":parameters", []) + parts.get(":vars", [])
        actions.append(ast.Action(_name(action_name), parameters, precondition, effect))
    functions = sections.get(":functions", [])
    for result_type in (name for item in functions if isinstance(item, list) for name in item):
        if result_type.text != "number":
            raise source.error(result_type.at, f"a function must be of type number, not '{result_type.text}'")
    return ast.Domain(
        source,
        name,
        [_name(key) for key in sections.get(":requirements", [])],
        _joined(sections.get(":types", [])),
        _joined(sections.get(":constants", [])),
        sections.get(":predicates", []),
        [item for item in functions if isinstance(item, ast.Signature)],
        actions,
        sections.get(":derived", []),
    )


def _problem(source: Source, name: ast.Name, sections: dict[str, list[Any]], span: tuple[int, int]) -> ast.Problem:
    metric = sections.get(":metric")
    horizon, _ = _commented(source, span, "horizon", MOST_STEPS)
    return ast.Problem(
        source,
        name,
        _name(sections[":domain"][0]) if ":domain" in sections else None,
        [_name(key) for key in sections.get(":requirements", [])],
        _joined(sections.get(":objects", [])),
        ast.Effects(sections.get(":init", [])),
        sections.get(":goal", [None])[0],
        sections.get(":goal-reward", [None])[0],
        ast.Metric(metric[0] == "maximize", metric[1], metric[0].at) if metric else None,
        None if horizon is None else int(horizon),
        *_commented(source, span, "discount", 1),
    )


def _commented(source: Source, span: tuple[int, int], keyword: str, most: int) -> tuple[float | None, int]:
    """A setting written as `;; (:horizon 40)`, and its offset."""
    match = re.compile(rf"(?<!;);++[^\S\n]*+\(\s*:{keyword}\s++([^\s()]++)\s*\)", re.I).search(source.text, *span)
    if not match:
        return None, 0
    try:
        value = read_double(match[1])
    except ValueError:
        value = -1
    if not 0 <= value <= most or (keyword == "horizon" and not is_whole(value)):
        kind = "a whole number" if keyword == "horizon" else "a number, written with a point,"
        raise source.error(match.start(1), f"the {keyword} must be {kind} from 0 to {most}, not '{match[1]}'")
    return value, match.start(1)
