"""Finds whether a rival earns more than a favourite, by episodes with common random numbers."""

from collections.abc import Sequence
from contextlib import suppress
from statistics import fmean, stdev
from typing import TypeVar

from ...base import InputError, LimitReached, Random, check_limits, limited, now
from ..policy import Policy
from .environment import ModelEnvironment
from .episodes import play_episode

P = TypeVar("P", bound=Policy)

_FEWEST_EPISODES, _MOST_EPISODES = 4, 300
_AHEAD, _DECIDED = 1.5, 4  # in standard errors


def _errors_ahead(leads: Sequence[float]) -> float:
    return fmean(leads) / (stdev(leads) / len(leads) ** 0.5 + 1e-12) if len(leads) >= _FEWEST_EPISODES else 0


def better_rival(favourite: Policy, rivals: Sequence[P], steps: int, seconds: float, random: Random) -> P | None:
    """The best of those that are ahead. A rival leaves the race once its place is clear.

    Where episodes are slow, it takes up to three times the `seconds` to have enough of them.
    """
    end = now() + seconds
    world, leads = ModelEnvironment(favourite.model), {rival: list[float]() for rival in rivals}

    def earned(policy: Policy, seed: int) -> float:
        world.reseed(seed)
        world.restart()
        return play_episode(world, policy.decide, steps)[0]

    with suppress(LimitReached, InputError), limited(3 * seconds):
        for episodes in range(_MOST_EPISODES):
            undecided = [rival for rival, own in leads.items() if abs(_errors_ahead(own)) < _DECIDED]
            if not undecided or (episodes >= _FEWEST_EPISODES and now() > end):
                break
            own = earned(favourite, seed := random.below(1 << 53))
            for rival in undecided:
                try:
                    leads[rival].append(earned(rival, seed) - own)
                except InputError:  # it ran into a fault of the file, which the others may never meet
                    del leads[rival]
    check_limits()
    ahead = [rival for rival, own in leads.items() if _errors_ahead(own) > _AHEAD]
    return max(ahead, key=lambda rival: fmean(leads[rival]), default=None)
