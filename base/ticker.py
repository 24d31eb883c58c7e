"""Calls a function a few times a second, even while a kernel runs or a read waits."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PERIOD = 0.1
_callbacks: list[Callable[[], None]] = []


def _tick(*_: object) -> None:
    for callback in list(_callbacks):
        callback()


@contextmanager
def ticking(callback: Callable[[], None]) -> Iterator[None]:
    """What the callback raises comes out of the code that it interrupted. Off the main thread it is never called."""
    try:
        previous, is_main_thread = signal.signal(signal.SIGALRM, _tick), True
    except ValueError:
        previous, is_main_thread = None, False
    if not is_main_thread:
        yield
        return
    if not _callbacks:
        signal.setitimer(signal.ITIMER_REAL, _PERIOD, _PERIOD)
    _callbacks.append(callback)
    try:
        yield
    finally:
        _callbacks.remove(callback)
        if not _callbacks:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, previous)
