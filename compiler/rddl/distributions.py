"""The counting distributions, and their tables of finitely many numbers."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from ...base import checkpoint
from ...model.circuit.expressions import MOST_VALUES, Expressions, Node
from ...model.exact import Number

USUAL_TAIL = 1e-16  # less than double precision's last digit
_FEW_TRIALS, _MOST_EXACT_TRIALS = 8, 64  # of a binomial; with few, nothing is cut
_FARTHEST = 1 << 50
_MOST_CASES = 4 * MOST_VALUES  # of a count's parameters


def _binomial(count: int, trials: Number, p: Number) -> Number | float:
    if count <= trials <= _MOST_EXACT_TRIALS:
        return math.comb(int(trials), count) * p**count * (1 - p) ** (int(trials) - count)
    return _term(math.comb(int(trials), count), (p, count), (1 - p, trials - count)) if count <= trials else 0.0


def _poisson(count: int, rate: float) -> float:
    return math.exp(count * math.log(rate) - rate - math.lgamma(count + 1)) if rate else float(count == 0)


def _geometric(count: int, p: float) -> float:
    return float(p * (1 - p) ** (count - 1)) if count else 0.0


def _negative_binomial(count: int, successes: float, p: float) -> float:
    ways = math.lgamma(count + successes) - math.lgamma(successes) - math.lgamma(count + 1)
    return math.exp(ways + successes * math.log(p) + count * math.log(1 - p)) if p < 1 else float(count == 0)


def _term(ways: int, *powers: tuple[Number, Number]) -> float:
    if any(base == 0 and exponent for base, exponent in powers):
        return 0.0
    return math.exp(math.log(ways) + sum(exponent * math.log(base) for base, exponent in powers if exponent))


class _Distribution(NamedTuple):
    """Each is a function of the parameters."""

    chance: Callable[..., Number | float]  # of the count that is given first
    mean: Callable[..., Number | float]
    is_valid: Callable[..., bool]


COUNTING = {
    "Binomial": _Distribution(_binomial, lambda n, p: n * p, lambda n, p: n >= 0 and n == int(n) and 0 <= p <= 1),
    "Poisson": _Distribution(_poisson, lambda rate: rate, lambda rate: rate >= 0),
    "Geometric": _Distribution(_geometric, lambda p: 1 / p, lambda p: 0 < p <= 1),
    "NegativeBinomial": _Distribution(
        _negative_binomial, lambda n, p: n * (1 - p) / p, lambda n, p: n > 0 and 0 < p <= 1
    ),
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


def _tail_after(count: int, name: str, parameters: Sequence[Number | float]) -> float:
    """A bound on the chance of any greater count. Past the mean, the chances fall about geometrically or faster."""
    chance, mean, _ = COUNTING[name]
    if count <= mean(*parameters):
        return 1.0
    own, before = chance(count, *parameters), chance(count - 1, *parameters)
    return 0.0 if not own else float(own / (1 - own / before)) if own < before else 1.0


def last_count(name: str, parameters: Sequence[Number | float], tail: float, most: int = _FARTHEST) -> int:
    """The first after which no more than the tail is left, or else `most`."""
    end = 1
    while end < most and _tail_after(end, name, parameters) > tail:
        end *= 2
    return bisect_left(range(min(end, most)), True, key=lambda count: _tail_after(count, name, parameters) <= tail)


def whole_count(make: Expressions, name: str, parameters: Sequence[Node]) -> Node:
    return make.count(name, parameters, make.new_draw())


class CutCounts:
    """Makes each count a table without its far end, where its parameters and its likely values are few."""

    def __init__(self, tail: float = USUAL_TAIL) -> None:
        self._tail = tail
        self.left_out = 0.0  # the most of any one count, which is above the tail where that needs too many values
        self._ends, self._weights = cache(self._find_end), cache(self._find_weights)

    def __call__(self, make: Expressions, name: str, parameters: Sequence[Node]) -> Node:
        is_few = self.last(make, name, parameters) is not None
        return self._by_cases(make, name, parameters, ()) if is_few else whole_count(make, name, parameters)

    def last(self, make: Expressions, name: str, parameters: Sequence[Node]) -> int | None:
        """The greatest count in its tables, or None if it can have none."""
        values, last = [make.values(parameter) or () for parameter in parameters], 0
        if not 0 < math.prod(map(len, values)) <= _MOST_CASES:
            return None
        for given in product(*values):
            checkpoint()
            end, left_out = self._ends(name, given)
            if left_out > USUAL_TAIL:
                return None
            last = max(last, end)
        return last

    def _by_cases(self, make: Expressions, name: str, parameters: Sequence[Node], given: tuple[Number, ...]) -> Node:
        if len(given) == len(parameters):
            weights, self.left_out = self._weights(name, given), max(self.left_out, self._ends(name, given)[1])
            draw = make.new_draw(f"{name}({', '.join(f'{float(number):.12g}' for number in given)})")
            return make.discrete([make.constant(weight) for weight in weights], range(len(weights)), draw)
        parameter = parameters[len(given)]
        first, *others = sorted(make.values(parameter) or ())
        result = self._by_cases(make, name, parameters, (*given, first))
        for value in others:
            case = self._by_cases(make, name, parameters, (*given, value))
            result = make.choose(make.equal(parameter, make.constant(value)), case, result)
        return result

    def _find_end(self, name: str, parameters: tuple[Number, ...]) -> tuple[int, float]:
        """The last count that is kept, and the chance of the others."""
        if not COUNTING[name].is_valid(*parameters):
            return 0, 0
        end = int(parameters[0]) if name == "Binomial" else _FARTHEST
        last = end if end <= _FEW_TRIALS else last_count(name, parameters, self._tail, min(end, MOST_VALUES - 1))
        return last, 0 if last == end else _tail_after(last, name, parameters)

    def _find_weights(self, name: str, parameters: tuple[Number, ...]) -> list[Number | float]:
        chance, _, is_valid = COUNTING[name]
        last, _ = self._ends(name, parameters)
        return [chance(count, *parameters) for count in range(last + 1)] if is_valid(*parameters) else [0]
