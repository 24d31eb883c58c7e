"""Decimal text as doubles, without losing digits in silence. A plain double stands for its shortest decimal."""

import math

_SAFE_LENGTH, _SAFE_SIZE = 15, 1e-300  # a double keeps every digit of text this short, unless it is tinier


class Rounded(float):
    """The double nearest to a decimal that is not its shortest one."""

    text: str


def read_double(text: str) -> float:
    """As `float`, but it gives a `Rounded` where digits are lost."""
    double = float(text)
    if not math.isfinite(double) or (len(text) <= _SAFE_LENGTH and abs(double) > _SAFE_SIZE):
        return double
    from decimal import Decimal

    written = text if double else text.lower().partition("e")[0]  # that exponent may be too long for a Decimal
    if Decimal(written) == Decimal(repr(double)):
        return double
    rounded = Rounded(double)
    rounded.text = text
    return rounded


def as_written(double: float) -> str:
    """The decimal that it stands for."""
    return double.text if isinstance(double, Rounded) else repr(float(double))


def is_whole(double: float) -> bool:
    return double.is_integer() and not isinstance(double, Rounded)
