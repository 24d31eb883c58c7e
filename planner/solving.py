"""Solves a model: with a proof, or where the time runs out first, with a good policy and what it earns."""

from collections.abc import Callable
from contextlib import suppress

from ..base import STOPS, InputError, MemoryLimit, Status, check_limit_options, deep_recursion, limited, log, status_for
from ..model import Model, TooLarge
from .options import SolveOptions
from .portfolio.clocks import TimeClock
from .portfolio.method import Job
from .portfolio.methods.proofs import conclude
from .portfolio.methods.value_network import ValueNetwork
from .portfolio.report import Report
from .portfolio.scheduler import run_schedule
from .portfolio.schedules import PROOF, WITHIN_A_LIMIT
from .progress import UnboundedError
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
    """Finds the optimal value, proven bounds and a policy. A limit or Ctrl-C raises nothing: the status tells of it.

    Args:
        model: from `load`.
        algorithm: "auto" for the fastest proof, or "vi", "lao", "ilao", "lrtdp", "rtdp" or "srtdp".
        engine: for "vi", "symbolic" to work on diagrams or "flat" to list the states.
        epsilon: how far apart the bounds may end. The default is the file's tolerance, else 1e-6.
        heuristic: for a search, "constant", "relaxed", "patterns", "roc" or "landmarks".
        generalize: which states "srtdp" backs up: by "value", "reachability", "action-reachability" or "mixed".
        value_tolerance: values this close count as alike for that.
        trials: how many "rtdp" and "srtdp" run (100), or the most for "lrtdp".
        steps: the most in one trial.
        seed: with no time limit, the same seed repeats a run exactly.
        approximate: for "vi" and "srtdp", merges values this close. The bounds stay proven, and are wider.
        time_limit: in seconds of wall time.
        memory_limit: in megabytes of the process's resident memory.
        trace: is called with a row for each iteration or trial.
        threads: the default is every core.

    Raises:
        InputError: for a bad option, or for a model that is too large for a proof when there is no time limit.
        UnboundedError: if the total reward has no finite value.
    """
    options = SolveOptions(
        algorithm, engine, epsilon, heuristic, generalize, value_tolerance, trials, steps, seed, approximate, threads
    )
    options.check()
    options.warn_of_unused()
    check_limit_options(time_limit, memory_limit)
    job = Job(model, options)
    report = Report(job, trace)
    job.on_iteration = report.count
    status = _run(job, report, time_limit, memory_limit)
    if status is Status.TIME_LIMIT and isinstance(job.ended.get(ValueNetwork), MemoryLimit):
        status = Status.MEMORY_LIMIT  # more time would not have helped
    if status not in (Status.SOLVED, Status.STOPPED):
        log("the run ends: %s", status)
        if job.proven_on:
            with suppress(*STOPS), limited(replace=True):
                job.incumbent.allow_for_underflow(job.proven_on, may_list=False)
        report.find_action_briefly(memory_limit)
    return report.solution(status)


def _run(job: Job, report: Report, seconds: float | None, megabytes: float | None) -> Status:
    file = job.model.origin.sources[-1].name
    may_do_without_proof = seconds is not None and job.options.method_name() == "auto"
    job.clock = TimeClock(seconds)
    try:
        with deep_recursion(), limited(seconds, megabytes):
            with job.background:
                for _ in run_schedule(WITHIN_A_LIMIT, job, job.clock) if may_do_without_proof else PROOF.run(job):
                    pass
            conclude(job)
            report.explain()
            job.incumbent.allow_for_underflow(job.diagrams, may_list=True)
    except STOPS as stop:
        return status_for(stop)
    except TooLarge as error:
        if may_do_without_proof:
            return Status.TIME_LIMIT
        hint = "; --algorithm auto with a --time-limit gives a policy and its simulated value"
        raise TooLarge(error.message + hint, *error.args[1:]) from None
    except UnboundedError as error:
        error.file, error.line, error.column = file, 1, 1
        raise
    except OverflowError:
        raise InputError("the rewards or their total are too large for double precision", file) from None
    return Status.SOLVED if job.incumbent.is_proven else Status.STOPPED
