"""Learns a value for every state on the model's simulator."""

from typing import TYPE_CHECKING

from ....base import limited, log, seconds_left
from ...progress import Algorithm
from ..method import Job, OneTurn
from .simulation import challenge

if TYPE_CHECKING:
    from ...online.learned import LearnedValues

_SECONDS_A_MOVE = 2e-3
_LEAST_SECONDS_TO_BUILD = 0.5


def network_of(job: Job, seconds: float | None = None) -> "LearnedValues":
    """Building its simulator may take this long."""
    from ...online.learned import LearnedValues

    if not job.network:
        with limited(seconds and max(seconds, _LEAST_SECONDS_TO_BUILD)):
            job.network = LearnedValues(job.model, job.options.thread_count(), job.random)
    return job.network


def _seconds_until(job: Job, reading: float) -> float:
    return max(1e-9, (reading - job.clock.read()) * job.clock.seconds)


class TrainingMeanwhile(OneTurn):
    name = "setting the other threads to train a value network"

    def suits(self, job: Job) -> bool:
        return job.options.thread_count() > 1

    def work(self, job: Job) -> None:
        job.background.enter_context(network_of(job).learning_meanwhile(_seconds_until(job, 0.75)))


class TryingMeanwhile(OneTurn):
    name = "setting the other threads to try hyperparameters"

    def work(self, job: Job) -> None:
        job.background.enter_context(network_of(job, job.clock.seconds / 2).trying_meanwhile())


class Training(OneTurn):
    """For an agent, with all the time that is left."""

    name = "training a value network"

    def work(self, job: Job) -> None:
        job.background.close()
        seconds, before = _seconds_until(job, 1), job.trained
        job.trained += seconds
        network = network_of(job, seconds)
        if job.clock.read() < 1:
            with limited(seconds_left(), replace=True):  # it needs no more memory, whatever a proof has left behind
                network.train(_seconds_until(job, 1), rate_scale=min(1, 2 * seconds / before) if before else 1)


class ValueNetwork(OneTurn):
    """A policy for every state. It leaves time to be compared, and for the winner to be simulated and saved."""

    name = "the value network"

    def work(self, job: Job) -> None:
        from ...online.policies import NetworkPolicy

        job.background.close()
        job.incumbent.complete()
        network = network_of(job, _seconds_until(job, 1) / 2)
        seconds = _seconds_until(job, 0.78 if job.incumbent.is_defended else 0.91)
        log("training for %.3g s", seconds)
        network.train(seconds)
        shape = network.shape_for(_SECONDS_A_MOVE, 1)
        policy = NetworkPolicy(job.model, network.setup, shape, network.trainer.weights)
        challenge(job, policy, Algorithm.NETWORK, min(0.1 * job.clock.seconds, seconds_left() / 2))
