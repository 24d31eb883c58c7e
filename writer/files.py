"""Writes a file so that it is either wholly the old one or wholly the new one."""

import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from ..base import InputError

Path = str | os.PathLike[str]
_STREAMS: dict[Path, str] = {"-": "stdout", "/dev/stdout": "stdout", "/dev/stderr": "stderr"}


def check_writable(path: Path) -> None:
    """Finds out before a long run that its result could not be saved."""
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    if path not in _STREAMS and not _is_special(path):
        if os.path.isdir(target):
            raise _cannot_write(path, "it is a directory")
        if not os.access(folder, os.W_OK) or not os.path.isdir(folder):
            raise _cannot_write(path, "its directory is missing or read-only")


@contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """`-` is standard output. A device or a pipe is written in place, and a link's target is replaced."""
    if path in _STREAMS:  # opening one anew would replace the file that the shell has redirected it to
        yield getattr(sys, _STREAMS[path])
        return
    check_writable(path)
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".ddplan-{os.urandom(6).hex()}.tmp")
    try:
        if _is_special(path):
            with open(path, "w", encoding="utf-8", errors="replace") as file:
                yield file
            return
        with open(draft, "x", encoding="utf-8", errors="replace", newline="") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(draft, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _cannot_write(path, error.strerror) from None
    finally:
        with suppress(OSError):
            os.remove(draft)


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.buffer.write(data)


def _is_special(path: Path) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _cannot_write(path: Path, reason: str | None) -> InputError:
    return InputError(f"cannot write {os.fspath(path)}: {reason}")
