"""Runs jobs on a Dask cluster. Files travel with a job, so workers need no shared file system."""

import logging
import os
import pickle
import select
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ...base import InputError, now
from .job import Job, Record, failure, sources_of
from .pool import Execute

Save = Callable[[str, str], None]  # a path and its text

_CONNECT_SECONDS = 10
_JOBS_PER_THREAD = 2  # enough to keep workers busy, and few enough that memory stays flat


class ClusterPool:
    def __init__(self, execute: Execute, address: str, save: Save, size: int | None) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask; install ddplan with its `cluster` extra") from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._dask: Any = distributed
        self._execute, self._address, self._save, self._size = execute, address, save, size
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TimeoutError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._running: dict[Any, Job] = {}
        self._unreadable: list[tuple[Job, Record]] = []
        self._bell, self._ringer = os.pipe()
        self._threads, self._counted_at = 0, -1e9

    def has_room(self) -> bool:
        if now() - self._counted_at > 2:  # workers may join and leave, as under Slurm
            with suppress(Exception):
                self._threads = sum(self._client.nthreads().values())
            self._counted_at = now()
        return len(self._running) < (self._size or max(8, _JOBS_PER_THREAD * self._threads))

    def is_busy(self) -> bool:
        return bool(self._running or self._unreadable)

    def descriptors(self) -> list[int]:
        return [self._bell]

    def start(self, job: Job) -> None:
        try:
            portable = job._replace(sources=sources_of(job))
        except InputError as error:
            self._unreadable.append((job, failure(str(error), is_bad_input=True)))
            os.write(self._ringer, b".")
            return
        self._check_connection()
        future = self._client.submit(run_on_worker, pickle.dumps((self._execute, portable)), pure=False)
        self._running[future] = job
        future.add_done_callback(lambda _: os.write(self._ringer, b"."))

    def collect(self, readable: set[int]) -> list[tuple[Job, Record]]:
        if self._bell in readable:
            os.read(self._bell, 1 << 16)
        results, self._unreadable = self._unreadable, []
        for future in [future for future in self._running if future.status in ("finished", "error")]:
            try:
                record, outputs = future.result(timeout=_CONNECT_SECONDS)
                for path, text in outputs.items():
                    self._save(path, text)
            except TimeoutError:
                continue  # its worker died with the result, and Dask is running it again
            except InputError as error:
                record = failure(str(error), is_bad_input=True)
            except Exception as error:
                self._check_connection()
                record = failure(f"the job failed on the cluster: {type(error).__name__}: {error}", is_bad_input=False)
            results.append((self._running.pop(future), record))
        if not results:
            self._check_connection()
        return results

    def _check_connection(self) -> None:
        if self._client.status != "running" or any(future.cancelled() for future in self._running):
            raise InputError(f"lost the Dask scheduler at {self._address}; the unfinished jobs have no result yet")

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=2)


def run_on_worker(task: bytes) -> tuple[Record, dict[str, str]]:
    """A new interpreter does the work: a kernel would starve the Dask worker's threads, and a crash would kill it."""
    import distributed

    dask: Any = distributed
    worker = dask.get_worker()
    state = worker.state.tasks.get(worker.get_current_task())
    command = [sys.executable, "-P", "-m", f"{__package__}.remote"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin and process.stdout
        process.stdin.write(task)
        process.stdin.flush()  # it stays open: the process takes its closing as the order to stop
        while not select.select([process.stdout], [], [], 0.2)[0]:
            if getattr(state, "state", None) in ("cancelled", "released", "forgotten"):
                return failure("the job was cancelled", is_bad_input=False), {}
        result: tuple[Record, dict[str, str]] = pickle.load(process.stdout)
        return result
