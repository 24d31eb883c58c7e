"""Tells a file's language from its content."""

import re
from typing import NamedTuple

from ..base import Source


class Outline(NamedTuple):
    """Patterns that tell what a file holds without parsing it."""

    comment: str
    defines_domain: str
    needs_domain: str
    has_problem: str


class Language(NamedTuple):
    first_words: tuple[str, ...]
    compiler: str  # the package that has `compile_files`, and with an outline `check_domain`
    suffixes: tuple[str, ...]  # only for searching folders
    outline: Outline | None = None  # where a problem and its domain may lie in different files


_PDDL = Outline(
    r";.*|#\|[\s\S]*?(?:\|#|\Z)", r"\(\s*domain\s+([^\s()]+)", r"\(\s*:domain\s+([^\s()]+)", r"\(\s*problem\s"
)
_RDDL = Outline("//.*", r"\bdomain\s+([\w-]+)\s*\{", r"\bdomain\s*=\s*([\w-]+)", r"\binstance\s+[\w-]+\s*\{")
LANGUAGES = {
    "spudd": Language(("variables",), "compiler.spudd", (".spudd", ".dat")),
    "ppddl": Language(("define", "in-package"), "compiler.ppddl", (".pddl", ".ppddl"), _PDDL),
    "rddl": Language(("domain", "non-fluents", "instance", "policy"), "compiler.rddl", (".rddl",), _RDDL),
}
_COMMENT = r";.*+|//.*+|#\|[\s\S]*?\|#"


def language_of(source: Source) -> str:
    """By the first word after any comments."""
    opening = re.match(rf"(?:\s++|{_COMMENT})*+((?:[\s(]++|{_COMMENT})*+)([\w-]*)", source.text)
    assert opening
    word = opening[2].lower()
    for name, language in LANGUAGES.items():
        if word in language.first_words:
            return name
    if opening.start(1) == len(source.text):
        raise source.error(0, "the file is empty" if not source.text.strip() else "the file holds only comments")
    raise source.error(
        opening.start(1), "expected '(variables' to start SPUDD, '(define' to start PPDDL, or a block of RDDL"
    )
