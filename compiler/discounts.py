"""Which discount a model gets, in any language."""

from ..base import InputError, Rounded, Source


def choose_discount(given: float | None, stated: float | None, horizon: int | None, source: Source, at: int) -> float:
    """The user's, or else the one that the file states `at` that offset, or else 1."""
    discount = next(own for own in (given, stated, 1) if own is not None)
    if not isinstance(discount, Rounded):
        return float(discount)
    if fault := _fault(discount, horizon):
        raise source.error(at, f"the discount {fault}") if given is None else InputError(f"--discount {fault}")
    return discount


def _fault(discount: Rounded, horizon: int | None) -> str | None:
    """Bounds allow for lost digits, but not where losing them asks another kind of question."""
    from decimal import Decimal

    if discount == 0.0:
        return "is too near 0 for double precision"
    if Decimal(discount.text) > 1:
        return "must be from 0 to 1"
    if discount == 1.0 and horizon is None:
        return "is too near 1 for double precision, unless there is a horizon"
    return None
