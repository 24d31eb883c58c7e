"""Calls a function a few times a second, even while a kernel runs or a read waits."""

import signal
import threading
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
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGALRM, _tick)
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
