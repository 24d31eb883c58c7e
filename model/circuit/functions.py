"""The mathematical functions of a circuit."""

import math
from collections.abc import Callable

# In the order of native/program.cpp.
UNARY: dict[str, Callable[..., float]] = {
    "abs": abs, "sgn": lambda x: (x > 0) - (x < 0), "round": lambda x: math.floor(x + 0.5), "floor": math.floor,
    "ceil": math.ceil, "exp": math.exp, "ln": math.log, "sqrt": math.sqrt, "cos": math.cos, "sin": math.sin,
    "tan": math.tan, "acos": math.acos, "asin": math.asin, "atan": math.atan, "cosh": math.cosh, "sinh": math.sinh,
    "tanh": math.tanh, "gamma": math.gamma, "lngamma": math.lgamma,
}  # fmt: skip
BINARY: dict[str, Callable[..., float]] = {
    "pow": math.pow,
    "div": lambda a, b: math.floor(a / b),
    "mod": lambda a, b: a - b * math.floor(a / b),
}
FUNCTIONS = UNARY | BINARY


def call(name: str, *arguments: float) -> float | None:
    """None where the function is undefined."""
    try:
        return float(FUNCTIONS[name](*arguments))
    except (ArithmeticError, ValueError):
        return None
