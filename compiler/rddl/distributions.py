"""The counting distributions, as draws among finitely many numbers."""

import math
from collections.abc import Callable

from ...base import InputError
from ...model.circuit.expressions import MOST_VALUES, Expressions, Node
from ...model.exact import Number

_NEGLIGIBLE = 1e-16  # an endless tail is cut where less than double precision's last digit is left
_ORDINARY = 1e4  # a larger number in the file may give the tail more weight
_DEEPEST, _DEEP_ENOUGH = 1e-300, 1e-90  # the second for a tail that falls faster than any exponential
GROWING = ("exp", "pow", "cosh", "sinh", "gamma")  # these can outgrow any tail
_MOST_EXACT_TRIALS = 64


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


def tail_for(name: str, largest_number: Number, may_grow: bool) -> float:
    """How much of an endless count's tail is left out."""
    tail = _NEGLIGIBLE * _ORDINARY / max(_ORDINARY, largest_number)
    if may_grow:
        tail = min(tail, _DEEP_ENOUGH) if name in ("Poisson", "Binomial") else 0
    return max(tail, _DEEPEST)


def counting(make: Expressions, name: str, parameters: list[Node], tail: float, given: tuple[Number, ...] = ()) -> Node:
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


def _weights(name: str, parameters: tuple[Number, ...], tail: float) -> list[Number | float]:
    chance, is_valid = COUNTING[name]
    if not is_valid(*parameters):
        return [0]
    if name == "Binomial" and parameters[0] <= _MOST_EXACT_TRIALS:
        return [chance(count, *parameters) for count in range(int(parameters[0]) + 1)]
    weights, total = list[Number | float](), 0.0

    def is_left(share: float) -> bool:
        return total < 0.5 or len(weights) < 2 or weights[-1] > share * (1 - weights[-1] / (max(weights[-2:]) or 1))

    while is_left(tail) and len(weights) < MOST_VALUES:
        weights.append(chance(len(weights), *parameters))
        total += weights[-1]
    if is_left(_NEGLIGIBLE):
        raise InputError(f"this {name} has more than {MOST_VALUES} likely values")
    return weights
