"""The whole of `ddplan solve`, from files to a saved policy, under one pair of limits. A batch runs the same."""

import json
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ddplan.base import (
    STOPS,
    InputError,
    InputWarning,
    Source,
    check_limit_options,
    check_limits,
    limited,
    now,
    status_for,
)
from ddplan.base.ticker import ticking
from ddplan.compiler import compile_sources
from ddplan.compiler.loading import state_as_text
from ddplan.diagrams import backend
from ddplan.model import LoadOptions
from ddplan.planner import Solution, SolveOptions, TraceRow, solve
from ddplan.writer import check_writable, replacing

if TYPE_CHECKING:
    from ddplan.runner.batch.job import Job, Record

EXIT_STATUS = {"solved": 0, "stopped": 0, "error": 2, "time-limit": 3, "memory-limit": 3, "interrupted": 130}
EXIT_STATUS |= {"verified": 0, "sampled": 0, "refuted": 4}
_SECONDS_TO_SAVE = 0.4  # past the time limit
_kept: list[object] = []


def keep_until_exit(large: object) -> None:
    """Freeing a model, or the abandoned work in a traceback, object by object would overrun a time limit."""
    _kept[:] = [large]


def split_options(options: Mapping[str, Any]) -> tuple[LoadOptions, SolveOptions]:
    """Checks them too. An option that is None has its default."""
    given = {name: value for name, value in options.items() if value is not None}
    given |= {"state": state_as_text(given.get("state"))}
    loading = LoadOptions(**{name: given[name] for name in LoadOptions._fields if name in given})
    solving = SolveOptions(**{name: given[name] for name in SolveOptions._fields if name in given})
    loading.check()
    solving.check()
    check_limit_options(given.get("time_limit"), given.get("memory_limit"))
    return loading, solving


def solve_files(
    read: Callable[[], Sequence[Source]], options: Mapping[str, Any], watch: Callable[[TraceRow], None] | None = None
) -> Solution:
    """`options` are those of `ddplan solve`, by their names in Python."""
    loading, solving = split_options(options)
    seconds, megabytes, began = options.get("time_limit"), options.get("memory_limit"), now()
    if options.get("policy"):
        check_writable(options["policy"])
    try:
        with limited(seconds, megabytes), ticking(check_limits):  # the ticker also ends a read that never would
            model = compile_sources(read(), loading)
    except STOPS as stop:
        keep_until_exit(stop)
        warnings.warn(InputWarning(f"{str(stop) or 'stopped'} while reading and grounding the model"), stacklevel=1)
        return Solution(status_for(stop), algorithm=solving.algorithm, seconds=now() - began, backend=backend())

    def seconds_left(grace: float = 0) -> float | None:
        return seconds and max(1e-9, began + seconds - now()) + grace

    with ExitStack() as stack:
        trace_file = stack.enter_context(replacing(options["trace"])) if options.get("trace") else None

        def trace(row: TraceRow) -> None:
            if trace_file:
                print(json.dumps(row._asdict()), file=trace_file)
            if watch:
                watch(row)

        watcher = trace if trace_file or watch else None
        solution = solve(model, **solving._asdict(), time_limit=seconds_left(), memory_limit=megabytes, trace=watcher)
    if options.get("policy"):
        solution = _save(solution, options["policy"], seconds_left(_SECONDS_TO_SAVE), megabytes)
    return solution._replace(seconds=now() - began)


def _save(solution: Solution, path: str, seconds: float | None, megabytes: float | None) -> Solution:
    from ddplan.policies import save_policy

    reason = "the run ended before it had a policy"
    try:
        if solution.policy:
            with limited(seconds, megabytes):
                save_policy(solution.policy, path)
            return solution
    except STOPS as stop:
        reason, solution = str(stop) or "interrupted", solution._replace(status=status_for(stop))
    warnings.warn(InputWarning(f"warning: {path} was not written: {reason}"), stacklevel=1)
    return solution


def execute(job: "Job") -> "Record":
    """Runs one job of a batch."""
    from ddplan.runner.batch.job import failure, sources_of

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            solution = solve_files(lambda: sources_of(job), job.options)
            record = solution.as_dict() | {"exit": EXIT_STATUS[solution.status]}
        except InputError as error:
            record = failure(str(error), is_bad_input=True)
    return record | {"warnings": [str(warning.message) for warning in caught]}


def warm_up() -> None:
    """Solves an example in each language, so that forked workers find the grammars built and the modules loaded."""
    from ddplan.compiler import loads
    from ddplan.domains import example

    for name in ("coffee", "river"):
        solve(loads(example(name)))
    import_module("ddplan.planner.search.rtdp")
