"""Learns by episodes what a policy earns."""

import math

from ....base import MOST_STEPS, log, seconds_left
from ...bounds import value_range
from ...policy import Policy
from ...progress import Algorithm
from ..method import Job, OneTurn

_FEW_EPISODES, _MOST_EPISODES = 4, 1000
_FADED = 0.02  # the weight at which an episode that only compares is cut


def _episodes(job: Job, policy: Policy, seconds: float, steps: int | None = None) -> list[tuple[float, bool]]:
    """With random numbers that nothing else has met."""
    from ...online.environment import ModelEnvironment
    from ...online.episodes import STEPS_WITHOUT_END, episodes_within, step_limit

    world = ModelEnvironment(
        job.model if job.model.encoding is policy.model.encoding else policy.model, job.random.below(1 << 53)
    )
    steps = step_limit(job.model, steps, STEPS_WITHOUT_END)
    episodes = episodes_within(seconds, world, policy.decide, _MOST_EPISODES, steps)
    log("episodes simulated: %d", len(episodes))
    return episodes


def _returns(job: Job, policy: Policy, seconds: float) -> list[float]:
    episodes = _episodes(job, policy, seconds)
    if policy.model.reward_range[0] < 0 and any(was_cut for _, was_cut in episodes):
        return []  # what is still to be lost is not known
    return [earned for earned, _ in episodes]


def _quick_returns(job: Job, policy: Policy, seconds: float) -> list[float]:
    """A discounted episode is cut early, and the rest of it counts at its worst."""
    model = job.diagrams
    if model.horizon is not None or not 0 < model.discount < 1:
        return _returns(job, policy, seconds)
    steps = min(MOST_STEPS, math.ceil(math.log(_FADED, model.discount)))
    rest = model.discount**steps * value_range(model, None)[0]
    return [earned + rest * was_cut for earned, was_cut in _episodes(job, policy, seconds, steps)]


def challenge(job: Job, policy: Policy, source: Algorithm, seconds: float) -> None:
    """Offers the incumbent a policy that has no proof, with the episodes that it needs to judge."""
    incumbent, returns, own = job.incumbent, list[float](), list[float]()
    if incumbent.best.policy and incumbent.is_defended and not incumbent.is_unbeatable:
        returns = _quick_returns(job, policy, seconds / 2)
        if len(returns) < _FEW_EPISODES:
            returns += _quick_returns(job, policy, seconds * 0.35)
        own = _quick_returns(job, incumbent.best.policy, seconds * 0.15)
    incumbent.challenge(policy, source, returns, own)


class Simulation(OneTurn):
    name = "simulating the policy"

    def suits(self, job: Job) -> bool:
        """Any other may not cover its own runs."""
        policy = job.incumbent.best.policy
        return policy is not None and (job.incumbent.is_defended or not policy.has_diagrams)

    def work(self, job: Job) -> None:
        job.background.close()
        if policy := job.incumbent.best.policy:
            # Diagrams can take long to save, within the same limit. A proven policy has some, if only as a part.
            share = 1 / 8 if policy.has_diagrams else 1 / 2 if job.incumbent.is_defended else 1
            job.incumbent.measure(_returns(job, policy, share * seconds_left()))
