"""SPUDD text to its syntax tree."""

import math
from functools import cache
from typing import Any, NamedTuple

from ..base import MOST_STEPS, Source, as_written, is_whole, read_double
from . import spudd_ast as ast
from .grammar import Grammar, Poll, Token, blank
from .spudd_scanner import Scanner

_DESCRIPTIONS = dict.fromkeys(("LEAF", "REFERENCE", "HEAD", "COMBINE", "NORMALISE", "REPEAT"), "a tree in brackets") | {
    "NAME": "a name",
    "QUOTED": "a name",
    "NUMBER": "a number",
}


class _Section(NamedTuple):
    keyword: str
    at: int
    content: Any


def _word(token: Token) -> ast.Word:
    return ast.Word(str(token), token.at)


def _inner_word(token: Token) -> ast.Word:
    """The word in a token that starts with a bracket."""
    text = token[1:].lstrip()
    return ast.Word(text.rstrip(")").rstrip(), token.at + len(token) - len(text))


class _Builder:
    """One method for each rule of spudd.lark."""

    def labelled_file(self, items: list[Any]) -> tuple[bool, list[Any]]:
        return True, items

    def unlabelled_file(self, items: list[Any]) -> tuple[bool, list[Any]]:
        def boolean(name: Token) -> ast.Declaration:
            return ast.Declaration(_word(name), [ast.Word(value, name.at) for value in ("true", "false")])

        return False, [boolean(item) if isinstance(item, Token) else item for item in items]

    def declaration(self, names: list[Token]) -> ast.Declaration:
        return ast.Declaration(_word(names[0]), [_word(name) for name in names[1:]])

    def unnormalised(self, items: list[Token]) -> _Section:
        return _Section("unnormalised", items[0].at, True)

    def definition(self, items: list[Any]) -> _Section:
        return _Section("dd", items[0].at, self.entry(items))

    def action(self, items: list[Any]) -> ast.Action:
        name, *entries = items
        cost = float(entries.pop(0)) if entries and isinstance(entries[0], Token) else 0.0
        return ast.Action(ast.Word(name.strip('"'), name.at), cost, entries)

    def entry(self, items: list[Any]) -> ast.Entry:
        return ast.Entry(_word(items[0]), items[1])

    def setting(self, items: list[Token]) -> _Section:
        return _Section(str(items[0]), items[1].at, read_double(items[1]))

    def whole(self, items: list[ast.Tree]) -> ast.Tree:
        return items[0]

    def repeat(self, items: list[Token]) -> int:
        return int(items[0])

    def labelled_test(self, items: list[Any]) -> ast.Test:
        return ast.Test(_inner_word(items[0]).text, items[1:], items[0].at)

    def branch(self, items: list[Any]) -> ast.Branch:
        value = _inner_word(items[0])
        return ast.Branch(value.text, items[1], value.at)

    def unlabelled_test(self, items: list[Any]) -> ast.Test:
        branches = [ast.Branch(value, tree, tree.at) for value, tree in zip(("true", "false"), items[1:])]
        return ast.Test(_inner_word(items[0]).text, branches, items[0].at)

    def leaf(self, items: list[Token]) -> ast.Leaf:
        text = items[0][1:-1]
        return ast.Leaf(tuple(map(float, text.replace(",", " ").split())), text, items[0].at)

    def reference(self, items: list[Token]) -> ast.Reference:
        return ast.Reference(*_inner_word(items[0]))

    def combination(self, items: list[Any]) -> ast.Combination:
        return ast.Combination(items[0][-1], items[1:], items[0].at)

    def normalisation(self, items: list[Any]) -> ast.Normalisation:
        return ast.Normalisation(_word(items[1]), items[2], items[0].at)


@cache
def _language() -> tuple[Grammar, Scanner]:
    grammar = Grammar("spudd.lark", _Builder(), _DESCRIPTIONS)
    return grammar, Scanner(grammar)


def parse_spudd(source: Source, poll: Poll = lambda: None) -> ast.SpuddFile:
    """`poll` is called often, and may raise to stop the parse."""
    grammar, scanner = _language()
    code = blank(r'"[^"\n]*"|(//.*)', source.text) if "//" in source.text else source.text
    labelled, items = grammar.parse(source, code, scanner.scan(source, code), poll)
    trees: dict[int, ast.Tree] = {}

    def resolved(entry: ast.Entry) -> ast.Entry:
        """A REPEAT was built as the position of the tree that it repeats."""
        tree: ast.Tree | int = entry.tree
        return ast.Entry(entry.name, trees[tree] if isinstance(tree, int) else trees.setdefault(tree.at, tree))

    variables, definitions, actions = [], [], []
    settings: dict[str, Any] = {}
    discount_at = 0
    for item in items:
        poll()
        if isinstance(item, ast.Declaration):
            variables.append(item)
        elif isinstance(item, ast.Action):
            actions.append(item._replace(entries=[resolved(entry) for entry in item.entries]))
        elif isinstance(item, ast.Entry):
            _set_once(source, settings, _Section(*item.name, resolved(item).tree))
        elif item.keyword == "dd":
            definitions.append(resolved(item.content))
        else:
            _set_once(source, settings, item)
            discount_at = item.at if item.keyword == "discount" else discount_at
    horizon = settings.get("horizon")
    return ast.SpuddFile(
        source,
        labelled,
        "unnormalised" in settings,
        variables,
        definitions,
        actions,
        init=settings.get("init"),
        reward=settings.get("reward"),
        discount=settings.get("discount"),
        discount_at=discount_at,
        tolerance=settings.get("tolerance"),
        horizon=None if horizon is None else int(horizon),
    )


def _set_once(source: Source, settings: dict[str, Any], section: _Section) -> None:
    keyword, at, content = section
    if keyword in settings and keyword != "unnormalised":
        raise source.error(at, f"'{keyword}' is given twice")
    if keyword == "tolerance" and not 0 <= content < math.inf:
        raise source.error(at, f"the tolerance must be a finite number that is not negative, not {content:g}")
    if keyword == "horizon" and not (0 <= content <= MOST_STEPS and is_whole(content)):
        shown = as_written(content).removesuffix(".0")
        raise source.error(at, f"the horizon must be a whole number from 0 to {MOST_STEPS}, not {shown}")
    settings[keyword] = content
