"""A value function learned on the model's own simulator, after a short search for its hyperparameters."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from statistics import fmean, pstdev
from threading import Event
from typing import NamedTuple

import numpy as np

from ...base import Random, check_limits, now
from ...model import Model
from ...model.circuit.translation import circuit_of
from ..policy import STOP
from .native import Trainer, search

_STARTS, _SEEDS = 64, 1 << 53
_LONGEST_RUN, _DISCOUNT_OF_ENDLESS_RUNS = 400, 0.98
_SLICE = 0.04  # seconds between averagings of the threads' networks
_TRYING_SHARE, _MEASURING_SHARE = 0.25, 0.06
_LATE_RATE_SCALE = 0.3
_MOST_SAMPLES, _WORTH_A_THREAD = 2000, 5e-4


class Hyperparameters(NamedTuple):
    learning_rate: float = 3e-3
    trace: float = 0.55
    exploration: float = 0.3
    restarts: float = 0.65
    replays: float = 3
    memory: int = 4000
    guidance: float = 0.1  # the share of time for trials that follow a relaxed plan


_CANDIDATES = (
    Hyperparameters(),
    Hyperparameters(trace=0.2, exploration=0.15, guidance=0),
    Hyperparameters(trace=0.85, exploration=0.15),
    Hyperparameters(exploration=0.5, restarts=0.85, guidance=0.3),
)


class Setup(NamedTuple):
    """All that a network's weights need to mean the same again."""

    horizon: int
    is_timed: bool
    may_stop: bool
    discount: float
    scale: float


class Shape(NamedTuple):
    candidates: int
    depth: int
    samples: int  # between two halvings of the candidates


def search_shape(steps: float) -> Shape:
    """For a budget of simulated steps. Few samples of a deep future say less than many of a near one."""
    candidates = 4 if steps < 300 else 8 if steps < 1500 else 12
    per_candidate = max(0, steps) / (2 * candidates)
    depth = max(1, min(12, round(per_candidate**0.5 / 1.7)))
    return Shape(candidates, depth, max(3, min(1000, round(per_candidate / depth))))


def setup_for(model: Model, random: Random) -> Setup:
    is_timed = model.horizon is not None and model.horizon <= 10 * _LONGEST_RUN
    discount = model.discount if is_timed or model.discount < 1 else _DISCOUNT_OF_ENDLESS_RUNS
    length = model.horizon if is_timed and model.horizon else min(_LONGEST_RUN, round(6 / (1 - discount + 1e-9)))
    returns, largest, end = list[float](), 0.0, now() + 0.1
    while len(returns) < 2 or (len(returns) < 12 and now() < end):
        state, total = model.draw_start(random), 0.0
        for step in range(min(length, _LONGEST_RUN)):
            if not model.is_end(state):
                state, reward = model.step(state, model.random_action(state, random), random)
                total, largest = total + discount**step * reward, max(largest, abs(reward))
        returns.append(total)
    scale = max(pstdev(returns), abs(fmean(returns)) / 4, largest, abs(model.goal_reward) / 4) or 1.0
    return Setup(max(1, length), is_timed, model.may_stop, float(discount), min(max(scale, 1e-20), 1e20))


def action_of(model: Model, choices: int | None) -> int:
    return STOP if choices is None else model.action_with(choices)


@contextmanager
def _until_set(is_done: Event, helpers: list[Future[None]]) -> Iterator[None]:
    try:
        yield
    finally:
        is_done.set()
        for helper in helpers:
            helper.result()


class LearnedValues:
    def __init__(self, model: Model, threads: int, random: Random) -> None:
        self._model, self._random, self._pool = model, random, ThreadPoolExecutor(threads)
        simulator, starts = circuit_of(model).simulator, [model.draw_start(random) for _ in range(_STARTS)]
        self.setup, self._threads = setup_for(model, random), threads
        seeds = [(random.below(_SEEDS), random.below(_SEEDS)) for _ in range(max(threads, len(_CANDIDATES)))]
        self.trainers = [Trainer(simulator, starts, *self.setup, *seed) for seed in seeds]
        self._hyperparameters = [_CANDIDATES[index % len(_CANDIDATES)] for index in range(len(seeds))]
        self._is_chosen, self._rate_scale = False, 1.0
        self._steps, self._seconds = 0, 0.0  # of one trainer
        self._best: tuple[list[float], np.ndarray] | None = None  # the returns of the best network so far, and it
        self._measuring_seed = random.below(_SEEDS)

    @property
    def trainer(self) -> Trainer:
        """It holds the network to play."""
        return self.trainers[0]

    def _on_each(self, work: Callable[[int], object]) -> None:
        list(self._pool.map(work, range(len(self.trainers))))
        check_limits()

    @contextmanager
    def trying_meanwhile(self) -> Iterator[None]:
        """Tries each set of hyperparameters on all threads but one, which is left to the caller."""
        is_done, helpers = Event(), 0 if self._is_chosen else self._threads - 1

        def keep_trying(first: int) -> None:
            while not is_done.is_set():
                for trainer, chosen in zip(self.trainers[first::helpers], self._hyperparameters[first::helpers]):
                    trainer.train(0 if is_done.is_set() else 2 * _SLICE, *chosen)

        with _until_set(is_done, [self._pool.submit(keep_trying, first) for first in range(helpers)]):
            yield

    @contextmanager
    def learning_meanwhile(self, seconds: float) -> Iterator[None]:
        """Learns with the first hyperparameters on all threads but one, which is left to the caller."""
        is_done, began = Event(), now()
        self.trainers, self._hyperparameters, self._is_chosen = (
            self.trainers[: self._threads],
            self._hyperparameters[:1],
            True,
        )
        self._share(self.trainer.weights)

        def keep_learning(trainer: Trainer) -> None:
            # The caller may hold Python's lock for a second at a time, so a slice is long.
            while not is_done.is_set():
                rate = self._hyperparameters[0].learning_rate * max(
                    _LATE_RATE_SCALE, min(1, 1.5 - 1.3 * (now() - began) / seconds)
                )
                trainer.train(min(seconds / 40, 0.25), *self._hyperparameters[0]._replace(learning_rate=rate))

        try:
            with _until_set(is_done, [self._pool.submit(keep_learning, trainer) for trainer in self.trainers[:-1]]):
                yield
        finally:
            self._share(self.trainer.weights)
            self._rate_scale = _LATE_RATE_SCALE if now() - began > seconds / 2 else 1

    def train(self, seconds: float, rate_scale: float = 1) -> None:
        """The learning rate falls from `rate_scale` times the usual one to 0. The best network that was met is kept."""
        end = now() + seconds
        if not self._is_chosen:
            self._choose_hyperparameters(_TRYING_SHARE * seconds)
        began, chosen = now(), self._hyperparameters[0]
        for stage in (0.5, 0.75, 0.9, 1.0):
            stop = began + stage * (end - began) - _MEASURING_SHARE / 4 * seconds
            while (left := stop - now()) > 0:
                rate = (
                    chosen.learning_rate * rate_scale * self._rate_scale * min(1, 1.3 * (end - now()) / (end - began))
                )
                self._train_together(min(left, _SLICE), chosen._replace(learning_rate=rate))
            self._keep_if_best(_MEASURING_SHARE / 4 * seconds, is_last=stage == 1)

    def practise(self, seconds: float) -> None:
        """A little training, with no measuring."""
        before = self.trainer.steps
        self.trainer.train(seconds, *self._hyperparameters[0])
        self._steps, self._seconds = self._steps + self.trainer.steps - before, self._seconds + seconds
        if self._is_chosen:
            self._share(self.trainer.weights)

    def _choose_hyperparameters(self, seconds: float) -> None:
        turn, end = seconds * self._threads / len(self.trainers), now() + 0.85 * seconds
        while (left := end - now()) > 0:
            share = min(5 * _SLICE, left * self._threads / len(self.trainers))
            self._on_each(lambda i, share=share: self.trainers[i].train(share, *self._hyperparameters[i]))  # type: ignore[misc]
        returns = list(self._pool.map(lambda trainer: self._returns(trainer, 0.15 * turn), self.trainers))
        count = min(map(len, returns))
        order = sorted(range(len(returns)), key=lambda index: -sum(returns[index][:count]))
        self.trainers = [self.trainers[index] for index in order[: self._threads]]
        self._hyperparameters, self._is_chosen = [self._hyperparameters[order[0]]], True
        self._share(self.trainer.weights)

    def _returns(self, trainer: Trainer, seconds: float) -> list[float]:
        """With common random numbers. The control variate does not always lessen the noise, so it counts by half."""
        runs = trainer.evaluate(1000, seconds, self._measuring_seed)
        return [(plain + adjusted) / 2 for plain, adjusted in runs]

    def _train_together(self, seconds: float, chosen: Hyperparameters) -> None:
        before = self.trainer.steps
        self._on_each(lambda index: self.trainers[index].train(seconds, *chosen))
        self._steps, self._seconds = self._steps + self.trainer.steps - before, self._seconds + seconds
        if len(self.trainers) > 1:
            self._share(np.mean([trainer.weights for trainer in self.trainers], axis=0))

    def _share(self, weights: np.ndarray) -> None:
        for trainer in self.trainers:
            trainer.weights = weights

    def _keep_if_best(self, seconds: float, is_last: bool) -> None:
        """A later network is more accurate, so it gives way only to one that clearly earned more."""
        returns = self._returns(self.trainer, seconds)
        leads = [old - new for old, new in zip(self._best[0], returns)] if self._best else []
        if len(leads) < 4 or fmean(leads) <= 2 * pstdev(leads) / len(leads) ** 0.5:
            self._best = returns, self.trainer.weights
        elif is_last and self._best:
            self._share(self._best[1])

    def shape_for(self, seconds: float, threads: int) -> Shape:
        """The search that fits in this time, by the speed of training."""
        return search_shape(seconds * threads * self._steps / max(self._seconds, 1e-6))

    def choose(self, state: int, steps_left: int, seconds: float) -> int:
        """Searches from the state, which later training will also start from."""
        steps = min(steps_left, self.setup.horizon) if self.setup.is_timed else self.setup.horizon
        self.trainer.remember(state, steps)
        trainers = self.trainers[: self._threads if self._is_chosen and seconds > _WORTH_A_THREAD else 1]
        candidates, depth, _ = self.shape_for(seconds, len(trainers))
        seed = self._random.below(_SEEDS)
        return action_of(self._model, search(trainers, state, steps, seconds, candidates, depth, _MOST_SAMPLES, seed))
