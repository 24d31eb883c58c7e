"""Plays a policy or an agent on a model, and sums up what it earned."""

from collections.abc import Callable
from typing import NamedTuple

from ...base import MOST_STEPS, check_number, now
from ...model import Model
from ..confidence import confidence_interval
from ..options import AgentOptions
from ..policy import Policy
from .clock import Clock
from .environment import ModelEnvironment
from .episodes import STEPS_WITHOUT_END, Decide, play_episode, step_limit
from .player import player

_ONLINE_STEPS = 1000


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
    """Runs the `policy` on its model, and gives the mean return with a 95% confidence interval.

    Args:
        episodes: how many runs.
        steps: the most in one run. By default it goes to the horizon, or until the discount has faded.
        seed: the same seed repeats the runs.

    Raises:
        OutsidePolicy: if a run leaves the states that the policy covers.
    """
    return _play(
        policy.model, episodes, step_limit(policy.model, steps, STEPS_WITHOUT_END), seed, lambda _: policy.decide
    )


def simulate_online(
    model: Model,
    agent: str = "planner",
    episodes: int = 30,
    *,
    seconds: float = 60,
    steps: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    prefer: str = "reward",
) -> Simulation:
    """Plays an agent on the `model` as in a competition. The result is like that of `simulate`.

    Args:
        agent, seed, threads, prefer: as for `OnlineAgent`.
        episodes: how many runs.
        seconds: for planning and all episodes together.
        steps: the most in one run.
    """
    check_number("budget", seconds, 1e-3, 1e9)
    most_steps, began = step_limit(model, steps, _ONLINE_STEPS), now()
    check_number("episodes", episodes, 1, MOST_STEPS, whole=True)
    planner, clock = (
        player(model, AgentOptions(agent, seed, threads, prefer)),
        Clock(seconds, episodes, most_steps, model.horizon is not None),
    )
    planner.plan(clock.seconds_to_plan())

    def next_round(_: int) -> Decide:
        clock.start_round()
        return lambda state, steps_left: planner.move(state, clock)

    return _play(model, episodes, most_steps, seed, next_round)._replace(seconds=now() - began)


def _play(model: Model, episodes: int, most_steps: int, seed: int, start_round: Callable[[int], Decide]) -> Simulation:
    check_number("episodes", episodes, 1, MOST_STEPS, whole=True)
    world, began = ModelEnvironment(model, seed), now()
    returns, goals, truncated = [], 0, 0
    for episode in range(episodes):
        world.restart()
        earned, was_cut = play_episode(world, start_round(episode), most_steps)
        returns.append(0.0 - earned if model.objective == "cost" else earned)
        goals += model.is_goal(world.state)
        truncated += was_cut
    return Simulation(episodes, *confidence_interval(returns), goals, truncated, now() - began)
