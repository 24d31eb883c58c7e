"""Which discount a model gets, in any language."""

import math

from ..base import InputError, Rounded, Source, as_written


def choose_discount(given: float | None, stated: float | None, horizon: int | None, source: Source, at: int) -> float:
    """The user's, or else the one that the file states `at` that offset, or else 1."""
    if stated is not None and not _is_in_range(stated):
        given = None  # so that the file is refused
    discount = next(own for own in (given, stated, 1) if own is not None)
    if fault := _fault(discount, horizon):
        raise source.error(at, f"the discount {fault}") if given is None else InputError(f"--discount {fault}")
    return discount if isinstance(discount, Rounded) else float(discount)


def _fault(discount: float, horizon: int | None) -> str | None:
    """Bounds allow for lost digits, but not where losing them asks another kind of question."""
    if not _is_in_range(discount):
        return f"must be from 0 to 1, not {as_written(discount).removesuffix('.0')[:40]}"
    if isinstance(discount, Rounded) and discount == 0.0:
        return "is too near 0 for double precision"
    if isinstance(discount, Rounded) and discount == 1.0 and horizon is None:
        return "is too near 1 for double precision, unless there is a horizon"
    return None


def _is_in_range(discount: float) -> bool:
    if not isinstance(discount, Rounded):
        return 0 <= discount <= 1
    from decimal import Decimal

    return 0 <= Decimal(discount.text) <= 1 if discount else math.copysign(1, discount) > 0
