"""Limits with units. A bare number is seconds, or megabytes."""

import re

from .errors import InputError

_SECONDS = {"": 1, "ms": 1e-3, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_MEGABYTES = {"": 1.0} | {
    prefix + ending: 1024.0**power for power, prefix in enumerate("kmgt", -1) for ending in ("", "b", "ib")
}


def seconds(text: str) -> float:
    return _measured(text, _SECONDS, "a time such as 90, 90s, 5m or 1h")


def megabytes(text: str) -> float:
    return _measured(text, _MEGABYTES, "a size such as 500, 500M or 4G")


def _measured(text: str, units: dict[str, float], wanted: str) -> float:
    unit = re.search("[a-z]*$", text.strip().lower()[-8:])
    assert unit
    try:
        return float(text.strip().lower().removesuffix(unit[0])) * units[unit[0]]
    except (ValueError, KeyError):
        raise InputError(f"expected {wanted}, not {text[:40]!r}") from None
