"""Limits on time, memory and work. Kernels poll them; Python loops call `checkpoint`."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from . import _kernels

_MEGABYTE = 1 << 20
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def _machine_ceiling() -> float:
    """A little less than there is: an answer with `memory-limit` is better than being killed."""
    available = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError), open(path) as file:
            available = min(available, int(file.read()))
    return 0.85 * available


@contextmanager
def limited(
    seconds: float | None = None, megabytes: float | None = None, work: float | None = None, replace: bool = False
) -> Iterator[None]:
    """Tightens this thread's limits for a while, or replaces them. Memory is that of the whole process."""
    outer = _kernels.get_limits()
    deadline, memory, most_work = (math.inf,) * 3 if replace else outer
    _kernels.set_limits(
        min(deadline, math.inf if seconds is None else _kernels.now() + seconds),
        min(memory, _machine_ceiling(), math.inf if megabytes is None else megabytes * _MEGABYTE),
        min(most_work, math.inf if work is None else _kernels.work_done() + work),
    )
    try:
        yield
    finally:
        _kernels.set_limits(*outer)


def memory_left() -> float:
    """How many more bytes the process may use."""
    return min(_kernels.get_limits()[1], _machine_ceiling()) - _kernels.resident_bytes()
