"""Chooses where counts are cut, and bounds what that does to any policy's value.

A run of the cut model is one of the true model until a count falls in its tail. Each such run is off by at most twice
what a run can earn. That grows with the counts, so it is bounded for each of a ladder of ever rarer tails.
"""

import math
from itertools import pairwise

from .distributions import USUAL_TAIL
from .far_counts import FarCounts

_GOOD_ENOUGH, _NEGLIGIBLE = 1e-9, 1e-11  # of a value: with the usual cut, and with one that is made deeper
_LADDER = [10.0**-digits for digits in range(20, 301, 8)]
_STEPS_WITHOUT_END = 1000  # with neither a horizon nor a discount, a run is taken to be no longer


class Tails:
    def __init__(self, far: FarCounts, horizon: int | None, discount: float) -> None:
        steps = min(math.inf if horizon is None else horizon, 1 / (1 - discount) if discount < 1 else math.inf)
        steps = _STEPS_WITHOUT_END if steps == math.inf else steps
        self._exposure, largest = 2 * far.counts * steps**2, far.largest_reward(_LADDER[-1], horizon)
        self._sizes = [(_LADDER[-1], largest)]  # each tail, with the largest reward while no count is in it
        for before, tail in pairwise([USUAL_TAIL, *_LADDER[:-1]] if self.error(USUAL_TAIL) < math.inf else ()):
            if self._exposure * before * largest > _NEGLIGIBLE / 10:  # else the largest of all will do
                self._sizes.insert(-1, (tail, min(largest, far.largest_reward(tail, horizon))))

    def wanted(self) -> float:
        if self.error(USUAL_TAIL) <= _GOOD_ENOUGH:
            return USUAL_TAIL
        tails = (USUAL_TAIL / 10**digits for digits in range(270))
        return next((tail for tail in tails if self.error(tail) <= _NEGLIGIBLE), USUAL_TAIL)

    def error(self, left_out: float) -> float:
        """Infinite if the rarest tail still matters, for then the rarer ones may too."""
        if not left_out:
            return 0.0
        if not self._exposure * _LADDER[-2] * self._sizes[-1][1] <= _NEGLIGIBLE:
            return math.inf
        total, chance = 0.0, left_out
        for tail, size in self._sizes:
            if tail < chance:
                total, chance = total + chance * size, tail
        return self._exposure * total
