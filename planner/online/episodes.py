"""One run of a policy."""

import math
from collections.abc import Callable
from contextlib import suppress

from ...base import MOST_STEPS, LimitReached, check_number, checkpoint, limited, now
from ...model import Model
from ..policy import STOP, UNKNOWN, OutsidePolicy
from .environment import ModelEnvironment

STEPS_WITHOUT_END = 10_000
_NEGLIGIBLE_WEIGHT = 1e-6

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
    earned = model.goal_reward if model.is_goal(world.state) else 0.0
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
        if model.is_indefinite and reward == 0 and model.idles(state, action):
            break  # it idles for ever
    return earned, False


def episodes_within(
    seconds: float, world: ModelEnvironment, decide: Decide, most: int, most_steps: int
) -> list[tuple[float, bool]]:
    """As many as end in time, or none if they may just be the short ones."""
    episodes, began, last_end = list[tuple[float, bool]](), now(), now()
    with suppress(LimitReached), limited(seconds):
        while len(episodes) < most:
            world.restart()
            episodes.append(play_episode(world, decide, most_steps))
            last_end = now()
    is_biased = world.model.is_indefinite and len(episodes) < most and now() - last_end > last_end - began
    return [] if is_biased else episodes
