"""Tells a file's language from its content."""

import re
from typing import NamedTuple

from ..base import Source


class Language(NamedTuple):
    first_words: tuple[str, ...]
    compiler: str  # a function from an Origin to its Model


LANGUAGES = {
    "spudd": Language(("variables",), "compiler.spudd:compile_files"),
    "ppddl": Language(("define",), "compiler.ppddl:compile_files"),
}


def language_of(source: Source) -> str:
    """By the first word after any comments."""
    opening = re.match(r"(?:\s++|;.*+|//.*+)*+((?:[\s(]++|;.*+|//.*+)*+)(\w*)", source.text)
    assert opening
    word = opening[2].lower()
    for name, language in LANGUAGES.items():
        if word in language.first_words:
            return name
    if opening.start(1) == len(source.text):
        raise source.error(0, "the file is empty" if not source.text.strip() else "the file holds only comments")
    if word in ("domain", "instance", "non"):
        raise source.error(opening.start(2), "this looks like RDDL, which is not read; use its SPUDD translation")
    raise source.error(opening.start(1), "expected '(variables' to start a SPUDD file or '(define' to start PPDDL")
