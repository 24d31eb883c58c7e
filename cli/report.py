"""Results as text or JSON, and messages on standard error."""

import json
import math
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress

from ..base import InputError
from ..jobs import EXIT_STATUS


def complain(message: str) -> None:
    with suppress(OSError):  # with nobody listening, the exit status still tells
        print(f"\r\x1b[K{message}" if sys.stderr.isatty() else message, file=sys.stderr, flush=True)


def report_failure(status: str, error: BaseException, as_json: bool) -> int:
    has_place = isinstance(error, InputError) and error.file is not None
    complain(str(error) if has_place else f"ddplan: {str(error) or status}")
    if isinstance(error, InputError) and error.excerpt():
        complain(error.excerpt())
    if as_json:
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
    """With a digit or two more than `precision` calls for."""
    from decimal import Context, Decimal

    if value is None:
        return "unknown"
    digits = (
        7
        if not precision or not value
        else max(7, min(17, math.ceil(math.log10(abs(value)) - math.log10(precision)) + 2))
    )
    return f"{float(Context(prec=digits, rounding=rounding).plus(Decimal(value))):.{digits}g}"


def interval(lower: float | None, upper: float | None, precision: float | None = None) -> str:
    """Rounded outwards, so that what is shown is still true."""
    return f"[{number(lower, precision, 'ROUND_FLOOR')}, {number(upper, precision, 'ROUND_CEILING')}]"
