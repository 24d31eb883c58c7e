"""Reads a problem's metric as a weighted sum of fluents."""

from fractions import Fraction

from ...base import InputError, did_you_mean
from ...parser import ppddl_ast as ast
from .ground import Key, calculate, show
from .task import COST, REWARD, Task

TIME, GOAL, ONE = ("total-time",), ("goal-achieved",), ()
_OWN = {"total-time": TIME, "goal-achieved": GOAL, "goal-probability": GOAL}

Sum = dict[Key, Fraction]


class UnsupportedMetric(InputError):
    """The metric is well formed, but no sum of what each step adds."""


def read_metric(task: Task, metric: ast.Metric) -> Sum:
    """What raising each fluent by 1 adds to the metric. ONE holds what it is before the first step."""
    initial = {_key(fact.fluent): fact.amount for fact in task.problem.init.parts if isinstance(fact, ast.Update)}

    def unsupported(at: int, fault: str) -> UnsupportedMetric:
        return UnsupportedMetric(
            *task.problem.source.error(at, f"{fault}; choose what to optimise with --objective").args
        )

    def fluent(atom: ast.Atom, within: tuple[Key, ...]) -> Sum:
        name, key = atom.name, _key(atom)
        if name in _OWN and name not in task.changing_functions:
            return {_OWN[name]: Fraction(1)}
        _check_atom(task, atom)
        if name in (REWARD, COST):
            return {key: Fraction(1)}
        if name not in task.changing_functions:
            if key not in initial or key in within:
                raise unsupported(atom.at, f"the metric reads {show(key)}, which is given no value in :init")
            return linear(initial[key], (*within, key))
        if name in task.read_functions or name in task.reset_functions:
            fault = "is also read" if name in task.read_functions else "is assigned or scaled"
            raise unsupported(atom.at, f"the metric is no sum of what each step adds, since '{name}' {fault}")
        start = linear(initial[key], (*within, key)) if key in initial and key not in within else {}
        return {key: Fraction(1), ONE: start.get(ONE, Fraction(0))}

    def linear(expression: ast.Expression, within: tuple[Key, ...] = ()) -> Sum:
        if isinstance(expression, ast.Number):
            return {ONE: expression.value}
        if isinstance(expression, ast.Name):
            raise task.problem.source.error(expression.at, f"expected a number, but {expression.text} is an object")
        if isinstance(expression, ast.Atom):
            return fluent(expression, within)
        parts = [linear(operand, within) for operand in expression.operands]
        total = parts.pop(0) if len(parts) > 1 or expression.operator != "-" else {}
        for part in parts:
            if (combined := _combined(expression.operator, total, part)) is None:
                raise unsupported(expression.at, "this metric is not a weighted sum of fluents")
            total = combined
        return total

    return {key: weight for key, weight in linear(metric.expression).items() if weight}


def _combined(operator: str, left: Sum, right: Sum) -> Sum | None:
    zero = Fraction(0)
    if operator in "+-":
        return {key: calculate(operator, left.get(key, zero), right.get(key, zero)) for key in left | right}
    if operator == "*" and left.keys() <= {ONE}:
        left, right = right, left
    if not right.keys() <= {ONE} or (operator == "/" and not right.get(ONE)):
        return None
    return {key: calculate(operator, weight, right.get(ONE, zero)) for key, weight in left.items()}


def _key(atom: ast.Atom) -> Key:
    return atom.name, *(term.text for term in atom.terms)


def _check_atom(task: Task, atom: ast.Atom) -> None:
    error = task.problem.source.error
    if atom.name not in task.functions:
        raise error(atom.at, f"unknown function '{atom.name}'{did_you_mean(atom.name, [*task.functions, *_OWN])}")
    if len(atom.terms) != len(task.functions[atom.name]):
        raise error(atom.at, f"'{atom.name}' takes {len(task.functions[atom.name])} arguments, not {len(atom.terms)}")
    for name, at in atom.terms:
        if name not in task.objects:
            raise error(at, f"unknown object '{name}'{did_you_mean(name, task.objects)}")
