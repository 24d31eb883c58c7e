"""Parses a scanner's tokens by the LALR tables of a Lark grammar, and words its syntax errors.

Each language scans for itself with the grammar's own terminals: that is several times quicker than Lark's
lexer, and lets a scanner skip text that it has seen before.
"""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Any

from ..base import InputError, Source, did_you_mean
from .tables import END, tables_for

MOST_NESTING = 5000
_OPENERS = {"(": ")", "[": "]", "{": "}"}

Poll = Callable[[], None]


class Token(str):
    __slots__ = ("at", "type")
    type: str
    at: int


def new_token(kind: str, text: str, at: int) -> Token:
    token = Token(text)
    token.type, token.at = kind, at
    return token


class Grammar:
    def __init__(self, file: str, builder: object, descriptions: Mapping[str, str]) -> None:
        """`builder` has a method for each rule; `descriptions` say what to call the terminals that are no keywords."""
        self._tables = tables_for(os.path.join(os.path.dirname(__file__), file))
        self.keywords, self.patterns = self._tables.keywords, self._tables.patterns
        self._rules = [
            (name, length, method and getattr(builder, method, None), may_stand_alone, kept)
            for name, length, method, may_stand_alone, kept in self._tables.rules
        ]
        self._descriptions = {name: f"'{word}'" for word, name in self.keywords.items()} | dict(descriptions)

    def parse(self, source: Source, code: str, tokens: Iterable[Token], poll: Poll) -> Any:
        """`code` is the source without its comments. A keyword is a NAME wherever only a NAME fits."""
        table, states, values = self._tables.states, [self._tables.start], list[Any]()
        brackets: list[int] = []
        previous = ""
        for count, token in enumerate(chain(tokens, [new_token(END, "", len(code.rstrip()))])):
            if token.type not in table[states[-1]] and token in self.keywords and token[0].isalpha():
                token.type = "NAME"
            while (move := table[states[-1]].get(token.type)) is not None and move < 0:
                self._reduce(~move, states, values)
                if token.type == END and states[-1] == self._tables.end:
                    return values[-1]
            if move is None:
                if previous == "(" and token.type != END:
                    brackets.pop()  # what is wrong with the bracket just opened is the token after it
                raise self._explain(source, code, token, {s for s in table[states[-1]] if s.isupper()}, brackets)
            states.append(move)
            values.append(previous := token)
            if token[0] in "([{" and token[-1] not in ")]":
                brackets.append(token.at)
                if len(brackets) > MOST_NESTING:
                    raise source.error(token.at, f"brackets are nested deeper than the limit of {MOST_NESTING}")
            elif token[0] in ")]}":
                brackets.pop()
            if not count & 63:
                poll()
        raise AssertionError("the end of the file is either accepted or an error")

    def _reduce(self, rule: int, states: list[int], values: list[Any]) -> None:
        name, length, build, may_stand_alone, kept = self._rules[rule]
        first, items = len(values) - length, list[Any]()
        for place, is_spliced in kept:
            if not is_spliced:
                items.append(values[first + place])
            elif items:
                items += values[first + place]
            else:
                items = values[first + place]  # not copied, or a long list would take quadratic time
        del values[first:], states[first + 1 :]
        values.append(items[0] if may_stand_alone and len(items) == 1 else build(items) if build else items)
        states.append(self._tables.states[states[-1]][name])

    def _explain(self, source: Source, code: str, token: Token, expected: set[str], brackets: list[int]) -> InputError:
        found = "the end of the file" if token.type == END else f"'{' '.join(token[:40].split())}'"
        if brackets:
            opener = code[brackets[-1]]
            if token.type == END or code.count(opener) > code.count(_OPENERS[opener]):
                line = source.error(token.at, "").line
                return source.error(brackets[-1], f"this '{opener}' is never closed; found {found} on line {line}")
        elif token[:1] in (")", "]", "}"):
            return source.error(token.at, f"this {found} closes nothing")
        *others, last = sorted({self._descriptions.get(name, "the end of the file") for name in expected})
        wanted = f"{', '.join(others)} or {last}" if others else last
        hint = did_you_mean(token, [word for word, name in self.keywords.items() if name in expected and word != token])
        return source.error(token.at, f"expected {wanted}, found {found}{hint}")


def blank(pattern: str, text: str) -> str:
    """The text with spaces in place of the pattern's first group, so that positions stay as they were."""
    return re.sub(pattern, lambda match: " " * len(match[0]) if match[1] else match[0], text)
