"""Runs a table of stages: the one that has had least goes next, and of equals the first."""

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from ...base import MemoryLimit, check_limits, checkpoint, limited, log, memory_left, resident_bytes
from ...model import TooLarge
from ..progress import GivingUp, Progress, Run
from .clocks import Clock
from .method import Job, Method

Amount = float | Callable[[Job], float]  # on the schedule's clock

_ALL_BUT_DONE = 1e-9  # with bounds this close, for their size, a method keeps its turn


class Stage(NamedTuple):
    """With only its method given, it runs alone and to its end, after the stages above it."""

    method: Method
    when: Callable[[Job], bool] = lambda _: True  # asked when its first turn comes
    share: float = math.inf  # of the turns, against the other stages'
    joins: Amount = 0  # once a stage with a share of 1 has had this much
    head_start: Amount = 0  # it has this much before it waits for that
    burst: Amount = 0  # and this much at once when it joins
    budget: Amount = math.inf  # the most that it may have
    until: Amount = math.inf  # the reading at which it is dropped; asked at every turn
    memory: float = 1  # its share of what is free when it starts


class _Entry:
    def __init__(self, stage: Stage, job: Job) -> None:
        self.stage, self._job, self.spent = stage, job, 0.0
        self._joins, self._head_start = self._amount(stage.joins), self._amount(stage.head_start)
        self._burst, self._budget, self._megabytes = self._amount(stage.burst), math.inf, math.inf
        self.run: Run | None = None

    def _amount(self, amount: Amount) -> float:
        return amount(self._job) if callable(amount) else amount

    def place(self) -> float:
        beyond = self.spent - self._head_start
        return 0 if beyond < 0 else self._joins + max(0, beyond - self._burst) / self.stage.share

    def start(self) -> None:
        log("begin %s", self.stage.method.name)
        self.run, self._budget = self.stage.method.run(self._job), self._amount(self.stage.budget)
        if self.stage.memory < 1:
            self._megabytes = (resident_bytes() + self.stage.memory * memory_left()) / (1 << 20)

    def turn(self, clock: Clock) -> Progress | None:
        """Limits hold for a thread, so they are set for one turn at a time."""
        assert self.run
        began = clock.read()
        allowed = min(self._budget - self.spent, self._amount(self.stage.until) - began)
        with ExitStack() as limits:
            if allowed < math.inf:
                limits.enter_context(clock.allow(allowed))
            if self._megabytes < math.inf:
                limits.enter_context(limited(megabytes=self._megabytes))
            if allowed <= 0:
                raise clock.ring("its share is used up")
            checkpoint()
            progress = next(self.run)
        if not (progress and progress.upper - progress.lower < _ALL_BUT_DONE * abs(progress.upper)):
            self.spent += clock.read() - began
        return progress


def run_schedule(schedule: Sequence[Stage], job: Job, clock: Clock) -> Run:
    """Hands each report to the incumbent, and yields it. It ends once the job is done, or a complete method has ended.

    If every complete method is dropped, the other stages still run, and then the last one's reason is raised.
    """
    entries = [_Entry(stage, job) for stage in schedule]
    failure: Exception | None = None
    while entries and not job.is_done:
        entry = min(entries, key=_Entry.place)
        method, reason = entry.stage.method, None
        try:
            if entry.run is None:
                if not (entry.stage.when(job) and method.suits(job)):
                    entries.remove(entry)
                    continue
                entry.start()
            progress = entry.turn(clock)
        except StopIteration:
            log("end %s", method.name)
            if method.is_complete:
                return
        except (clock.ring, MemoryLimit, MemoryError, GivingUp, TooLarge) as error:
            log("drop %s: %s", method.name, error)
            reason = error.with_traceback(None)  # which would keep all its memory
        else:
            if progress:
                job.incumbent.note(progress)
            yield progress
            continue
        entries.remove(entry)
        job.ended[type(method)] = reason
        failure = reason if method.is_complete else failure
        if isinstance(reason, clock.ring):
            check_limits()  # the limit that was reached may be the caller's
    if failure and not job.is_done:
        raise failure
