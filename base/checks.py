"""Checks the options that users give, from the command line or from Python."""

from collections.abc import Collection

from .errors import InputError

MOST_STEPS = 10**9
MOST_SEED = 2**64 - 1
LONGEST_NUMERAL = 1200  # characters of a number in a file
LARGEST_NUMBER = 1e100  # of a reward, so that no sum over a run can overflow


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"--{option} must be one of {', '.join(choices)}, not {value!r}")


def check_number(option: str, value: object, least: float, most: float, whole: bool = False) -> None:
    """Accepts None. NaN and infinity are outside every range."""
    kinds = int if whole else (int, float)
    if value is not None and (isinstance(value, bool) or not isinstance(value, kinds) or not least <= value <= most):
        kind = "a whole number" if whole else "a number"
        if hasattr(value, "__float__") and not isinstance(value, int | float):
            kind = "a Python int" if whole else "a Python float"
        raise InputError(f"--{option} must be {kind} from {least:g} to {most:g}, not {value!r}")


def check_limit_options(seconds: object, megabytes: object) -> None:
    check_number("time-limit", seconds, 1e-9, 1e9)
    check_number("memory-limit", megabytes, 1, 1e9)
