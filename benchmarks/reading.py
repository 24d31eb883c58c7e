"""Times `ddplan check` on a 12 MB file beside a plain Lark parse of it, and reading at ten times a usual size."""

import sys
from collections.abc import Callable, Iterator, Sequence

from measuring import CORPUS, DDPLAN, measure, median_of_three, print_table, require_corpus

from ddplan import domains

# LALR with one token for each word and bracket. It builds Lark's own tree, and compiles nothing.
PLAIN_PARSE = r"""
import sys, lark
grammar = '''
start: item*
?item: WORD | "(" item* ")" | "[" item* "]"
WORD: /[^\\s()\\[\\]\\/]+/
%ignore /\\s+/
%ignore /\\/\\/[^\\n]*/
'''
lark.Lark(grammar, parser="lalr").parse(open(sys.argv[1]).read())
"""


def many_variables(count: int) -> str:
    names = [f"v{i}" for i in range(count)]
    trees = [
        f"{name} ({before} ({0.5 + i / 1e5}) (0.1))" for i, (before, name) in enumerate(zip(names[-1:] + names, names))
    ]
    return f"variables ({' '.join(names)}) action go {' '.join(trees)} endaction reward (v0 (1) (0)) discount 0.9"


def many_actions(count: int) -> str:
    actions = [f"action a{i} x (x ({i / count}) (0.5)) y (x (0.5) ({i / count})) endaction" for i in range(count)]
    return f"variables (x y) {' '.join(actions)} reward (x (1) (0)) discount 0.9"


def deep_nesting(depth: int) -> str:
    return f"variables (x) action a x (0.5) endaction reward {'[+ (x (1) (0)) ' * depth}{']' * depth} discount 0.9"


SCALES: dict[str, tuple[Callable[[int], str], int]] = {
    "SPUDD variables": (many_variables, 800),
    "SPUDD actions": (many_actions, 5000),
    "SPUDD nesting": (deep_nesting, 490),
    "PPDDL grid squares": (lambda squares: domains.courier(round(squares**0.5), 3), 400),
}


def scaling() -> Iterator[Sequence[object]]:
    for name, (make, size) in SCALES.items():
        usual, tenfold = (measure([*DDPLAN, "check", "-", "--json"], make(count)) for count in (size, 10 * size))
        assert usual.status == tenfold.status == 0, name
        seconds = usual.result["seconds"], tenfold.result["seconds"]
        yield name, size, seconds[0], round(usual.megabytes), seconds[1], round(tenfold.megabytes)


if __name__ == "__main__":
    print_table(["what grows", "n", "s", "MB", "s at 10n", "MB at 10n"], scaling())
    require_corpus()
    file = CORPUS / "ippc2011/game_of_life_inst_mdp__10.spudd"
    ours, plain = median_of_three([*DDPLAN, "check", file]), measure([sys.executable, "-c", PLAIN_PARSE, file])
    assert ours.status == plain.status == 0
    row = ours.cpu, round(ours.megabytes), plain.cpu, round(plain.megabytes), plain.cpu / ours.cpu
    print_table(["`ddplan check` (s)", "MB", "plain Lark parse (s)", "MB", "ratio"], [row])
