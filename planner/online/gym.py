"""Any model whose actions can be listed, as a Gymnasium environment."""

from contextlib import suppress
from numbers import Integral
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from ...base import InputError
from ...model import DiagramModel, Model, TooLarge
from ...model.encoding import INTEGERS
from .environment import ModelEnvironment

Observation = NDArray[np.int64]


class GymEnvironment(gymnasium.Env[Observation, np.int64]):
    """An observation holds the index of each variable's value, and with a horizon the steps left come last.

    Gymnasium lets an agent try any action. In place of one that does not apply, one that does is taken: `noop` if it
    can be, and else the first. So no agent earns more than the optimum. `info["action_mask"]` tells which apply.
    """

    def __init__(self, model: Model) -> None:
        with suppress(TooLarge):
            model = model.with_ranges()
        self._world, self._actions = ModelEnvironment(model), len(model.action_names)
        spans = [range(len(variable.values)) or INTEGERS for variable in model.encoding.variables]
        spans = [*spans, *([] if model.horizon is None else [range(model.horizon + 1)])] or [range(1)]
        if INTEGERS in spans:  # such a variable is observed as its number
            ends = np.array([(span[0], span[-1]) for span in spans])
            self.observation_space = gymnasium.spaces.Box(ends[:, 0], ends[:, 1], dtype=np.int64)
        else:
            self.observation_space = gymnasium.spaces.MultiDiscrete([len(span) for span in spans])
        self.action_space = gymnasium.spaces.Discrete(max(1, self._actions))

    @property
    def model(self) -> Model:
        return self._world.model

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self._world.reseed(int(self.np_random.integers(2**63)))
        self._world.restart()
        return self._observe()

    def step(self, action: np.int64 | int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        world, reward, number = self._world, 0.0, np.asarray(action).item() if np.size(action) == 1 else action
        if not (isinstance(number, Integral | float) and number in range(max(1, self._actions))):
            raise InputError(f"the action must be an index from 0 to {max(0, self._actions - 1)}, not {number!r}")
        taken = None
        if not world.is_over:
            legal = self._applicable()
            taken = int(number) if number in legal else self.model.noop if self.model.noop in legal else legal[0]
            assert taken is not None
            reward = world.advance(taken)
        observation, info = self._observe()
        return observation, reward, world.is_over, False, info | {"action": -1 if taken is None else taken}

    def _applicable(self) -> list[int]:
        model, state = self.model, self._world.state
        if isinstance(model, DiagramModel):
            return model.dynamics.applicable(state)
        return [] if model.is_goal(state) else [a for a in range(self._actions) if model.applies(state, a)]

    def _observe(self) -> tuple[Observation, dict[str, Any]]:
        model, world = self.model, self._world
        values = [variable.read(world.state) for variable in model.encoding.variables]
        values += [] if model.horizon is None else [world.steps_left]
        mask = np.zeros(max(1, self._actions), np.int8)
        mask[self._applicable()] = 1
        return np.array(values or [0], np.int64), {"action_mask": mask, "state": model.vocabulary.decode(world.state)}
