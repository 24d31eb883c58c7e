"""Solves a model: with a proof, or where the time runs out first, with a good policy and what it earns."""

from collections.abc import Callable

from ..base import check_limit_options
from ..model import Model, TooLarge
from .options import SolveOptions
from .proving import prove
from .solution import Solution, TraceRow


def solve(
    model: Model,
    algorithm: str = "auto",
    *,
    engine: str = "auto",
    epsilon: float | None = None,
    heuristic: str | None = None,
    generalize: str = "value",
    value_tolerance: float | None = None,
    trials: int | None = None,
    steps: int | None = None,
    seed: int = 0,
    approximate: float | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    trace: Callable[[TraceRow], None] | None = None,
    threads: int | None = None,
) -> Solution:
    """Solves a model. A limit or Ctrl-C is no exception: the solution's status says what stopped it."""
    options = SolveOptions(
        algorithm, engine, epsilon, heuristic, generalize, value_tolerance, trials, steps, seed, approximate, threads
    )
    options.check()
    options.warn_of_unused()
    check_limit_options(time_limit, memory_limit)
    if time_limit is None or (algorithm, engine, approximate) != ("auto", "auto", None):
        try:
            return prove(model, options, time_limit, memory_limit, trace)
        except TooLarge as error:
            hint = "; --algorithm auto with a --time-limit gives a policy and its simulated value"
            raise TooLarge(error.message + hint, error.file) from None
    from .anytime import solve_in_time

    return solve_in_time(model, options, time_limit, memory_limit, trace)
