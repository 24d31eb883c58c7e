"""Learns a value for every state on the model's simulator."""

from typing import TYPE_CHECKING

from ....base import limited, log, seconds_left
from ...progress import Algorithm
from ..method import Job, OneTurn
from .simulation import challenge

if TYPE_CHECKING:
    from ...online.learned import LearnedValues
    from ...online.policies import BaselinePolicy

_SECONDS_A_MOVE = 2e-3
_LEAST_SECONDS_TO_BUILD = 0.5
_LEAST_TRAINING = 0.03  # of the time limit: the learning rate must fall, and the speed be measured
_END_OF_TRAINING = 0.96  # of an agent's time for planning


def network_of(job: Job, seconds: float | None = None) -> "LearnedValues":
    """Building its simulator may take this long."""
    from ...online.learned import LearnedValues

    if not job.network:
        with limited(seconds and max(seconds, _LEAST_SECONDS_TO_BUILD)):
            job.network = LearnedValues(job.model, job.options.thread_count(), job.random)
    return job.network


def _seconds_until(job: Job, reading: float) -> float:
    return max(1e-9, (reading - job.clock.read()) * job.clock.seconds)


def _better_baseline(job: Job, network: "LearnedValues", seconds: float) -> "BaselinePolicy | None":
    """One that earns more than the network does with no search."""
    from ...online.learned import Shape
    from ...online.policies import BASELINES, BaselinePolicy, NetworkPolicy
    from ...online.racing import better_rival

    greedy = NetworkPolicy(job.model, network.setup, Shape(1, 1, 1), network.trainer.weights)
    rivals = [BaselinePolicy(job.model, rule) for rule in BASELINES.values()]
    if better := better_rival(greedy, rivals, network.setup.horizon, seconds, job.random):
        log("%s earns more than the network", better.rule)
    return better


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
    """For an agent, with all the time that is left but that for the baselines."""

    name = "training a value network"

    def work(self, job: Job) -> None:
        job.background.close()
        seconds, before = _seconds_until(job, _END_OF_TRAINING), job.trained
        job.trained += seconds
        network = network_of(job, seconds)
        if job.clock.read() < _END_OF_TRAINING:
            with limited(seconds_left(), replace=True):  # it needs no more memory, whatever a proof has left behind
                network.train(
                    _seconds_until(job, _END_OF_TRAINING), rate_scale=min(1, 2 * seconds / before) if before else 1
                )


class Baselines(OneTurn):
    """For an agent, which then plays the better one and not its network."""

    name = "trying the baselines"

    def suits(self, job: Job) -> bool:
        return job.network is not None

    def work(self, job: Job) -> None:
        job.baseline = _better_baseline(job, network_of(job), max(0.04 * job.clock.seconds, _seconds_until(job, 1)))


class ValueNetwork(OneTurn):
    """A policy for every state. It leaves time to be compared, and for the winner to be simulated and saved."""

    name = "the value network"

    def work(self, job: Job) -> None:
        from ...online.policies import NetworkPolicy

        job.background.close()
        job.incumbent.complete()
        network = network_of(job, _seconds_until(job, 1) / 2)
        seconds = _seconds_until(job, 0.76 if job.incumbent.is_defended else 0.89)
        seconds = max(seconds, min(_LEAST_TRAINING * job.clock.seconds, seconds_left() / 6))
        log("training for %.3g s", seconds)
        network.train(seconds)
        baseline = _better_baseline(job, network, min(0.025 * job.clock.seconds, seconds_left() / 6))
        shape = network.shape_for(_SECONDS_A_MOVE, 1)
        policy = baseline or NetworkPolicy(job.model, network.setup, shape, network.trainer.weights)
        source = baseline.rule if baseline else Algorithm.NETWORK
        challenge(job, policy, source, min(0.1 * job.clock.seconds, seconds_left() / 2))
