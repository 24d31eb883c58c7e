"""The mathematical functions of a circuit."""

import math
from collections.abc import Callable
from fractions import Fraction

from ..exact import Number, exact

_MOST_BITS = 8192  # of an exact power


def quotient(left: Number, right: Number) -> Number:
    """0 where the divisor is."""
    return right and Fraction(left, right)


def _power(base: Number, exponent: Number) -> float | Fraction:
    rounded = math.pow(base, exponent)
    bits = abs(exponent.numerator) * max(base.numerator.bit_length(), base.denominator.bit_length())
    return Fraction(base) ** int(exponent) if exponent.denominator == 1 and bits <= _MOST_BITS else rounded


# In the order of native/program.cpp. From exp on they are computed in double precision, but for whole powers.
FUNCTIONS: dict[str, Callable[..., float | Fraction]] = {
    "floor": math.floor, "div": lambda a, b: a // b, "mod": lambda a, b: a % b, "sgn": lambda a: (a > 0) - (a < 0),
    "exp": math.exp, "ln": math.log, "sqrt": math.sqrt, "cos": math.cos, "sin": math.sin, "tan": math.tan,
    "acos": math.acos, "asin": math.asin, "atan": math.atan, "cosh": math.cosh, "sinh": math.sinh, "tanh": math.tanh,
    "gamma": math.gamma, "lngamma": math.lgamma, "pow": _power,
}  # fmt: skip
BINARY = ("div", "mod", "pow")
COUNTS = ("Binomial", "Poisson", "Geometric", "NegativeBinomial")  # in the order of native/counts.hpp


def call(name: str, *arguments: Number) -> Number | None:
    """None where the function is undefined."""
    try:
        return exact(FUNCTIONS[name](*arguments))
    except (ArithmeticError, ValueError):
        return None
