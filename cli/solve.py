"""ddplan solve"""

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..base import now, resident_bytes
from ..base.ticker import ticking
from ..compiler import read_source
from ..jobs import EXIT_STATUS, solve_files
from ..planner import Solution, TraceRow
from .report import interval, number, print_json, print_table

_SECONDS_BEFORE_PROGRESS = 0.5
_OBJECTIVES = {"reward": "expected reward", "maxprob": "probability of the goal", "cost": "expected cost"}
_ENDINGS = {
    "stopped": "stopped, without a proof within epsilon",
    "time-limit": "time-limit: the bounds are the best so far",
    "memory-limit": "memory-limit: the bounds are the best so far",
    "interrupted": "interrupted: the bounds are the best so far",
}


def run(arguments: Namespace) -> int:
    with _showing_progress() as watch:
        solution = solve_files(lambda: [read_source(file) for file in arguments.files], vars(arguments), watch)
    if arguments.json:
        print_json(solution.as_dict())
    else:
        _print(solution)
    return EXIT_STATUS[solution.status]


def _print(solution: Solution) -> None:
    epsilon, objective = solution.epsilon, _OBJECTIVES.get(solution.objective or "")
    chance = solution.goal_probability
    method = f"{solution.algorithm} ({solution.engine})" if solution.engine else solution.algorithm
    print_table(
        [
            ("status", _ENDINGS.get(solution.status) or f"solved, proven within {epsilon:g}"),
            ("value", number(solution.value, epsilon) + (f"  ({objective})" if objective else "")),
            ("bounds", interval(solution.lower, solution.upper, epsilon)),
            ("simulated", _simulated(solution)),
            ("goal", None if chance is None else f"reached with probability {number(chance)}"),
            ("action", solution.action),
            ("reason", solution.reason),
            ("method", f"{method}, {solution.iterations} iteration{'s' * (solution.iterations != 1)}"),
            ("time", f"{solution.seconds:.2f} s"),
        ]
    )


def _simulated(solution: Solution) -> str | None:
    margin = "" if solution.simulated_margin is None else f" ± {solution.simulated_margin:.2g}"
    return (
        None if solution.simulated is None else f"{number(solution.simulated)}{margin}  (the policy's mean; no proof)"
    )


@contextmanager
def _showing_progress() -> Iterator[Callable[[TraceRow], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    began = now()
    latest: list[TraceRow] = []

    def show() -> None:
        if now() - began > _SECONDS_BEFORE_PROGRESS:
            text = (
                f"iteration {latest[0].iteration}, bounds {interval(latest[0].lower, latest[0].upper)}"
                if latest
                else "preparing"
            )
            os.write(2, f"\r\x1b[K{now() - began:6.1f} s  {resident_bytes() >> 20} MB  {text}".encode())

    def watch(row: TraceRow) -> None:
        latest[:] = [row]

    try:
        with ticking(show):
            yield watch
    finally:
        os.write(2, b"\r\x1b[K")
