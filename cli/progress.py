"""A line of progress on standard error, where that is a terminal."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from ..base import is_logging, now, resident_bytes
from ..base.ticker import ticking

T = TypeVar("T")

_SECONDS_BEFORE_PROGRESS = 0.5


@contextmanager
def showing_progress(describe: Callable[[T], str]) -> Iterator[Callable[[T], None] | None]:
    """Gives a function that takes each report, or None where nothing is shown."""
    if not sys.stderr.isatty() or is_logging():
        yield None
        return
    began = now()
    latest: list[T] = []

    def show() -> None:
        if now() - began > _SECONDS_BEFORE_PROGRESS:
            text = describe(latest[0]) if latest else "preparing"
            os.write(2, f"\r\x1b[K{now() - began:6.1f} s  {resident_bytes() >> 20} MB  {text}".encode())

    def watch(report: T) -> None:
        latest[:] = [report]

    try:
        with ticking(show):
            yield watch
    finally:
        os.write(2, b"\r\x1b[K")
