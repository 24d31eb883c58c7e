"""Operators, functions and distributions on plain values. None is undefined."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any

from ..problem import Chances, Number, added_up, decimal

Value = Number | str | None  # truth is 1 or 0, and an object or an enumerated value is its name

TAIL = Fraction(1, 10**13)  # a count with no end is cut where this much is left
DEEPEST_TAIL = TAIL**23
_SLACK, _ROW_SLACK = Fraction(1, 10**9), Fraction(1, 10**4)
_MOST_BITS, _MOST_COUNTS, _FEW_TRIALS = 8192, 4095, 8


def _in_doubles(function: Callable[..., float]) -> Callable[..., Fraction]:
    return lambda *numbers: decimal(function(*numbers))


def _power(base: Number, exponent: Number) -> Fraction:
    rounded = decimal(math.pow(base, exponent))
    is_small = abs(exponent.numerator) * max(base.numerator.bit_length(), base.denominator.bit_length()) <= _MOST_BITS
    return Fraction(base) ** int(exponent) if exponent.denominator == 1 and is_small else rounded


_NAMED = ("exp", "sqrt", "cos", "sin", "tan", "acos", "asin", "atan", "cosh", "sinh", "tanh", "gamma")
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: _in_doubles(getattr(math, name)) for name in _NAMED},
    "ln": _in_doubles(lambda x: math.log(float(x))), "lngamma": _in_doubles(math.lgamma), "pow": _power,
    "log": lambda x, base: _FUNCTIONS["ln"](x) / _FUNCTIONS["ln"](base),
    "hypot": lambda x, y: _FUNCTIONS["sqrt"](x * x + y * y),
    "abs": abs, "sgn": lambda x: (x > 0) - (x < 0), "floor": math.floor, "ceil": math.ceil,
    "round": lambda x: math.floor(x + Fraction(1, 2)),
    "div": operator.floordiv, "mod": operator.mod, "fmod": operator.mod, "min": min, "max": max,
    "+": operator.add, "-": operator.neg, "*": operator.mul, "/": Fraction,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "~=": operator.ne,
    "rddlsim div": lambda a, b: math.trunc(Fraction(a, b)),
    "rddlsim mod": lambda a, b: a - b * math.trunc(Fraction(a, b)),
    "pyrddlgym round": lambda x: round(Fraction(x)),
    "~": operator.not_, "<=>": lambda a, b: bool(a) == bool(b),
    "&": lambda a, b: bool(a and b), "|": lambda a, b: bool(a or b),
}  # fmt: skip


_WITH_INFINITY = ("+", "-", "*", "/", "<", "<=", ">", ">=", "==", "~=", "min", "max", "abs")


def in_dialect(name: str, dialect: str | None) -> str:
    return own if (own := f"{dialect} {name}") in _FUNCTIONS else name


def finite(value: Value) -> Value:
    return None if isinstance(value, float) else value


def _with_infinity(name: str, values: tuple[Any, ...]) -> Any:
    """An infinity is the only float."""
    if name == "*" and 0 in values:
        return 0
    if name not in _WITH_INFINITY or (name == "/" and values[1] == 0):
        return None
    result = values[0] / values[1] if name == "/" else _FUNCTIONS[name](*values)
    return None if result != result else 0 if result == 0 else result


def number(value: Value) -> Number | None:
    """The enumerated value @3 counts as 3."""
    return int(value) if isinstance(value, str) else value


def apply(name: str, *values: Value) -> Value:
    """To one value or two. An operand that decides the result hides another that is undefined."""
    first, last = values[0], values[-1]
    if first is None or last is None:
        return 0 if name in ("&", "*") and 0 in values else 1 if name == "|" and any(values) else None
    if isinstance(first, str) and isinstance(last, str) and name in ("==", "~="):
        return int(_FUNCTIONS[name](first, last))
    if isinstance(first, str) or isinstance(last, str):
        values = tuple(map(number, values))
    if isinstance(first, float) or isinstance(last, float):
        extended: Value = _with_infinity(name, values)
        return extended
    try:
        result: Number = _FUNCTIONS[name](*values)
    except (ArithmeticError, ValueError):
        return None
    return result


def discrete(values: list[str], weights: list[Number], is_normal: bool) -> Chances[Value]:
    if min(weights) < -_SLACK or (
        not 1 - _ROW_SLACK <= sum(weights) <= 1 + _ROW_SLACK if is_normal else sum(weights) <= 0
    ):
        return {None: 1}
    total = sum(max(0, weight) for weight in weights)
    return added_up((value, Fraction(max(0, weight), total)) for value, weight in zip(values, weights))


def distribution(name: str, tail: Fraction, *parameters: Number) -> Chances[Value]:
    n, p = parameters[0], parameters[-1]
    if None in map(finite, parameters):
        return {None: 1}
    if name == "Bernoulli" and -_SLACK <= p <= 1 + _SLACK:
        return added_up([(1, min(max(p, 0), 1)), (0, 1 - min(max(p, 0), 1))])
    if name == "Binomial" and n >= 0 and n.denominator == 1 and 0 <= p <= 1:
        return _binomial(tail if n > _FEW_TRIALS else 0, int(n), p)
    if name == "Poisson" and p >= 0:
        return _counted(tail, 0, -p, lambda k: Fraction(p, k + 1))
    if name == "Geometric" and 0 < p <= 1:  # the trials up to the first success
        return _counted(tail, 1, math.log(p), lambda k: 1 - p)
    if name == "NegativeBinomial" and n > 0 and 0 < p <= 1:  # the failures before n successes
        return _counted(tail, 0, n * math.log(p), lambda k: (1 - p) * (k + n) / (k + 1))
    return {None: 1}


@lru_cache(256)
def _binomial(tail: Number, n: int, p: Number) -> Chances[Value]:
    weights, left = list[Number](), Fraction(1)
    while 10 * left > tail:
        weights.append(math.comb(n, k := len(weights)) * p**k * (1 - p) ** (n - k))
        left -= weights[-1]
    return added_up(enumerate([*weights[:-1], weights[-1] + left]))


def _counted(
    tail: Fraction, first: int, logarithm: float | Fraction, ratio: Callable[[int], float | Fraction]
) -> Chances[Value]:
    """From the logarithm of the first count's chance, and the ratio of each next chance to that of k."""
    weights: dict[int, Fraction] = {}
    for k in count(first):
        weights[k] = Fraction(math.exp(logarithm))
        needed = tail if k < _MOST_COUNTS else TAIL
        if not ratio(k) or (ratio(k) < 1 and weights[k] < needed * (1 - max(ratio(k), ratio(k + 1))) / 10):
            break
        logarithm += math.log(ratio(k))
    total = sum(weights.values())
    return added_up((k, weight / total) for k, weight in weights.items())
