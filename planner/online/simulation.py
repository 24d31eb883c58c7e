"""Plays a policy or an agent on a model, and sums up what it earned."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from ...base import MOST_STEPS, check_number, checkpoint, now
from ...model import Model
from ..options import AgentOptions
from ..policy import STOP, UNKNOWN, OutsidePolicy, Policy
from .clock import Clock
from .environment import ModelEnvironment
from .player import player

_STEPS_WITHOUT_END = 10_000
_ONLINE_STEPS = 1000
_NEGLIGIBLE_WEIGHT = 1e-6
_NORMAL_QUANTILE = 1.959964

Decide = Callable[[int, int], int]  # from a state and the steps left


class Simulation(NamedTuple):
    """Returns are discounted; for `cost` they are costs, and for `maxprob` 1 or 0."""

    episodes: int
    mean: float
    lower: float | None  # of the 95% confidence interval, which needs two episodes
    upper: float | None
    goals: int
    truncated: int  # episodes that the step limit cut short
    seconds: float


def simulate(policy: Policy, episodes: int = 1000, *, steps: int | None = None, seed: int = 0) -> Simulation:
    """Raises OutsidePolicy if a run leaves the states that the policy covers."""
    return _play(
        policy.model, episodes, _step_limit(policy.model, steps, _STEPS_WITHOUT_END), seed, lambda _: policy.decide
    )


def simulate_online(
    model: Model,
    agent: str = "planner",
    episodes: int = 30,
    *,
    seconds: float = 60,
    steps: int | None = None,
    seed: int = 0,
) -> Simulation:
    """Plays as in a competition: `seconds` are for planning and all episodes together."""
    check_number("budget", seconds, 1e-3, 1e9)
    most_steps, began = _step_limit(model, steps, _ONLINE_STEPS), now()
    check_number("episodes", episodes, 1, MOST_STEPS, whole=True)
    planner, clock = (
        player(model, AgentOptions(agent, seed)),
        Clock(seconds, episodes, most_steps, model.horizon is not None),
    )
    planner.plan(clock.seconds_to_plan())

    def next_round(_: int) -> Decide:
        clock.start_round()
        return lambda state, steps_left: planner.move(state, clock)

    return _play(model, episodes, most_steps, seed, next_round)._replace(seconds=now() - began)


def _step_limit(model: Model, steps: int | None, without_end: int) -> int:
    check_number("steps", steps, 1, MOST_STEPS, whole=True)
    if model.horizon is not None:
        return min(model.horizon, steps or MOST_STEPS)
    if steps or model.discount == 1:
        return steps or without_end
    return math.ceil(math.log(_NEGLIGIBLE_WEIGHT) / math.log(model.discount)) if model.discount else 1


def _play(model: Model, episodes: int, most_steps: int, seed: int, start_round: Callable[[int], Decide]) -> Simulation:
    check_number("episodes", episodes, 1, MOST_STEPS, whole=True)
    world, began = ModelEnvironment(model, seed), now()
    returns, goals, truncated = [], 0, 0
    for episode in range(episodes):
        world.restart()
        earned, was_cut = _episode(world, start_round(episode), most_steps)
        returns.append(0.0 - earned if model.objective == "cost" else earned)
        goals += world.state in model.goal
        truncated += was_cut
    return Simulation(episodes, *confidence_interval(returns), goals, truncated, now() - began)


def _episode(world: ModelEnvironment, decide: Decide, most_steps: int) -> tuple[float, bool]:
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
