"""What a run tries, told to the logger `ddplan`."""

import sys

from .native import now

_INFO = 20


def is_logging() -> bool:
    """Importing `logging` is slow, and a program that has not done so has asked for no log."""
    return "logging" in sys.modules and bool(sys.modules["logging"].getLogger("ddplan").isEnabledFor(_INFO))


def log(message: str, *arguments: object) -> None:
    if is_logging():
        sys.modules["logging"].getLogger("ddplan").info(message, *arguments, stacklevel=2)


def log_to_standard_error() -> None:
    import logging

    began = now()

    class Timed(logging.Formatter):
        def format(self, record: logging.LogRecord) -> str:
            return f"{now() - began:7.2f} s  {record.getMessage()}"

    handler, logger = logging.StreamHandler(), logging.getLogger("ddplan")
    handler.setFormatter(Timed())
    logger.addHandler(handler)
    logger.setLevel(_INFO)
