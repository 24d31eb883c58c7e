"""How a run ended."""

from enum import StrEnum

from .native import TimeLimit


class Status(StrEnum):
    SOLVED = "solved"
    STOPPED = "stopped"
    TIME_LIMIT = "time-limit"
    MEMORY_LIMIT = "memory-limit"
    INTERRUPTED = "interrupted"
    ERROR = "error"

    def __repr__(self) -> str:
        return repr(self.value)


def status_for(stop: BaseException) -> Status:
    if isinstance(stop, KeyboardInterrupt):
        return Status.INTERRUPTED
    return Status.TIME_LIMIT if isinstance(stop, TimeLimit) else Status.MEMORY_LIMIT
