"""A grammar's LALR tables as plain data. Installing stores them, since Lark takes longer than most solves to make them.

This file imports nothing of ddplan, so that setup.py can run it.
"""

import marshal
from typing import Any, NamedTuple

END = "$END"
# A rule's name, how many symbols it takes, the method that builds it (None to splice it into its parent), whether one
# item stands for itself, and the symbols to keep, each with whether it is spliced.
Rule = tuple[str, int, str | None, bool, list[tuple[int, bool]]]


class Tables(NamedTuple):
    states: list[dict[str, int]]  # by symbol: a state to shift to, or the complement of a rule to reduce by
    rules: list[Rule]
    start: int
    end: int
    keywords: dict[str, str]
    patterns: dict[str, str]


def tables_for(path: str) -> Tables:
    with open(path, encoding="utf-8") as file:
        grammar = file.read()
    try:
        with open(path + ".tables", "rb") as stored:
            made_from, tables = marshal.loads(stored.read())
        if made_from == grammar:
            return Tables(*tables)
    except (OSError, EOFError, ValueError, TypeError):
        pass
    return _make(grammar)


def store_tables(path: str, target: str) -> None:
    with open(path, encoding="utf-8") as file, open(target, "wb") as stored:
        grammar = file.read()
        marshal.dump((grammar, tuple(_make(grammar))), stored)


def _make(grammar: str) -> Tables:
    from lark import Lark
    from lark.lexer import PatternStr
    from lark.parsers.lalr_analysis import Shift

    lark: Any = Lark(grammar, parser="lalr", lexer="basic", maybe_placeholders=False)
    table, numbers = lark.parser.parser._parse_table, {rule: number for number, rule in enumerate(lark.rules)}
    states = [
        {str(symbol): to if action is Shift else ~numbers[to] for symbol, (action, to) in table.states[state].items()}
        for state in range(len(table.states))
    ]
    rules: list[Rule] = [
        (
            str(rule.origin.name),
            len(rule.expansion),
            None
            if rule.origin.name.startswith("_")
            else str(rule.alias or rule.options.template_source or rule.origin.name),
            bool(rule.options.expand1 and not rule.alias),
            [
                (place, not symbol.is_term and symbol.name.startswith("_"))
                for place, symbol in enumerate(rule.expansion)
                if not (symbol.is_term and symbol.filter_out)
            ],
        )
        for rule in lark.rules
    ]
    keywords = {str(t.pattern.value): str(t.name) for t in lark.terminals if isinstance(t.pattern, PatternStr)}
    patterns = {str(terminal.name): str(terminal.pattern.to_regexp()) for terminal in lark.terminals}
    return Tables(states, rules, table.start_states["start"], table.end_states["start"], keywords, patterns)
