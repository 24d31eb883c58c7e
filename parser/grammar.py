"""Feeds a scanner's tokens to a Lark LALR parser, and words its syntax errors.

Each language scans for itself with the grammar's own terminals: that is several times quicker than Lark's
lexer, and lets a scanner skip text that it has seen before.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from lark import Lark, Token, UnexpectedToken
from lark.lexer import Lexer, PatternStr

from ..base import InputError, Source, did_you_mean

MOST_NESTING = 5000
_OPENERS = {"(": ")", "[": "]", "{": "}"}

Poll = Callable[[], None]


class _NoLexer(Lexer):
    def __init__(self, _: object) -> None: ...

    def lex(self, *_: Any) -> Iterator[Token]:
        return iter(())


class Grammar:
    def __init__(self, file: str, builder: object, descriptions: Mapping[str, str]) -> None:
        """`builder` has a method for each rule; `descriptions` say what to call the terminals that are no keywords."""
        with open(os.path.join(os.path.dirname(__file__), file), encoding="utf-8") as text:
            self._lark = Lark(text.read(), parser="lalr", lexer=_NoLexer, transformer=builder)
        terminals = self._lark.terminals
        self.keywords = {t.pattern.value: t.name for t in terminals if isinstance(t.pattern, PatternStr)}
        self.patterns = {t.name: t.pattern.to_regexp() for t in terminals}
        self._descriptions = {name: f"'{word}'" for word, name in self.keywords.items()} | dict(descriptions)

    def parse(self, source: Source, code: str, tokens: Iterable[Token], poll: Poll) -> Any:
        """`code` is the source without its comments. A keyword is a NAME wherever only a NAME fits."""
        state = self._lark.parse_interactive("").parser_state
        feed, table, stack = state.feed_token, state.parse_conf.states, state.state_stack
        brackets: list[int] = []
        previous = token = Token("$END", "", 0)
        try:
            for count, token in enumerate(tokens):
                if token.type not in table[stack[-1]] and token in self.keywords and token[0].isalpha():
                    token.type = "NAME"
                feed(token)
                if token[0] in "([{" and token[-1] not in ")]":
                    brackets.append(position(token))
                    if len(brackets) > MOST_NESTING:
                        raise source.error(brackets[-1], f"brackets are nested deeper than the limit of {MOST_NESTING}")
                elif token[0] in ")]}":
                    brackets.pop()
                if not count & 63:
                    poll()
                previous = token
            token = Token("$END", "", len(code.rstrip()))
            return feed(token, True)
        except UnexpectedToken as error:
            if previous == "(" and token.type != "$END":
                brackets.pop()  # what is wrong with the bracket just opened is the token after it
            raise self._explain(source, code, token, error.expected, brackets) from None

    def _explain(self, source: Source, code: str, token: Token, expected: set[str], brackets: list[int]) -> InputError:
        found = "the end of the file" if token.type == "$END" else f"'{' '.join(token[:40].split())}'"
        if brackets:
            opener = code[brackets[-1]]
            if token.type == "$END" or code.count(opener) > code.count(_OPENERS[opener]):
                line = source.error(position(token), "").line
                return source.error(brackets[-1], f"this '{opener}' is never closed; found {found} on line {line}")
        elif token[:1] in (")", "]", "}"):
            return source.error(position(token), f"this {found} closes nothing")
        *others, last = sorted({self._descriptions.get(name, "the end of the file") for name in expected})
        wanted = f"{', '.join(others)} or {last}" if others else last
        hint = did_you_mean(token, [word for word, name in self.keywords.items() if name in expected and word != token])
        return source.error(position(token), f"expected {wanted}, found {found}{hint}")


def position(token: Token) -> int:
    return token.start_pos or 0


def blank(pattern: str, text: str) -> str:
    """The text with spaces in place of the pattern's first group, so that positions stay as they were."""
    return re.sub(pattern, lambda match: " " * len(match[0]) if match[1] else match[0], text)
