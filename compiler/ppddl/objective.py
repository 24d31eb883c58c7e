"""Decides what is optimised, and what each kind of payment is then worth."""

from typing import NamedTuple

from ...base import did_you_mean
from ...model import LoadOptions
from ...parser import ppddl_ast as ast
from .task import COST, REWARD, Task

_TIME = "total-time"
_BY_METRIC = {
    (True, REWARD): "reward",
    (False, COST): "cost",
    (False, _TIME): "cost",
    (True, "goal-achieved"): "maxprob",
}


class Objective(NamedTuple):
    name: str
    discount: float
    horizon: int | None
    weights: dict[str, int]  # the reward for raising each of these functions by 1
    step_reward: int

    @property
    def is_indefinite(self) -> bool:
        return self.discount == 1 and self.horizon is None


def choose_objective(task: Task, options: LoadOptions) -> Objective:
    problem = task.problem
    name = options.objective or _default(task)
    discount = next(float(value) for value in (options.discount, problem.discount, 1) if value is not None)
    horizon = problem.horizon if options.horizon is None else options.horizon
    if name != "reward" and problem.goal is None:
        raise problem.source.error(problem.name.at, f"the objective {name} needs a :goal, and this problem has none")
    if name == "cost" and (discount != 1 or horizon is not None):
        message = "the objective cost takes neither a discount nor a horizon; use --objective reward with them"
        raise problem.source.error(problem.name.at, message)
    preference = {"reward": (REWARD, COST), "cost": (COST, REWARD), "maxprob": ()}[name]
    if name == "reward" and _metric(problem) == (True, REWARD):
        preference = (REWARD,)
    paid = next((function for function in preference if function in task.changing_functions), None)
    if name == "cost" and paid and problem.metric and _metric(problem) == (False, _TIME):
        problem.source.warn(problem.metric.at, f"the cost of an action is taken from '{paid}', not from its time")
    weights = {paid: 1 if paid == REWARD else -1} if paid else {}
    return Objective(name, discount, horizon, weights, -1 if name == "cost" and not paid else 0)


def _metric(problem: ast.Problem) -> tuple[bool, str] | None:
    if problem.metric and isinstance(problem.metric.expression, ast.Atom):
        return problem.metric.maximize, problem.metric.expression.name
    return None


def _default(task: Task) -> str:
    problem, metric = task.problem, _metric(task.problem)
    if problem.metric is None:
        return "reward" if task.declares_rewards else "maxprob"
    if metric in _BY_METRIC:
        return _BY_METRIC[metric]
    known = [*task.functions, _TIME, "goal-achieved"]
    if metric and metric[1] not in known:
        message = f"unknown function '{metric[1]}'{did_you_mean(metric[1], known)}"
        raise problem.source.error(problem.metric.expression.at, message)
    problem.source.warn(problem.metric.at, "this metric is not supported; the probability of the goal is maximised")
    return "maxprob"
