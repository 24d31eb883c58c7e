"""What every other folder may use: errors, limits and random numbers."""

from .checks import (
    LARGEST_NUMBER,
    LONGEST_NUMERAL,
    MOST_SEED,
    MOST_STEPS,
    check_choice,
    check_limit_options,
    check_number,
)
from .errors import InputError, InputWarning, did_you_mean
from .limits import STOPS, attempt, deep_recursion, limited, memory_left, need_memory, seconds_left
from .logs import is_logging, log, log_to_standard_error
from .memo import Memo
from .native import (
    LimitReached,
    MemoryLimit,
    Random,
    TimeLimit,
    TooManyOutcomes,
    WorkLimit,
    check_limits,
    checkpoint,
    now,
    resident_bytes,
    spend,
    work_done,
)
from .numerals import Rounded, as_written, is_whole, read_double
from .source import Source
from .status import Status, status_for
from .tables import look_up

__all__ = [
    "LARGEST_NUMBER",
    "LONGEST_NUMERAL",
    "MOST_SEED",
    "MOST_STEPS",
    "STOPS",
    "InputError",
    "InputWarning",
    "LimitReached",
    "Memo",
    "MemoryLimit",
    "Random",
    "Rounded",
    "Source",
    "Status",
    "TimeLimit",
    "TooManyOutcomes",
    "WorkLimit",
    "as_written",
    "attempt",
    "check_choice",
    "check_limit_options",
    "check_limits",
    "check_number",
    "checkpoint",
    "deep_recursion",
    "did_you_mean",
    "is_logging",
    "is_whole",
    "limited",
    "log",
    "log_to_standard_error",
    "look_up",
    "memory_left",
    "need_memory",
    "now",
    "read_double",
    "resident_bytes",
    "seconds_left",
    "spend",
    "status_for",
    "work_done",
]
