"""The bound that the rewards alone give."""

import math

from ...base import InputError, checkpoint
from ...diagrams import Add
from ...model import DiagramModel
from ..bounds import value_range
from ..progress import finish, last
from ..symbolic.objectives import pose
from ..symbolic.total import Bracketing
from . import Heuristic
from .gains import gains_to_come

LONGEST_HORIZON = 100_000


class Constant(Heuristic):
    def layers(self) -> list[Add]:
        return constant_bound(self.model)


def constant_bound(model: DiagramModel) -> list[Add]:
    """The greatest reward at every step: r_max / (1 - g) with a discount."""
    if model.horizon is None:
        bound = value_range(model, None)[1]
        if bound == math.inf and (gains := gains_to_come(model)) is not None:
            return [gains + max(model.goal_reward, 0)]
        return [model.manager.constant(bound if bound < math.inf else _bound_by_solving(model))]
    if model.horizon > LONGEST_HORIZON:
        raise InputError(f"heuristic search takes a horizon of at most {LONGEST_HORIZON}; use --algorithm vi")
    layers = [model.encoding.zero]
    for steps_left in range(1, model.horizon + 1):
        checkpoint()
        layers.append(model.manager.constant(value_range(model, steps_left)[1]))
    return layers


def _bound_by_solving(model: DiagramModel) -> float:
    """With gains on the way and no discount, no formula bounds the total, so a rough solution has to."""
    backup, region, *_ = finish(pose(model))
    rough = last(Bracketing(backup, region, model.encoding.zero).run(model.reward_range[1]))
    if rough.upper is None:
        raise InputError("no upper bound on the total reward could be proven; give a --horizon or a --discount")
    return max(0, rough.upper.extremes(region)[1])
