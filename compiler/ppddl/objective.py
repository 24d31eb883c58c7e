"""Decides what is optimised, and what each kind of payment is then worth."""

from fractions import Fraction
from typing import NamedTuple

from ...model import LoadOptions
from ..discounts import choose_discount
from .metric import GOAL, ONE, TIME, Sum, UnsupportedMetric, read_metric
from .task import COST, REWARD, Task

_REWARD, _COST = (REWARD,), (COST,)


class Objective(NamedTuple):
    name: str
    discount: float
    horizon: int | None
    weights: Sum  # the reward for raising each fluent by 1, for a step (TIME) and for the goal (GOAL)

    @property
    def is_indefinite(self) -> bool:
        return self.discount == 1 and self.horizon is None

    def goal_reward(self, declared: Fraction) -> Fraction:
        """`declared` is the problem's :goal-reward."""
        paid = self.weights.get(GOAL, 0) + declared * self.weights.get(_REWARD, 0)
        return Fraction(0) if self.name == "cost" else paid


def choose_objective(task: Task, options: LoadOptions) -> Objective:
    problem = task.problem
    asked, metric = _asked_for(task, options)
    name = options.objective or asked or ("reward" if task.declares_rewards else "maxprob")
    horizon = problem.horizon if options.horizon is None else options.horizon
    discount = choose_discount(options.discount, problem.discount, horizon, problem.source, problem.discount_at)
    if name != "reward" and problem.goal is None:
        raise problem.source.error(problem.name.at, f"the objective {name} needs a :goal, and this problem has none")
    if name == "cost" and (discount != 1 or horizon is not None):
        message = "the objective cost takes neither a discount nor a horizon; use --objective reward with them"
        raise problem.source.error(problem.name.at, message)
    if name == "maxprob":
        return Objective(name, discount, horizon, {GOAL: Fraction(1)})
    is_counted = metric.keys() != {_COST} or COST in task.changing_functions
    if name != asked or not is_counted:
        return Objective(name, discount, horizon, _usual_weights(task, name, metric))
    if (constant := metric.pop(ONE, None)) and problem.metric:
        start = float(constant if problem.metric.maximize else -constant)
        problem.source.warn(problem.metric.at, f"the metric starts at {start:g}; the value is what a run adds to that")
    return Objective(name, discount, horizon, metric)


def _asked_for(task: Task, options: LoadOptions) -> tuple[str | None, Sum]:
    """The metric's objective, and its weights as rewards."""
    metric = task.problem.metric
    if metric is None:
        return None, {}
    try:
        weights = read_metric(task, metric)
    except UnsupportedMetric:
        if options.objective:
            return None, {}
        raise
    if metric.maximize:
        return "maxprob" if weights == {GOAL: 1} else "reward", weights
    if GOAL in weights and not options.objective:
        message = "a cost cannot weigh goal-achieved; choose what to optimise with --objective"
        raise task.problem.source.error(metric.at, message)
    return None if GOAL in weights else "cost", {key: -weight for key, weight in weights.items()}


def _usual_weights(task: Task, name: str, metric: Sum) -> Sum:
    """For an objective that the metric does not ask for."""
    usual = {REWARD: Fraction(1), COST: Fraction(-1)}
    order = (REWARD, COST) if name == "reward" else (COST, REWARD)
    weights: Sum = next(({(paid,): usual[paid]} for paid in order if paid in task.changing_functions), {})
    if not weights and metric.keys() - {ONE, TIME, GOAL, _REWARD, _COST}:
        weights = {key: weight for key, weight in metric.items() if key != ONE}
    return {_REWARD: Fraction(1)} | weights if name == "reward" else weights or {TIME: Fraction(-1)}
