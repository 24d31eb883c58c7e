"""The second opinion: a plain interpreter of each language's syntax tree, and an exact solver.

It shares only the parser with the rest. It folds no constant, merges no atom and prunes nothing, so it is slow, and
short enough to read against docs/formats.md. It takes files that the compiler has accepted.
"""

from collections.abc import Sequence

from ..base import Source, look_up
from .problem import Options, Problem, TooMany

__all__ = ["Options", "Problem", "TooMany", "read_problem"]


def read_problem(language: str, sources: Sequence[Source], options: Options) -> Problem:
    problem: Problem = look_up(f"checker.{language}:Interpreter")(sources, options)
    return problem
