"""RDDL text to its syntax tree."""

import math
import re
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from ..base import LONGEST_NUMERAL, InputError, Source
from . import rddl_ast as ast
from .grammar import MOST_NESTING, Grammar, Poll, Token, blank, new_token

_DESCRIPTIONS = {
    "NAME": "a name",
    "VARIABLE": "a variable",
    "SYMBOL": "a value",
    "NUMBER": "a number",
    "AGGREGATION": "an aggregation",
    **dict.fromkeys(("AND", "OR", "IMPLIES", "EQUIVALENT", "COMPARISON", "SIGN", "FACTOR"), "an operator"),
}
_TERMINALS = ("NUMBER", "AGGREGATION", "NAME", "VARIABLE", "SYMBOL", "EQUIVALENT", "IMPLIES", "COMPARISON")
_CONDITIONS = ("action-preconditions", "state-action-constraints", "state-invariants", "termination")
_ALLOWED = {
    "domain": ("requirements", "types", "objects", "pvariables", "cpfs", "reward", *_CONDITIONS),
    "non-fluents": ("domain", "objects", "non-fluents"),
    "instance": (
        "domain",
        "objects",
        "non-fluents",
        "init-state",
        "horizon",
        "discount",
        "max-nondef-actions",
        "termination",
    ),
}
_UNREAD = {  # what a syntax error may really be
    "structs and vectors are not supported": r"(?<=[:=(\[,])\s*+<(?![=>])|\[[^][]*+\]\s*+<\s*+\?\s*+:"
    r"|(?<=[\w)])\.(?:[@$?(\[]|default\b)",
    "distributions of vectors are not supported": r"\b(?:Multinomial|Dirichlet|Multivariate\w++)\s*+\[",
    "matrices are not supported": r"\b(?:p?inverse|cholesky)\s*+\[\s*+row\b",
    "a range of values is not supported; list them": r"@[0-9]++\s*+\.\.",
}
_CHAINED = ("+", "*", "&", "|")
_fraction = lru_cache(maxsize=1024)(Fraction)


class _Section(NamedTuple):
    keyword: ast.Word
    items: list[Any]
    is_setting: bool = False


def _word(token: Token) -> ast.Word:
    return ast.Word(str(token), token.at)


class _Builder:
    """One method for each rule of rddl.lark."""

    def start(self, items: list[Any]) -> list[Any]:
        return items

    block = start

    def section(self, items: list[Any]) -> _Section:
        return _Section(_word(items[0]), items[1:])

    def setting(self, items: list[Any]) -> _Section:
        return _Section(_word(items[0]), items[1:], is_setting=True)

    def terminate_when(self, items: list[Any]) -> _Section:
        return _Section(ast.Word("termination", items[0].at), items[-1:])

    def subtype(self, items: list[Token]) -> ast.Type:
        return ast.Type(_word(items[0]), _word(items[1]), [])

    def type(self, items: list[Token]) -> ast.Type:
        return ast.Type(_word(items[0]), None, self.parameters(items[1:]))

    def parameters(self, items: list[Token]) -> list[ast.Word]:
        return [_word(item) for item in items]

    def fluent(self, items: list[Any]) -> ast.Fluent:
        return ast.Fluent(_word(items[0]), items[1], _word(items[2]), _word(items[3]), items[4:])

    def option(self, items: list[Any]) -> tuple[ast.Word, ast.Expression]:
        return _word(items[0]), items[1]

    def assignment(self, items: list[Any]) -> ast.Definition:
        return ast.Definition(items[0], items[1] if items[1:] else ast.Application("true", [], items[0].at))

    cpf = assignment

    def denial(self, items: list[Any]) -> ast.Definition:
        return ast.Definition(items[1], ast.Application("false", [], items[1].at))

    def binary(self, items: list[Any]) -> ast.Operation:
        left, token, right = items
        operator = "&" if token == "^" else str(token)
        if operator == "-":
            operator, right = "+", ast.Operation("-", [right], token.at)
        if operator in _CHAINED and isinstance(left, ast.Operation) and left.operator == operator:
            left.operands.append(right)  # so that a long sum is no deep tree
            return left
        return ast.Operation(operator, [left, right], token.at)

    def unary(self, items: list[Any]) -> ast.Operation:
        return ast.Operation(str(items[0]), items[1:], items[0].at)

    call = choice = unary

    def number(self, items: list[Token]) -> ast.Number:
        text = str(items[0])
        return ast.Number(int(text) if text.isdigit() else _fraction(text), text.isdigit(), items[0].at)

    def word(self, items: list[Token]) -> ast.Word:
        return _word(items[0])

    def application(self, items: list[Any]) -> ast.Application:
        return ast.Application(str(items[0]), items[1:], items[0].at)

    def aggregation(self, items: list[Any]) -> ast.Aggregation:
        return ast.Aggregation(items[0][:-1].strip(), items[1:-1], items[-1], items[0].at)

    def binder(self, items: list[Token]) -> tuple[ast.Word, ast.Word]:
        return _word(items[0]), _word(items[1])

    def pair(self, items: list[Any]) -> ast.Pair:
        return ast.Pair(items[0], items[1], items[0].at)

    def otherwise(self, items: list[Any]) -> ast.Pair:
        return ast.Pair(None, items[1], items[0].at)

    def switch(self, items: list[Any]) -> ast.Switch:
        return ast.Switch(items[1], items[2:], items[0].at)


@cache
def _language() -> tuple[Grammar, re.Pattern[str]]:
    grammar = Grammar("rddl.lark", _Builder(), _DESCRIPTIONS)
    kinds = "|".join(f"(?P<{name}>{grammar.patterns[name]})" for name in (*_TERMINALS, "AND", "SIGN", "FACTOR"))
    return grammar, re.compile(kinds + r"|\S")


def _is_in_range(number: str) -> bool:
    if len(number) > LONGEST_NUMERAL or math.isinf(float(number)):
        return False
    return abs(int(number.lower().partition("e")[2] or 0)) <= LONGEST_NUMERAL


def _scan(source: Source, code: str) -> Iterator[Token]:
    grammar, words = _language()
    run = 0  # of signs, each of which nests the rest like a bracket
    for match in words.finditer(code):
        text = match[0]
        kind = grammar.keywords.get(text) or match.lastgroup
        if kind is None:
            hint = "; distributions of vectors are not supported" * (text == "_")
            raise source.error(match.start(), f"{text!r} has no meaning here{hint}")
        if kind == "NUMBER" and not _is_in_range(text):
            raise source.error(match.start(), "this number is out of range")
        if kind == "NUMBER" and re.compile(",[0-9]+\\s*[;}]").match(code, match.end()):
            raise source.error(match.start(), "a decimal comma is not read; write the number with a point")
        if (run := run + 1 if kind in ("NOT", "SIGN") else 0) > MOST_NESTING:
            raise source.error(match.start(), f"signs are nested deeper than the limit of {MOST_NESTING}")
        yield new_token(kind, text, match.start())


def _without_policies(source: Source, code: str) -> str:
    """A policy block describes an agent for pyRDDLGym, and changes nothing in the task."""
    for opening in re.finditer(r"(?<![\w-])policy\s++[\w-]++\s*+\{", code) if "policy" in code else ():
        start, depth = opening.start(), 1
        if code.count("{", 0, start) == code.count("}", 0, start):
            for brace in re.compile(r"\{|\}(?:\s*+;)?").finditer(code, opening.end()):
                if not (depth := depth + (1 if brace[0] == "{" else -1)):
                    code = code[:start] + " " * (brace.end() - start) + code[brace.end() :]
                    break
            else:
                raise source.error(opening.end() - 1, "this '{' is never closed")
    return code


def parse_rddl(source: Source, poll: Poll = lambda: None) -> list[ast.Block]:
    """`poll` is called often, and may raise to stop the parse."""
    code = _without_policies(source, blank(r"(//.*)", source.text))
    try:
        parsed = _language()[0].parse(source, code, _scan(source, code), poll) if code.strip() else []
    except InputError:
        for message, pattern in _UNREAD.items():
            if found := re.search(pattern, code):
                raise source.error(found.end() - len(found[0].lstrip()), message) from None
        raise
    ends = [kind.at for kind, *_ in parsed[1:]] + [len(code)]
    return [
        _block(source, str(kind), _word(name), code[kind.at : end].rstrip(), sections)
        for (kind, name, *sections), end in zip(parsed, ends)
    ]


def _block(source: Source, kind: str, name: ast.Word, code: str, sections: list[_Section]) -> ast.Block:
    block = ast.Block(source, kind, name, code, [], [], {}, {}, {})
    for (keyword, at), items, is_setting in sections:
        keyword = "cpfs" if keyword == "cdfs" else keyword
        if keyword not in _ALLOWED[kind]:
            raise source.error(at, f"'{keyword}' does not belong in a {kind} block")
        if is_setting:
            if block.settings.setdefault(keyword, items[0]) is not items[0]:
                raise source.error(at, f"'{keyword}' is given twice")
        elif keyword in ("types", "objects"):
            block.types.extend(items)
        elif keyword == "pvariables":
            block.fluents.extend(items)
        elif keyword in _CONDITIONS:
            block.conditions.setdefault(keyword, []).extend(items)
        elif keyword != "requirements":
            block.definitions.setdefault(keyword, []).extend(items)
    return block
