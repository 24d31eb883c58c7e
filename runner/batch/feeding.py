"""Feeds jobs to a pool as they arrive, and results to the output as they end."""

import os
import select
import stat
from collections import deque
from collections.abc import Iterable, Mapping
from typing import Any

from ...base import InputError
from ...compiler import LineReader
from .job import Job, failure, jobs_for_line
from .pool import Pool
from .results import Results

_SECONDS_BETWEEN_LOOKS = 0.25


def run_batch(
    jobs: Iterable[Job], lines: LineReader | None, defaults: Mapping[str, Any], pool: Pool, results: Results
) -> None:
    """Input is read only while there is room for a job, so memory does not grow with its length."""
    waiting = deque(jobs)
    fault: InputError | None = None
    try:
        while True:
            while pool.has_room() and (waiting or (lines and lines.lines)):
                if lines and not waiting:
                    waiting += jobs_for_line(*lines.lines.popleft(), defaults)
                job = waiting.popleft()
                if results.claim(job):
                    continue
                if job.fault:
                    results.add(job, failure(job.fault, is_bad_input=True))
                else:
                    pool.start(job)
            reading = lines if lines and not lines.is_finished and not fault and pool.has_room() else None
            if not reading and not pool.is_busy() and not (waiting or (lines and lines.lines)):
                break
            readable = _wait(pool, reading, results)
            for job, record in pool.collect(readable):
                results.add(job, record)
            if reading and (reading.descriptor in readable or not reading.needs_input):
                try:
                    reading.read()
                except InputError as error:
                    fault = error  # the jobs already begun still get their results
    finally:
        pool.close()
    if fault:
        raise fault


def _wait(pool: Pool, reading: LineReader | None, results: Results) -> set[int]:
    watcher = select.poll()
    for descriptor in [*pool.descriptors(), *([reading.descriptor] if reading else [])]:
        watcher.register(descriptor, select.POLLIN)
    if stat.S_ISFIFO(os.fstat(results.descriptor).st_mode):
        watcher.register(results.descriptor, 0)  # only to hear that its reader has gone
    events = dict(watcher.poll(0 if reading and not reading.needs_input else 1000 * _SECONDS_BETWEEN_LOOKS))
    if results.descriptor in events:
        raise BrokenPipeError
    return set(events)
