"""What a few simulated returns say about their mean."""

import math
from collections.abc import Sequence

_NORMAL_QUANTILE = 1.959964
FALSE_ALARMS = 1e-6
_STAKES = (0.05, 0.2, 0.5, 0.95)


def average(samples: Sequence[float]) -> float:
    """Importing `statistics` would slow every start."""
    return math.fsum(samples) / len(samples)


def confidence_interval(samples: Sequence[float]) -> tuple[float, float | None, float | None]:
    """The mean, and its 95% interval by Student's t."""
    mean, freedom = average(samples), len(samples) - 1
    if not freedom:
        return mean, None, None
    z = _NORMAL_QUANTILE
    # Exact for one and two degrees of freedom; then the Cornish-Fisher series, within 1% from three on.
    series = z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    series += (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / (384 * freedom**3)
    variance = math.fsum((sample - mean) ** 2 for sample in samples) / freedom
    margin = {1: 12.706, 2: 4.303}.get(freedom, series) * math.sqrt(variance / len(samples))
    return mean, mean - margin, mean + margin


def surely_exceeds(samples: Sequence[float], bound: float) -> bool:
    """Whether samples that cannot be negative have a mean above the bound, wrongly with a chance of `FALSE_ALARMS`.

    It bets on each (Waudby-Smith and Ramdas 2024), so unlike an interval it is not misled by an outcome that none met.
    """
    if not 0 < bound < math.inf:
        return False
    wealth = [math.fsum(math.log(1 - stake + stake * max(0, own) / bound) for own in samples) for stake in _STAKES]
    return max(wealth) > math.log(len(_STAKES) / FALSE_ALARMS)
