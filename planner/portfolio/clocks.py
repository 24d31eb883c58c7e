"""The two ways in which a schedule is measured."""

import math
from contextlib import AbstractContextManager
from typing import Protocol

from ...base import LimitReached, TimeLimit, WorkLimit, limited, now, work_done


class Clock(Protocol):
    @property
    def ring(self) -> type[LimitReached]:
        """What `allow` raises."""

    def read(self) -> float: ...

    def allow(self, amount: float) -> AbstractContextManager[None]: ...


class WorkClock:
    """Work is counted and not timed, so the same method wins every time."""

    ring = WorkLimit

    def __init__(self) -> None:
        self._began = work_done()

    def read(self) -> float:
        return work_done() - self._began

    def allow(self, amount: float) -> AbstractContextManager[None]:
        return limited(work=amount)


class TimeClock:
    """It runs from 0 to 1 in the given time."""

    ring = TimeLimit

    def __init__(self, seconds: float | None) -> None:
        self._began, self.seconds = now(), math.inf if seconds is None else max(seconds, 1e-9)

    def read(self) -> float:
        return (now() - self._began) / self.seconds

    def allow(self, amount: float) -> AbstractContextManager[None]:
        return limited(amount * self.seconds)
