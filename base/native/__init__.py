"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import (
    LimitReached,
    MemoryLimit,
    Random,
    TimeLimit,
    TooManyOutcomes,
    WorkLimit,
    check_limits,
    checkpoint,
    get_limits,
    now,
    prefer_huge_pages,
    resident_bytes,
    set_limits,
    spend,
    work_done,
)

__all__ = [
    "LimitReached",
    "MemoryLimit",
    "Random",
    "TimeLimit",
    "TooManyOutcomes",
    "WorkLimit",
    "check_limits",
    "checkpoint",
    "get_limits",
    "now",
    "prefer_huge_pages",
    "resident_bytes",
    "set_limits",
    "spend",
    "work_done",
]
