"""Cuts SPUDD text into the grammar's tokens."""

import re
from collections.abc import Iterator

from ..base import Source
from .grammar import Grammar, Token, new_token

_TREE_TERMINALS = ("LEAF", "REFERENCE", "HEAD", "COMBINE", "NORMALISE", "QUOTED", "NAME")
_POMDP = "observations make this a POMDP; ddplan solves only fully observable models"
_TREES_REMEMBERED = 16


class Scanner:
    def __init__(self, grammar: Grammar) -> None:
        self._keywords = grammar.keywords
        coarse = "|".join(f"(?P<{name}>{grammar.patterns[name]})" for name in _TREE_TERMINALS)
        self._next_coarse = re.compile(rf"\s*+(?:{coarse}|(?P<OTHER>.))").match
        self._next_fine = re.compile(rf"[\s,]*+(?:(?P<NAME>{grammar.patterns['NAME']})|(?P<OTHER>.))").match
        self._is_number = re.compile(grammar.patterns["NUMBER"]).fullmatch
        self._before_tree = re.compile(r"\s*+[(\[]").match

    def scan(self, source: Source, code: str) -> Iterator[Token]:
        at = 0
        for token in self._declarations(code):
            at = token.at + len(token)
            yield token
        yield from self._sections(source, code, at)

    def _declarations(self, code: str) -> Iterator[Token]:
        at = depth = 0
        opening = True
        while match := self._next_fine(code, at):
            kind = match.lastgroup or ""
            text, at = match[kind], match.end()
            if kind == "OTHER" or (opening and text == "variables"):
                opening &= kind == "OTHER"
                kind = self._keywords.get(text, kind)
            yield new_token(kind, text, at - len(text))
            depth += (text == "(") - (text == ")")
            if text == ")" and depth <= 0:
                return

    def _sections(self, source: Source, code: str, at: int) -> Iterator[Token]:
        # Competition files give nearly the same trees under every action. For each name, its latest trees:
        earlier: dict[str, list[tuple[str, int]]] = {}
        depth = tree_start = 0
        word, in_action, wants_name, next_token = "", False, False, self._next_coarse
        while match := next_token(code, at):
            kind = match.lastgroup or ""
            text, at = match[kind], match.end()
            start = at - len(text)
            if depth == 0 and text[0] in "([":
                if kind == "HEAD" and text[1:].strip() == "observations":
                    raise source.error(start, _POMDP)
                repeat = next((tree for tree in earlier.get(word, ()) if code.startswith(tree[0], start)), None)
                if repeat:
                    yield new_token("REPEAT", f"{repeat[1]}", start)
                    at = start + len(repeat[0])
                    continue
                tree_start = start
            if kind == "OTHER":
                kind = self._keywords.get(text, kind)
                if text == "," and self._is_number(word) and code[at : at + 1].isdigit():
                    raise source.error(start, "a decimal comma is not read; write the number with a point")
                depth -= text in ")]"
                if depth == 0:
                    trees = earlier.setdefault(word, [])
                    trees.insert(0, (code[tree_start:at], tree_start))
                    del trees[_TREES_REMEMBERED:]
            elif kind == "NAME" and depth == 0:
                before_tree = self._before_tree(code, at)
                if wants_name:
                    wants_name = False
                elif self._is_number(text) and not before_tree:
                    kind = "NUMBER"
                elif not in_action or text == "endaction":  # inside an action, `reward` may well be a variable
                    kind = self._keywords.get(text, kind)
                    in_action, wants_name = text == "action", text in ("action", "dd")
                elif text == "observe" and not before_tree:
                    raise source.error(start, _POMDP)
                word = text
            elif kind == "QUOTED":
                wants_name = False
            elif kind in ("HEAD", "COMBINE", "NORMALISE"):
                depth += 1
            yield new_token(kind, text, start)
