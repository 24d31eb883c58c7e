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
_EPISODES_TO_DECIDE = 50  # until a rare prize shows, the leads are all alike and so seem certain
_AHEAD, _DECIDED = 1.5, 4  # in standard errors


def _errors_ahead(returns: Sequence[float], others: Sequence[float]) -> float:
    """In the episodes that both have played."""
    leads = [own - other for own, other in zip(returns, others)]
    return fmean(leads) / (stdev(leads) / len(leads) ** 0.5 + 1e-12) if len(leads) >= _FEWEST_EPISODES else 0


def _standing(returns: dict[Policy, list[float]]) -> tuple[Policy, list[Policy]]:
    """The leader, when each in turn must be ahead of the leader so far; and those whose duels are undecided."""
    leader, *rivals = returns
    undecided: set[Policy] = set()
    for rival in rivals:
        lead = _errors_ahead(returns[rival], returns[leader])
        if abs(lead) < _DECIDED or min(len(returns[rival]), len(returns[leader])) < _EPISODES_TO_DECIDE:
            undecided |= {rival, leader}
        leader = rival if lead > _AHEAD else leader
    return leader, [policy for policy in returns if policy in undecided]


def better_rival(favourite: Policy, rivals: Sequence[P], steps: int, seconds: float, random: Random) -> P | None:
    """The rival that leads, if one does. A close duel goes to the favourite, or else to the earlier rival.

    Where episodes are slow, it takes up to three times the `seconds` to have enough of them.
    """
    end, world, seeds = now() + seconds, ModelEnvironment(favourite.model), list[int]()
    returns = {favourite: list[float]()} | {rival: list[float]() for rival in rivals}

    def play(policy: Policy, episode: int) -> None:
        if episode == len(seeds):
            seeds.append(random.below(1 << 53))
        world.reseed(seeds[episode])
        try:
            world.restart()
            returns[policy].append(play_episode(world, policy.decide, steps)[0])
        except InputError:  # it ran into a fault of the file, which the others may never meet
            if policy is favourite:
                raise
            del returns[policy]

    with suppress(LimitReached, InputError), limited(3 * seconds):
        while undecided := _standing(returns)[1]:
            played = min(len(returns[policy]) for policy in undecided)
            if played == _MOST_EPISODES or (played >= _FEWEST_EPISODES and now() > end):
                break
            for policy in undecided:
                if len(returns[policy]) == played:
                    play(policy, played)
    check_limits()
    leader = _standing(returns)[0]
    return next((rival for rival in rivals if rival is leader), None)
