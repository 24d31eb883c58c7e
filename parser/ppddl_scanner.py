"""Cuts PPDDL text into the grammar's tokens."""

import math
import re
from collections.abc import Iterator

from ..base import LONGEST_NUMERAL, Source
from .grammar import Grammar, Token, new_token

_WORD_TERMINALS = ("NUMBER", "NAME", "VARIABLE", "KEY", "COMPARISON", "OPERATOR")
# A minus before a letter stands alone, as in `?x -type`.
_WORDS = re.compile(r"[()]|-(?=[^\W\d])|[^\s()]+")
_OBSERVATIONS = "observations are not supported; ddplan solves only fully observable models"
_REFUSED = {
    ":durative-action": "durative actions are not supported",
    ":observation": _OBSERVATIONS,
    ":observations": _OBSERVATIONS,
    ":observables": _OBSERVATIONS,
    ":observe": _OBSERVATIONS,
    ":sensor": _OBSERVATIONS,
}


class Scanner:
    def __init__(self, grammar: Grammar) -> None:
        self._keywords = grammar.keywords
        self._classify = re.compile("|".join(f"(?P<{n}>{grammar.patterns[n]})" for n in _WORD_TERMINALS)).fullmatch

    def scan(self, source: Source, code: str) -> Iterator[Token]:
        known: dict[str, tuple[str, str]] = {}
        for match in _WORDS.finditer(code):
            word = match[0]
            if word not in known:
                text = word.lower()
                known[word] = self._keywords.get(text) or self._kind(source, text, match.start()), text
            yield new_token(*known[word], match.start())

    def _kind(self, source: Source, text: str, at: int) -> str:
        if text in _REFUSED:
            raise source.error(at, _REFUSED[text])
        match = self._classify(text)
        if not match:
            if re.fullmatch(r"-?[0-9]*,[0-9]+", text):
                raise source.error(at, "a decimal comma is not read; write the number with a point")
            raise source.error(at, f"{text[:40]!r} is not a name, a variable or a number")
        if match.lastgroup == "NUMBER":
            numerator, _, denominator = text.partition("/")
            exponent = text.partition("e")[2].lstrip("+-0")
            if len(text) > LONGEST_NUMERAL or len(exponent) > 3 or math.isinf(float(numerator)):
                raise source.error(at, "this number is out of range")
            if denominator and not int(denominator):
                raise source.error(at, "this fraction divides by zero")
        return match.lastgroup or ""
