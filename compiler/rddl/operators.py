"""What RDDL's operators, functions and aggregations make of ground expressions. dialects.py has three more."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

from ...model.circuit.expressions import Expressions, Node
from ...model.circuit.functions import BINARY, FUNCTIONS

Make = Callable[[Expressions, Sequence[Node]], Node]


class Operator(NamedTuple):
    arity: int | None  # None for any
    takes: str  # truths, numbers, or anything of one type
    gives: str | None  # None where whole numbers give a whole number
    make: Make


def _call(name: str) -> Make:
    return lambda m, a: m.call(name, a)


def _ceiling(make: Expressions, args: Sequence[Node]) -> Node:
    return make.minus(make.false, make.call("floor", [make.minus(make.false, args[0])]))


OPERATORS = {
    **{name: Operator(1 + (name in BINARY), "numbers", "real", _call(name)) for name in FUNCTIONS},
    "floor": Operator(1, "numbers", "int", _call("floor")),
    "ceil": Operator(1, "numbers", "int", _ceiling),
    "sgn": Operator(1, "numbers", "int", _call("sgn")),
    "abs": Operator(1, "numbers", None, lambda m, a: m.maximum(a[0], m.minus(m.false, a[0]))),
    "fmod": Operator(2, "numbers", "real", _call("mod")),
    "log": Operator(2, "numbers", "real", lambda m, a: m.divide(m.call("ln", a[:1]), m.call("ln", a[1:]))),
    "hypot": Operator(2, "numbers", "real", lambda m, a: m.call("sqrt", [m.sum([m.product([x, x]) for x in a])])),
    "min": Operator(None, "numbers", None, lambda m, a: reduce(m.minimum, a)),
    "max": Operator(None, "numbers", None, lambda m, a: reduce(m.maximum, a)),
    "+": Operator(None, "numbers", None, Expressions.sum),
    "-": Operator(1, "numbers", None, lambda m, a: m.minus(m.false, a[0])),
    "*": Operator(None, "numbers", None, Expressions.product),
    "/": Operator(2, "numbers", "real", lambda m, a: m.divide(*a)),
    "<": Operator(2, "numbers", "bool", lambda m, a: m.less(*a)),
    ">": Operator(2, "numbers", "bool", lambda m, a: m.less(a[1], a[0])),
    "<=": Operator(2, "numbers", "bool", lambda m, a: m.at_most(*a)),
    ">=": Operator(2, "numbers", "bool", lambda m, a: m.at_most(a[1], a[0])),
    "==": Operator(2, "anything", "bool", lambda m, a: m.equal(*a)),
    "~=": Operator(2, "anything", "bool", lambda m, a: m.negation(m.equal(*a))),
    "~": Operator(1, "truths", "bool", lambda m, a: m.negation(a[0])),
    "&": Operator(None, "truths", "bool", Expressions.every),
    "|": Operator(None, "truths", "bool", Expressions.some),
    "=>": Operator(2, "truths", "bool", lambda m, a: m.some([m.negation(a[0]), a[1]])),
    "<=>": Operator(2, "truths", "bool", lambda m, a: m.equal(*a)),
}
AGGREGATIONS = {  # each with its operator
    "exists": "|",
    "forall": "&",
    "sum": "+",
    "prod": "*",
    "avg": "+",
    **{name: name[:3] for name in ("min", "max", "minimum", "maximum")},
}
