"""Finds chances too small for a double. In a run with no end in sight, even these can decide the value."""

import math
import sys
from itertools import chain

from ..model import Cut, DeferredFactor, DiagramModel

UNDERFLOW = Cut(error=math.inf, cause="with no horizon or discount, chances too small for double precision")
_MOST_MULTIPLIED = 24  # no more draws than these are listed together, and diagrams take them one at a time


def has_vanishing_chance(model: DiagramModel) -> bool:
    """Whether an outcome that a proof may have read is less likely than the least double with all its digits."""
    factors = set(chain.from_iterable([action.factors for action in model.actions]))
    least = {own: own.least_chance() for own in factors if not isinstance(own, DeferredFactor) or own.is_made}

    def vanishes(chances: list[float]) -> bool:
        return math.prod(sorted(chances)[:_MOST_MULTIPLIED]) < sys.float_info.min

    is_suspect = vanishes(list(least.values()))  # a quick test for all the actions at once
    return is_suspect and any(vanishes([least.get(own, 1) for own in action.factors]) for action in model.actions)
