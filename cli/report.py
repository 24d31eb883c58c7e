"""Results as text or JSON, and messages on standard error."""

import json
import math
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress

from ..base import InputError, Status
from ..jobs import EXIT_STATUS

OBJECTIVES = {"reward": "expected reward", "maxprob": "probability of the goal", "cost": "expected cost"}


def complain(message: str) -> None:
    with suppress(OSError):  # with nobody listening, the exit status still tells
        print(f"\r\x1b[K{message}" if sys.stderr.isatty() else message, file=sys.stderr, flush=True)


def report_failure(status: Status, error: BaseException, json_of: str | None) -> int:
    """`json_of` is the command, if it was asked for JSON."""
    has_place = isinstance(error, InputError) and error.file is not None
    complain(str(error) if has_place else f"ddplan: {str(error) or status}")
    if isinstance(error, InputError) and error.excerpt():
        complain(error.excerpt())
    if json_of == "verify":
        from ..verifying import Verification

        print_json(Verification(status)._asdict() | {"error": str(error) or status})
    elif json_of:
        from ..planner import Solution

        print_json(Solution(status).as_dict() | {"error": str(error) or status})
    return EXIT_STATUS[status]


def print_json(fields: Mapping[str, object]) -> None:
    print(json.dumps(fields, allow_nan=False), flush=True)


def print_table(rows: Iterable[tuple[str, object]]) -> None:
    """Rows whose value is None are left out."""
    shown = [(label, value) for label, value in rows if value is not None]
    width = max(len(label) for label, _ in shown)
    for label, value in shown:
        print(f"{label:{width}}  {value}")


def number(value: float | None, precision: float | None = None, rounding: str = "ROUND_HALF_EVEN") -> str:
    """Down to the first digit that `precision` leaves in doubt. With no precision, seven digits."""
    from decimal import Context, Decimal

    if value is None:
        return "unknown"
    if not value or not math.isfinite(value):
        return f"{value + 0.0:g}"
    first = math.floor(math.log10(abs(value)))
    digits = 7 if precision is None else 17 if not precision else first - math.floor(math.log10(precision)) + 1
    digits = max(1, min(17, digits))
    shown = Context(prec=digits, rounding=rounding).normalize(Decimal(repr(value)))
    return format(shown, "f" if -5 <= first < 15 else "e")


def interval(lower: float | None, upper: float | None) -> str:
    """Rounded outwards, so that it is still true, with three digits or as many as show its width."""
    precision = None
    if lower is not None and upper is not None and math.isfinite(upper - lower):
        precision = min((upper - lower) / 10, max(-lower, upper) / 100)
    return f"[{number(lower, precision, 'ROUND_FLOOR')}, {number(upper, precision, 'ROUND_CEILING')}]"


def sample_mean(mean: float, margin: float | None) -> str:
    """With its 95% margin, which one episode does not give."""
    if margin is None:
        return f"{number(mean, abs(mean) / 100)} in one episode"
    if not margin:
        return f"{number(mean)} in every episode"
    return f"{number(mean, margin / 10)} ± {number(margin, margin / 10, 'ROUND_CEILING')}"
