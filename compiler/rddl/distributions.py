"""The counting distributions, as draws among finitely many numbers."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...base import InputError
from ...model.circuit.expressions import MOST_VALUES, Expressions, Node
from ...model.exact import Number

_NEGLIGIBLE = 1e-16  # a tail is cut where less than double precision's last digit is left
_ORDINARY = 10_000  # a larger number may give the tail more weight
_FEW_TRIALS, _MOST_EXACT_TRIALS = 8, 64  # of a binomial; with few, nothing is cut
GROWING = ("exp", "pow", "cosh", "sinh", "gamma")  # these can outgrow a tail


class Tail(NamedTuple):
    """How much of a count's distribution may be left out."""

    wanted: float
    needed: float  # where the counts are too many for that

    @classmethod
    def beside(cls, in_file: Number, in_function: Number) -> "Tail":
        """By the largest number in the file, and the largest value of a function of the count."""
        sizes = max(in_file, in_function), in_function
        return cls(*[_NEGLIGIBLE * float(_ORDINARY / min(max(_ORDINARY, size), 10**280)) for size in sizes])


def _binomial(count: int, trials: Number, p: Number) -> Number | float:
    if count <= trials <= _MOST_EXACT_TRIALS:
        return math.comb(int(trials), count) * p**count * (1 - p) ** (int(trials) - count)
    return _term(math.comb(int(trials), count), (p, count), (1 - p, trials - count)) if count <= trials else 0.0


def _poisson(count: int, rate: float) -> float:
    return math.exp(count * math.log(rate) - rate - math.lgamma(count + 1)) if rate else float(count == 0)


def _geometric(count: int, p: float) -> float:
    return p * (1 - p) ** (count - 1) if count else 0.0


def _negative_binomial(count: int, successes: float, p: float) -> float:
    ways = math.lgamma(count + successes) - math.lgamma(successes) - math.lgamma(count + 1)
    return math.exp(ways + successes * math.log(p) + count * math.log(1 - p)) if p < 1 else float(count == 0)


def _term(ways: int, *powers: tuple[Number, Number]) -> float:
    if any(base == 0 and exponent for base, exponent in powers):
        return 0.0
    return math.exp(math.log(ways) + sum(exponent * math.log(base) for base, exponent in powers if exponent))


# Each with the chance of a count, and the parameters that it takes.
COUNTING: dict[str, tuple[Callable[..., Number | float], Callable[..., bool]]] = {
    "Binomial": (_binomial, lambda trials, p: trials >= 0 and trials == int(trials) and 0 <= p <= 1),
    "Poisson": (_poisson, lambda rate: rate >= 0),
    "Geometric": (_geometric, lambda p: 0 < p <= 1),
    "NegativeBinomial": (_negative_binomial, lambda successes, p: successes > 0 and 0 < p <= 1),
}
CONTINUOUS = (
    *(
        "Uniform",
        "Normal",
        "Exponential",
        "Weibull",
        "Gamma",
        "Beta",
        "Pareto",
        "Student",
        "Gumbel",
        "Laplace",
        "Cauchy",
    ),
    *("Gompertz", "ChiSquare", "Kumaraswamy", "Dirichlet", "MultivariateNormal", "MultivariateStudent"),
)


def counting(make: Expressions, name: str, parameters: list[Node], tail: Tail, given: tuple[Number, ...] = ()) -> Node:
    """A case for each value that the parameters may have."""
    if len(given) == len(parameters):
        weights = _weights(name, given, tail)
        return make.discrete([make.constant(weight) for weight in weights], range(len(weights)), make.new_draw())
    parameter = parameters[len(given)]
    if not (values := make.values(parameter)):
        raise InputError(f"a parameter of {name} cannot be shown to have few values")
    first, *others = sorted(values)
    result = counting(make, name, parameters, tail, (*given, first))
    for value in others:
        case = counting(make, name, parameters, tail, (*given, value))
        result = make.choose(make.equal(parameter, make.constant(value)), case, result)
    return result


def _weights(name: str, parameters: tuple[Number, ...], tail: Tail) -> list[Number | float]:
    chance, is_valid = COUNTING[name]
    if not is_valid(*parameters):
        return [0]
    if name == "Binomial" and parameters[0] <= _FEW_TRIALS:
        return [chance(count, *parameters) for count in range(int(parameters[0]) + 1)]
    weights, total = list[Number | float](), 0.0

    def is_left(share: float) -> bool:
        return total < 0.5 or len(weights) < 2 or weights[-1] > share * (1 - weights[-1] / (max(weights[-2:]) or 1))

    while is_left(tail.wanted) and len(weights) < MOST_VALUES:
        weights.append(chance(len(weights), *parameters))
        total += weights[-1]
    if is_left(tail.needed):
        raise InputError(f"this {name} has more than {MOST_VALUES} likely values")
    return weights
