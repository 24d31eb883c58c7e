"""Runs each job in a forked process of its own, so that no job's crash, leak or limit touches another."""

import json
import os
import signal
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NoReturn, Protocol

from ...base import now
from ...base.ticker import ticking
from .job import Job, Record, failure

Execute = Callable[[Job], Record]

_GRACE = 2.0  # seconds past its time limit at which a job that has not stopped itself is killed
_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Pool(Protocol):
    def has_room(self) -> bool: ...

    def is_busy(self) -> bool: ...

    def start(self, job: Job) -> None: ...

    def descriptors(self) -> list[int]:
        """These become readable when there may be results."""

    def collect(self, readable: set[int]) -> list[tuple[Job, Record]]: ...

    def close(self) -> None:
        """Abandons the jobs that are still running."""


@dataclass
class _Worker:
    job: Job
    process: int
    began: float
    output: bytearray = field(default_factory=bytearray)
    is_overdue: bool = False


class LocalPool:
    def __init__(self, execute: Execute, size: int, private: list[int]) -> None:
        """`private` descriptors are closed in the workers."""
        self._execute, self._size, self._private = execute, size, private
        self._workers: dict[int, _Worker] = {}  # by the pipe that each answers on

    def has_room(self) -> bool:
        return len(self._workers) < self._size

    def is_busy(self) -> bool:
        return bool(self._workers)

    def descriptors(self) -> list[int]:
        return list(self._workers)

    def start(self, job: Job) -> None:
        # Until the worker is on record, a signal must not unwind either process.
        mask, parent = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGTERM)), os.getpid()
        try:
            reading, writing = os.pipe()
            if not (process := os.fork()):
                self._work(job, parent, writing, [reading, *self._workers, *self._private])
            os.close(writing)
            self._workers[reading] = _Worker(job, process, now())
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _work(self, job: Job, parent: int, answer: int, inherited: list[int]) -> NoReturn:
        def leave_if_orphaned() -> None:
            if os.getppid() != parent:
                os._exit(1)

        try:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # the batch decides what Ctrl-C means
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, (signal.SIGINT, signal.SIGTERM))
            nowhere = os.open(os.devnull, os.O_RDWR)
            for descriptor in (0, 1, *inherited):
                os.dup2(nowhere, descriptor)
            with ticking(leave_if_orphaned):
                try:
                    record = self._execute(job)
                except Exception as error:
                    record = failure(f"the job crashed: {type(error).__name__}: {error}", is_bad_input=False)
            with open(answer, "w") as pipe:
                json.dump(record, pipe)
        finally:
            os._exit(0)

    def collect(self, readable: set[int]) -> list[tuple[Job, Record]]:
        results = []
        for pipe, worker in list(self._workers.items()):
            limit = worker.job.options.get("time_limit")
            if pipe not in readable:
                if isinstance(limit, int | float) and now() - worker.began > limit + _GRACE:
                    worker.is_overdue = True
                    os.kill(worker.process, signal.SIGKILL)
            elif data := os.read(pipe, 1 << 16):
                worker.output += data
            else:
                results.append((worker.job, self._result(pipe)))
        return results

    def _result(self, pipe: int) -> Record:
        worker = self._workers.pop(pipe)
        os.close(pipe)
        _, status, usage = os.wait4(worker.process, 0)
        record: Record
        try:
            record = json.loads(worker.output)
        except ValueError:
            code = os.waitstatus_to_exitcode(status)
            ending = f"was killed by signal {-code} ({signal.strsignal(-code)})" if code < 0 else "ended with no result"
            record = {"status": "time-limit", "exit": 3} if worker.is_overdue else failure(f"the job {ending}", False)
        peak = round(usage.ru_maxrss * _BYTES_PER_RSS_UNIT / (1 << 20), 1)
        return {"seconds": now() - worker.began, **record, "peak_memory_mb": peak}

    def close(self) -> None:
        for pipe, worker in list(self._workers.items()):
            os.kill(worker.process, signal.SIGKILL)
            self._result(pipe)
