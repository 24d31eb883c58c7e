"""Bounds on the optimum that follow from a few numbers."""

import math

from ..base import Rounded
from ..model import Model, sum_range

ROUNDING = 2.0**-50  # the relative error allowed for in one backup
INDEFINITE_ROUNDING = 16 * ROUNDING  # and in a bound that is proven with no discount or horizon
SLOW_DISCOUNT = 0.999  # from here on, backups alone take tens of thousands of rounds
PROBABILITY_RESOLUTION = 1e-12  # for cost, goal probabilities closer than this count as equal


def discounted_steps(discount: float, steps: int | None) -> float:
    """1 + g + g^2 + ..., for that many terms or for ever."""
    if discount == 1:
        return math.inf if steps is None else steps
    fading = round(1 - discount, 15) if _is_short(discount) else 1 - discount  # as the file has it
    if steps is None or not discount:
        return float(steps != 0) / fading
    return -math.expm1(steps * math.log1p(-fading)) / fading if fading < 0.5 else (1 - discount**steps) / fading


def _is_short(discount: float) -> bool:
    """Whether it was written with at most 15 places, so that `1 - discount` can be had to full precision."""
    return round(discount, 15) == discount and not isinstance(discount, Rounded)


def discount_error(model: Model) -> float:
    """How far a value may move because a double does not hold all the discount's digits."""
    if _is_short(model.discount):
        return 0.0
    largest = max(map(abs, value_range(model, model.horizon)))
    return ROUNDING * discounted_steps(model.discount, model.horizon) * largest


def value_range(model: Model, steps_left: int | None) -> tuple[float, float]:
    """Where every state's optimal value lies, by the rewards alone."""
    least, most = model.reward_range
    final_least, final_most = (0.0, 0.0) if steps_left is None else sum_range(model.final_rewards)
    if model.can_end:
        least, most, final_least, final_most = min(least, 0), max(most, 0), min(final_least, 0), max(final_most, 0)
    steps, weight = discounted_steps(model.discount, steps_left), model.discount ** (steps_left or 0)
    arrival = model.goal_reward and model.goal_reward * model.has_goal
    lower = (least and least * steps) + weight * final_least + min(arrival, 0)
    upper = (most and most * steps) + weight * final_most + max(arrival, 0)
    if model.is_indefinite:
        return 0.0 if model.may_stop else min(lower, 0), max(upper, 0)
    return lower, upper


def is_reachability(model: Model) -> bool:
    """Whether the goal is all that pays, so that the value is a multiple of a probability."""
    return model.may_stop and model.goal_reward > 0 and model.reward_range == (0, 0)


def widened(model: Model, lower: float, upper: float) -> tuple[float, float]:
    """Bounds with room for rounding, unless graph analysis alone has decided a probability."""
    if lower == upper and lower in (0, model.goal_reward) and is_reachability(model):
        return lower, upper
    steps = discounted_steps(model.discount, model.horizon)
    slack = INDEFINITE_ROUNDING if model.is_indefinite else ROUNDING * max(1, steps)
    return lower - slack * (abs(lower) + model.offsetting), upper + slack * (abs(upper) + model.offsetting)


def drifted(model: Model, upper: float, backups: int) -> float:
    """A search's upper bound, with room for rounding.

    Its values only ever fall, so with no discount or horizon the errors of all its backups can add up.
    """
    drift = backups * ROUNDING * (abs(upper) + model.offsetting) if model.is_indefinite and math.isfinite(upper) else 0
    return upper + drift


def extrapolate(
    model: Model, value: float, changes: tuple[float, float], steps_left: int | None, magnitude: float
) -> tuple[float, float, bool]:
    """MacQueen's bounds, from the least and greatest change in a backup of a closed set of states.

    Each of the `steps_left` further backups changes a value by an amount between the two, discounted. The
    bounds are widened for rounding; the flag says that rounding is now most of their distance.
    """
    further = model.discount * discounted_steps(model.discount, steps_left)
    slack = ROUNDING * (magnitude + model.offsetting) * discounted_steps(model.discount, model.horizon)
    least, most = further * changes[0], further * changes[1]
    slack += ROUNDING * max(-least, most, 0) * (1 if _is_short(model.discount) else further)
    return value + least - slack, value + most + slack, most - least <= slack
