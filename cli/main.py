"""Starts a command, and turns whatever ends it into a message and an exit status."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from io import TextIOWrapper
from typing import NoReturn

_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # more than start-up makes
_CLOSED_PIPE = 141  # what a shell reports for a process that SIGPIPE ended


def run() -> NoReturn:
    """The `ddplan` program."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here uses BLAS, and its threads double numpy's import
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        status = main()
    except SystemExit as leaving:  # argparse, for --help and bad usage
        status = int(leaving.code or 0)
    except KeyboardInterrupt:
        status = 130
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, AttributeError):
            stream.flush()
    os._exit(status)  # freeing millions of objects one by one could take seconds


def main(argv: Sequence[str] | None = None) -> int:
    from ..base import InputError, InputWarning, LimitReached, Status, log_to_standard_error, status_for
    from ..diagrams import BackendError, backend
    from ..jobs import keep_until_exit
    from ..planner import OutsidePolicy
    from .arguments import parse_arguments
    from .report import complain, report_failure

    json_of = None
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: complain(str(message))
        try:
            arguments = parse_arguments(argv)
            json_of = arguments.command if getattr(arguments, "json", False) else None
            if getattr(arguments, "verbose", False):
                log_to_standard_error()
            backend()
            status: int = import_module(f".{arguments.command}", __package__).run(arguments)
            sys.stdout.flush()
            return status
        except BrokenPipeError:
            return _CLOSED_PIPE
        except (InputError, BackendError, OutsidePolicy) as error:
            return report_failure(Status.ERROR, error, json_of)
        except (LimitReached, MemoryError, KeyboardInterrupt) as stop:
            keep_until_exit(stop)
            return report_failure(status_for(stop), stop, json_of)
        except OSError as error:
            return report_failure(
                Status.ERROR, InputError(f"{error.filename or 'input or output'}: {error.strerror}"), json_of
            )
