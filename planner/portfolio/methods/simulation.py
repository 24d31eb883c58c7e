"""Learns by episodes what a policy earns."""

from ....base import log, seconds_left
from ...policy import Policy
from ...progress import Algorithm, Run
from ..method import Job, Method

_MOST_EPISODES = 1000


def _returns(job: Job, policy: Policy, seconds: float) -> list[float]:
    """With random numbers that nothing else has met."""
    from ...online.environment import ModelEnvironment
    from ...online.episodes import STEPS_WITHOUT_END, episodes_within, step_limit

    model, world = policy.model, ModelEnvironment(job.model, job.random.below(1 << 53))
    episodes = episodes_within(
        seconds, world, policy.decide, _MOST_EPISODES, step_limit(model, None, STEPS_WITHOUT_END)
    )
    if model.reward_range[0] < 0 and any(was_cut for _, was_cut in episodes):
        return []  # what is still to be lost is not known
    log("episodes simulated: %d", len(episodes))
    return [earned for earned, _ in episodes]


def challenge(job: Job, policy: Policy, source: Algorithm) -> None:
    """Offers the incumbent a policy that has no proof, with the episodes that it needs to judge."""
    incumbent, seconds = job.incumbent, seconds_left() / 3
    returns, own = list[float](), list[float]()
    if incumbent.best.policy and incumbent.is_defended and not incumbent.is_unbeatable:
        returns, own = _returns(job, policy, seconds), _returns(job, incumbent.best.policy, seconds / 2)
    incumbent.challenge(policy, source, returns, own)


class Simulation(Method):
    name = "simulating the policy"

    def suits(self, job: Job) -> bool:
        """Any other may not cover its own runs."""
        policy = job.incumbent.best.policy
        return policy is not None and (job.incumbent.is_defended or not policy.has_diagrams)

    def run(self, job: Job) -> Run:
        job.background.close()
        if policy := job.incumbent.best.policy:
            share = 1 / 4 if policy.has_diagrams else 1  # diagrams can take long to save, within the same limit
            job.incumbent.measure(_returns(job, policy, share * seconds_left()))
        yield None
