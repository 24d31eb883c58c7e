"""Policies that act in every state by thinking there, with a fixed amount of work."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...base import InputError, Random, check_limits, checkpoint
from ...diagrams import Add
from ...model import Model
from ...model.circuit.translation import circuit_of
from ..policy import STOP, UNKNOWN, Policy
from ..progress import Algorithm
from .goal_seeking import GoalSeeker
from .learned import Setup, Shape, action_of
from .native import Guide, Trainer, search

_LONG_ENOUGH = 1e9  # seconds: the work is fixed instead, so that the answer is too
_PRIME = (1 << 61) - 1
_STEPS_AHEAD = 1000  # where there is no horizon
BASELINES = {own.family: own for own in (Algorithm.NOOP, Algorithm.RANDOM, Algorithm.RELAXED_PLAN)}


class _ThinkingPolicy(Policy):
    has_diagrams = False

    def decisions(self, layer: int) -> Add:
        hint = "; use --what graph" * self.model.has_ranges
        raise InputError(f"this policy works out each decision when asked, so it has no diagram{hint}")

    def values(self) -> Add:
        return self.decisions(0)

    def _seed(self, state: int, layer: int) -> int:
        seed = layer
        for variable in self.model.encoding.variables:  # by values, which unlike their bits outlast a new order
            seed = (seed * 1_000_003 + variable.read(state)) % _PRIME
        return seed


class NetworkPolicy(_ThinkingPolicy):
    """A learned value function with a small search on top. The same state always gets the same answer."""

    def __init__(self, model: Model, setup: Setup, shape: Shape, weights: Sequence[float] | np.ndarray) -> None:
        super().__init__(model, model.horizon or 0)
        self.setup, self.shape = setup, shape
        self._trainer = Trainer(circuit_of(model).simulator, [0], *setup, 0, 0)
        if len(weights) != len(self._trainer.weights):
            raise InputError("the network does not fit the model")
        self._trainer.weights = np.asarray(weights, np.float32)

    @property
    def weights(self) -> np.ndarray:
        return self._trainer.weights

    def _decide(self, state: int, layer: int) -> int:
        checkpoint()
        steps, seed = layer if self.setup.is_timed else self.setup.horizon, self._seed(state, layer)
        return action_of(self.model, search([self._trainer], state, steps, _LONG_ENOUGH, *self.shape, seed))


class BaselinePolicy(_ThinkingPolicy):
    """Follows a relaxed plan, does nothing, or acts at random. Where one of these cannot be done, it does the next."""

    def __init__(self, model: Model, rule: Algorithm) -> None:
        super().__init__(model, model.horizon or 0)
        self.rule = rule

    @cached_property
    def _guide(self) -> Guide:
        return Guide(circuit_of(self.model).simulator)

    def _decide(self, state: int, layer: int) -> int:
        checkpoint()
        model, steps = self.model, min(layer, _STEPS_AHEAD) or _STEPS_AHEAD
        if model.is_end(state):
            return STOP
        if self.rule is Algorithm.RELAXED_PLAN and (choices := self._guide.choose(state, steps)) is not None:
            return model.action_with(choices)
        if self.rule is not Algorithm.RANDOM and model.noop is not None and model.applies(state, model.noop):
            return model.noop
        return model.random_action(state, Random(self._seed(state, layer)))


class GoalPolicy(_ThinkingPolicy):
    """Follows a partial policy where that has an action, and elsewhere searches for the goal."""

    def __init__(self, model: Model, partial: Policy | None, work: int) -> None:
        """With no `work` for a search, it stops instead."""
        super().__init__(model, model.horizon or 0)
        self.partial, self.work = partial, work

    @cached_property
    def _seeker(self) -> GoalSeeker:
        return GoalSeeker(self.model.with_diagrams(), Random(0))

    def _decide(self, state: int, layer: int) -> int:
        check_limits()  # the search takes any limit for its own
        if self.partial and (decision := self.partial.decide(state, layer)) != UNKNOWN:
            return decision
        return self._seeker.choose(state, None, self.work) if self.work else STOP
