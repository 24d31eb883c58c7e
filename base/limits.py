"""Limits on time, memory and work. Kernels poll them; Python loops call `checkpoint`."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from . import native

# What ends work early, with an answer rather than an error.
STOPS = (native.TimeLimit, native.MemoryLimit, MemoryError, KeyboardInterrupt)

_MOST_FRAMES = 1_000_000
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
    outer = native.get_limits()
    deadline, memory, most_work = (math.inf,) * 3 if replace else outer
    native.set_limits(
        min(deadline, math.inf if seconds is None else native.now() + seconds),
        min(memory, _machine_ceiling(), math.inf if megabytes is None else megabytes * _MEGABYTE),
        min(most_work, math.inf if work is None else native.work_done() + work),
    )
    try:
        yield
    finally:
        native.set_limits(*outer)


@contextmanager
def attempt(work: float, *failures: type[BaseException]) -> Iterator[None]:
    """Gives up on the body after this much work, or on one of the failures. The caller's own limits still raise."""
    with suppress(native.WorkLimit, *failures), limited(work=work):
        yield
        return
    native.check_limits()  # the limit that was reached may be the caller's


def memory_left() -> float:
    """How many more bytes the process may use."""
    return min(native.get_limits()[1], _machine_ceiling()) - native.resident_bytes()


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Calls between Python functions use no C stack, so only this limit stands in the way of a deep tree."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _MOST_FRAMES))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def seconds_left() -> float:
    return max(0.0, native.get_limits()[0] - native.now())


def need_memory(size: float) -> None:
    """Refuses work whose arrays would pass the limit before any poll could see it."""
    if size > _MEGABYTE and size > memory_left():
        raise native.MemoryLimit("the memory limit was reached")
