"""ddplan batch"""

import gc
import signal
from argparse import Namespace

from ..base import InputError, check_number
from ..compiler import LineReader
from ..jobs import execute, split_options, warm_up
from ..planner.options import every_core
from ..runner.batch.feeding import run_batch
from ..runner.batch.job import OPTIONS, jobs_for_line
from ..runner.batch.pool import LocalPool, Pool
from ..runner.batch.results import Results
from ..writer import replacing

_MOST_JOBS = 4096


def run(arguments: Namespace) -> int:
    defaults = {name: value for name in OPTIONS if (value := getattr(arguments, name, None)) is not None}
    split_options(defaults)
    check_number("jobs", arguments.jobs, 1, _MOST_JOBS, whole=True)
    if not arguments.scheduler:
        defaults.setdefault("threads", max(1, every_core() // (arguments.jobs or 1)))
    path = None if arguments.output == "-" else arguments.output
    if arguments.resume and path is None:
        raise InputError("--resume needs -o FILE")
    jobs = [
        job for at, line in enumerate(arguments.files, 1) if line != "-" for job in jobs_for_line(at, line, defaults)
    ]
    lines = LineReader(0, "<stdin>") if not arguments.files or "-" in arguments.files else None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    results = Results(path, arguments.format, arguments.resume)
    pool: Pool
    if arguments.scheduler:
        from ..runner.batch.cluster import ClusterPool

        pool = ClusterPool(execute, arguments.scheduler, _save, arguments.jobs)
    else:
        warm_up()
        gc.freeze()  # so that a worker's collector does not copy the pages that it shares
        pool = LocalPool(execute, arguments.jobs or 1, [results.descriptor])
    run_batch(jobs, lines, defaults, pool, results)
    return results.exit_status


def _save(path: str, text: str) -> None:
    with replacing(path) as file:
        file.write(text)
