"""Any model as a Gymnasium environment."""

from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from ...model import Model
from .environment import ModelEnvironment

Observation = NDArray[np.int64]


class GymEnvironment(gymnasium.Env[Observation, np.int64]):
    """An observation holds the index of each variable's value, and with a horizon the steps left come last.

    Gymnasium lets an agent try any action, so one that does not apply wastes the step; `info["action_mask"]`
    tells which do.
    """

    def __init__(self, model: Model) -> None:
        model = model.with_diagrams()
        self.model, self._world = model, ModelEnvironment(model)
        sizes = [len(values) for values in model.variables.values()]
        sizes += [] if model.horizon is None else [model.horizon + 1]
        self.observation_space = gymnasium.spaces.MultiDiscrete(sizes or [1])
        self.action_space = gymnasium.spaces.Discrete(max(1, len(model.actions)))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        super().reset(seed=seed)
        self._world.reseed(int(self.np_random.integers(2**63)))
        self._world.restart()
        return self._observe()

    def step(self, action: np.int64 | int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        world, reward = self._world, 0.0
        if not world.is_over:
            if int(action) in self.model.dynamics.applicable(world.state):
                reward = world.advance(int(action))
            else:
                world.steps += 1
        observation, info = self._observe()
        return observation, reward, world.is_over, False, info

    def _observe(self) -> tuple[Observation, dict[str, Any]]:
        model, world = self.model, self._world
        values = [variable.read(world.state) for variable in model.encoding.variables]
        values += [] if model.horizon is None else [world.steps_left]
        mask = np.zeros(max(1, len(model.actions)), np.int8)
        mask[model.dynamics.applicable(world.state)] = 1
        return np.array(values or [0], np.int64), {"action_mask": mask, "state": model.vocabulary.decode(world.state)}
