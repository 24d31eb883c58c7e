"""ddplan solve"""

from argparse import Namespace

from ..base import Status
from ..base.native import prefer_huge_pages
from ..compiler import read_source
from ..jobs import EXIT_STATUS, solve_files
from ..planner import Solution, TraceRow
from .progress import showing_progress
from .report import OBJECTIVES, interval, number, print_json, print_table, sample_mean

_ENDINGS = {
    Status.STOPPED: "stopped, without a proof within epsilon",
    Status.TIME_LIMIT: "time-limit: the bounds are the best so far",
    Status.MEMORY_LIMIT: "memory-limit: the bounds are the best so far",
    Status.INTERRUPTED: "interrupted: the bounds are the best so far",
}


_SURE = {True: "yes, some policy always reaches the goal", False: "no, every policy may miss the goal", None: None}


def run(arguments: Namespace) -> int:
    if arguments.memory_limit is None:  # it raises the peak
        prefer_huge_pages()
    with showing_progress(_progress) as watch:
        solution = solve_files(lambda: [read_source(file) for file in arguments.files], vars(arguments), watch)
    if arguments.json:
        print_json(solution.as_dict())
    else:
        _print(solution)
    return EXIT_STATUS[solution.status]


def _print(solution: Solution) -> None:
    chance = solution.goal_probability
    method = f"{solution.algorithm} ({solution.engine})" if solution.engine else solution.algorithm
    print_table(
        [
            ("status", _ENDINGS.get(solution.status) or f"solved, proven within {solution.epsilon:g}"),
            ("value", _value(solution)),
            ("bounds", interval(solution.lower, solution.upper)),
            ("gap", _gap(solution)),
            ("goal", None if chance is None else f"reached with probability {number(chance)}"),
            ("sure", _SURE.get(solution.sure)),
            ("action", solution.action),
            ("reason", solution.reason),
            ("method", f"{method}, {solution.iterations} iteration{'s' * (solution.iterations != 1)}"),
            ("time", f"{solution.seconds:.2f} s"),
        ]
    )


def _value(solution: Solution) -> str:
    """Says what the figure is, and shows the digits that are known."""
    value, lower, upper = solution.value, solution.lower, solution.upper
    objective = OBJECTIVES.get(solution.objective or "")
    if value is None:
        return "unknown"
    if solution.simulated is not None:
        mean, count = sample_mean(solution.simulated, solution.simulated_margin), solution.simulated_episodes
        return f"{mean}  ({objective} of the policy, simulated in {count} episode{'s' * (count != 1)})"
    gap = None if lower is None or upper is None else upper - lower
    if solution.status == Status.SOLVED:
        return f"{number(value, gap)}  (optimal {objective})"
    if value in (lower, upper) or (gap and min(value - (lower or 0), (upper or 0) - value) < 1e-9 * gap):
        is_upper = upper is not None and (lower is None or upper - value < value - lower)
        shown = number(upper, None, "ROUND_CEILING") if is_upper else number(lower, None, "ROUND_FLOOR")
        return f"{shown}  ({'an upper' if is_upper else 'a lower'} bound on the optimal {objective})"
    return f"{number(value, gap or abs(value) / 100)}  (an estimate of the optimal {objective})"


def _gap(solution: Solution) -> str | None:
    """After a limit: how much better than the policy the optimum may be."""
    own, best = (solution.upper, solution.lower) if solution.objective == "cost" else (solution.lower, solution.upper)
    own = own if solution.simulated is None else solution.simulated
    if solution.status in (Status.SOLVED, Status.STOPPED) or own is None or best is None:
        return None
    gap = max(0, own - best if solution.objective == "cost" else best - own)
    share = f" ({gap / abs(own):.0%})" if gap < 10 * abs(own) else ""
    between = "the bounds" if solution.simulated is None else "the simulated value and the bound on the optimum"
    return f"{number(gap, gap / 100, 'ROUND_CEILING')}{share} between {between}"


def _progress(row: TraceRow) -> str:
    return f"iteration {row.iteration}, bounds {interval(row.lower, row.upper)}"
