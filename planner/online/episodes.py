"""One run of a policy, and what many of them say."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean, stdev

from ...base import MOST_STEPS, check_number, checkpoint
from ...model import Model
from ..policy import STOP, UNKNOWN, OutsidePolicy
from .environment import ModelEnvironment

STEPS_WITHOUT_END = 10_000
_NEGLIGIBLE_WEIGHT = 1e-6
_NORMAL_QUANTILE = 1.959964

Decide = Callable[[int, int], int]  # from a state and the steps left


def step_limit(model: Model, steps: int | None, without_end: int) -> int:
    check_number("steps", steps, 1, MOST_STEPS, whole=True)
    if model.horizon is not None:
        return min(model.horizon, steps or MOST_STEPS)
    if steps or model.discount == 1:
        return steps or without_end
    return math.ceil(math.log(_NEGLIGIBLE_WEIGHT) / math.log(model.discount)) if model.discount else 1


def play_episode(world: ModelEnvironment, decide: Decide, most_steps: int) -> tuple[float, bool]:
    """The discounted reward, and whether the step limit cut the run short."""
    model, weight = world.model, 1.0
    earned = model.goal_reward if world.state in model.goal else 0.0
    if model.horizon == 0:
        earned += sum(term.at(world.state) for term in model.final_rewards)
    while not world.is_over:
        checkpoint()
        if world.steps == most_steps:
            return earned, weight > _NEGLIGIBLE_WEIGHT
        state, action = world.state, decide(world.state, world.steps_left)
        if action == UNKNOWN:
            raise OutsidePolicy(f"the policy does not cover the state {model.vocabulary.decode(state)}")
        if action == STOP:
            break
        reward = world.advance(action)
        earned, weight = earned + weight * reward, weight * model.discount
        if (
            model.is_indefinite
            and not model.joint
            and reward == 0
            and all(f.table.at(state, state) == 1 for f in model.actions[action].factors)
        ):
            break  # it idles for ever
    return earned, False


def confidence_interval(samples: Sequence[float]) -> tuple[float, float | None, float | None]:
    """The mean, and its 95% interval by Student's t."""
    mean, freedom = fmean(samples), len(samples) - 1
    if not freedom:
        return mean, None, None
    z = _NORMAL_QUANTILE
    # Exact for one and two degrees of freedom; then the Cornish-Fisher series, within 1% from three on.
    series = z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    series += (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / (384 * freedom**3)
    margin = {1: 12.706, 2: 4.303}.get(freedom, series) * stdev(samples) / math.sqrt(len(samples))
    return mean, mean - margin, mean + margin
