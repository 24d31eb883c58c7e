"""What a PPDDL problem asks for, and what each increase of a fluent is then worth."""

from fractions import Fraction

from ...parser import ppddl_ast as ast
from ..problem import Number, parts_of
from .formulas import Key, Undefined, combined, key_of

REWARD, COST, TIME, GOAL = ("reward",), ("total-cost",), ("total-time",), ("goal-achieved",)
Weights = dict[Key, Number]


def objective_of(
    domain: ast.Domain, problem: ast.Problem, asked: str | None, changing: set[str], counters: set[str]
) -> tuple[str, Weights]:
    """`counters` are the functions that actions only increase or decrease, and that nothing reads."""
    weights = _metric(problem, changing, counters)
    own = None
    if weights is not None and problem.metric and problem.metric.maximize:
        own = "maxprob" if weights == {GOAL: 1} else "reward"
    elif weights is not None and GOAL not in weights:
        own = "cost"
    requirements = {name.text for name in (*domain.requirements, *problem.requirements)}
    has_rewards = requirements & {":rewards", ":mdp"} or "reward" in changing or problem.goal_reward
    name, weights = asked or own or ("reward" if has_rewards else "maxprob"), weights or {}
    if name == "maxprob":
        return name, {GOAL: 1}
    if name == own and (weights.keys() != {COST} or "total-cost" in changing):
        return name, weights
    usual: list[Weights] = [{key: sign} for key, sign in ((REWARD, 1), (COST, -1)) if key[0] in changing]
    if usual:
        weights = usual[0 if name == "reward" else -1]
    elif not weights.keys() - {REWARD, COST, TIME, GOAL}:
        weights = {} if name == "reward" else {TIME: -1}
    return name, {REWARD: 1, **weights} if name == "reward" else weights


def _metric(problem: ast.Problem, changing: set[str], counters: set[str]) -> Weights | None:
    """As rewards. None if there is no metric, or it is no weighted sum of counters."""
    if problem.metric is None:
        return None
    initial = {key_of(fact.fluent, {}): fact.amount for fact in problem.init.parts if isinstance(fact, ast.Update)}

    def counter(atom: ast.Atom) -> Key | None:
        key = GOAL if atom.name == "goal-probability" else key_of(atom, {})
        return key if atom.name in counters or key in (REWARD, COST, TIME, GOAL) else None

    def counted(expression: ast.Expression) -> list[Key]:
        return [key for part in parts_of(expression) if isinstance(part, ast.Atom) and (key := counter(part))]

    def value(expression: ast.Expression, raised: Key | None) -> Fraction:
        """With one counter at 1, and the others at 0."""
        if isinstance(expression, ast.Atom):
            if key := counter(expression):
                return Fraction(key == raised)
            if expression.name in changing or key_of(expression, {}) not in initial:
                raise Undefined
            return value(initial[key_of(expression, {})], raised)
        if not isinstance(expression, ast.Arithmetic):
            return Fraction(expression[0])
        varying = [bool(counted(operand)) for operand in expression.operands]
        if (expression.operator == "*" and sum(varying) > 1) or (expression.operator == "/" and any(varying[1:])):
            raise Undefined
        return combined(expression, [value(operand, raised) for operand in expression.operands])

    metric, sign = problem.metric.expression, 1 if problem.metric.maximize else -1
    try:
        base = value(metric, None)
        return {key: weight for key in counted(metric) if (weight := sign * (value(metric, key) - base))}
    except Undefined:
        return None
