"""Bounds on an expression from bounds on its inputs, in doubles. A case that is undefined counts for nothing."""

import math
from collections.abc import Callable

from ...base import checkpoint
from .expressions import Node, Op

Span = tuple[float, float]

EVERYTHING = -math.inf, math.inf
_RISING = ("exp", "sinh", "tanh", "atan")
_WAVING = ("cos", "sin", "tan")
_HUGE = 1e308
_SURELY = 1e-9  # a comparison is decided only by more than rounding


class Intervals:
    def __init__(self, of_input: Callable[[int], Span], grain: Callable[[Node], float]) -> None:
        """`grain` gives the least size of a node's values other than 0, or 0 if that is not known."""
        self._of_input, self._grain, self._known = of_input, grain, dict[Node, Span]()

    def of(self, node: Node) -> Span:
        if node not in self._known:
            checkpoint()
            low, high = self._found(node)  # either may be no number, and then it gives way
            self._known[node] = max(float(node.low), low), min(float(node.high), high)
        return self._known[node]

    def positive(self, node: Node) -> Span:
        """Of its values above 0."""
        low, high = self.of(node)
        return max(low, self._grain(node)), max(high, self._grain(node))

    def _found(self, node: Node) -> Span:
        op, args = node.op, node.args
        if op is Op.STATE:
            return self._of_input(node.data[0])
        if op is Op.IF:
            return self._of_branches(*args)
        if op is Op.DIVIDE:
            return self._of_quotient(*args)
        if op is Op.CALL:
            return self._of_call(node.data, *args)
        if op in (Op.LESS, Op.EQUAL):
            return self._of_comparison(op, *args)
        if op not in _PLAIN:
            return EVERYTHING
        lows, highs = zip(*map(self.of, args))
        return _PLAIN[op](lows, highs)

    def _of_comparison(self, op: Op, left: Node, right: Node) -> Span:
        (least, most), (low, high) = self.of(left), self.of(right)
        gap = self._grain(left) * self._grain(right)  # two values that differ do so by this much
        is_below, is_above = _is_below(most, low), _is_below(high, least)
        is_no_less, is_no_more = _is_below(high, least + gap / 2), _is_below(most, low + gap / 2)
        if op is Op.LESS:
            return is_below, not is_no_less
        return is_no_less and is_no_more, not (is_below or is_above)

    def _of_branches(self, condition: Node, then: Node, otherwise: Node) -> Span:
        """A branch that is also a side of the test is bounded by the other side, as in `if (x > 5) then 5 else x`."""
        spans = [self.of(then), self.of(otherwise)]
        if condition.op is Op.LESS:
            for at, (branch, (less, more)) in enumerate([(then, condition.args), (otherwise, condition.args[::-1])]):
                low, high = spans[at]
                low = max(low, self.of(less)[0]) if branch is more else low
                spans[at] = low, min(high, self.of(more)[1]) if branch is less else high
        least, most = self.of(condition)
        taken = spans[:1] if least else spans if most else spans[1:]
        return min(min(span) for span in taken), max(max(span) for span in taken)

    def _of_quotient(self, dividend: Node, divisor: Node) -> Span:
        low, high = self.of(divisor)
        if min(low, high) > 0 or max(low, high) < 0:
            return _product([self.of(dividend), (1 / high, 1 / low)])
        most = 1 / self._grain(divisor) if self._grain(divisor) else math.inf
        return _product([self.of(dividend), (-most if low < 0 else 0, most if high > 0 else 0)])

    def _of_call(self, name: str, first: Node, second: Node | None = None) -> Span:
        low, high = self.of(first)
        if second:
            least, most = self.of(second)
            if name == "pow":
                return _power((low, high), (least, most), self._grain(first))
            quotient = self._of_quotient(first, second)
            if name == "div":
                return quotient[0] - 1 if quotient[0] < 0 else max(0, quotient[0] - 1), quotient[1]
            return min(0, least), max(0, most - (self._grain(first) == self._grain(second) == 1))
        if name == "exp" and _at(name, low) == math.inf:  # undefined throughout, so any large number will do
            return _HUGE, _HUGE
        if name in _RISING:
            return _at(name, low), _at(name, high)
        if name == "floor":
            slack, step = _SURELY * (1 + abs(low)), self._grain(first) / 2
            return _at(name, low + (step if step > slack else -slack)), _at(name, high + _SURELY * (1 + abs(high)))
        if name == "sgn":
            return (low > 0) - (low < 0), (high > 0) - (high < 0)
        if name in _WAVING:
            return _wave(name, low, high)
        if name in ("acos", "asin"):
            return -math.pi, math.pi
        if name == "sqrt":
            return math.sqrt(max(low, 0)), math.sqrt(max(high, 0))
        if name == "cosh":
            return 1, _at(name, max(-low, high))
        if name == "ln":
            low, high = self.positive(first)
            return _at("log", low), _at("log", high)
        if name in ("gamma", "lngamma") and (low > 0 or self._grain(first) == 1):  # both are convex there
            ends = [_at(name.replace("ln", "l"), end) for end in self.positive(first)]
            return 0.88 if name == "gamma" else -0.13, max(ends)
        return EVERYTHING


def _at(name: str, number: float) -> float:
    try:
        return float(getattr(math, name)(number))
    except (OverflowError, ValueError):
        return math.inf if number > 0 or name == "cosh" else -math.inf


def _wave(name: str, low: float, high: float) -> Span:
    """They rise or fall between the multiples of a right angle."""
    if high - low < 1 and low // (math.pi / 2) == high // (math.pi / 2):
        ends = _at(name, low), _at(name, high)
        return min(ends), max(ends)
    return EVERYTHING if name == "tan" else (-1, 1)


def _sum(terms: tuple[float, ...], side: int) -> float:
    """Rounded outwards, since what is left of terms that cancel may be a divisor."""
    is_exact = all(term % 1 == 0 and abs(term) < 1e15 for term in terms)
    return sum(terms) + (0 if is_exact else side * len(terms) * 2.0**-52 * sum(map(abs, terms)))


def _product(spans: list[Span]) -> Span:
    low = high = 1.0
    for span in spans:
        corners = [a and b and a * b for a in (low, high) for b in span]
        low, high = min(corners), max(corners)
    return low, high


def _power(base: Span, exponent: Span, grain: float) -> Span:
    low, high = base
    least = max(low, -high, grain)
    logarithms = _product([(_at("log", least), _at("log", max(-low, high, least))), exponent])
    if low > 0:
        return _at("exp", logarithms[0]), _at("exp", logarithms[1])
    most = max(1, _at("exp", logarithms[1]))
    is_even = exponent[0] == exponent[1] and exponent[0] % 2 == 0
    return 0 if low == 0 or is_even else -most, most


def _is_below(high: float, low: float) -> bool:
    return high + _SURELY * (1 + abs(high)) < low


_Bounds = tuple[float, ...]
_PLAIN: dict[Op, Callable[[_Bounds, _Bounds], Span]] = {
    Op.NOT: lambda lows, highs: (1 - highs[0], 1 - lows[0]),
    Op.AND: lambda lows, highs: (min(lows), min(highs)),
    Op.MIN: lambda lows, highs: (min(lows), min(highs)),
    Op.OR: lambda lows, highs: (max(lows), max(highs)),
    Op.MAX: lambda lows, highs: (max(lows), max(highs)),
    Op.SUM: lambda lows, highs: (_sum(lows, -1), _sum(highs, 1)),
    Op.PRODUCT: lambda lows, highs: _product(list(zip(lows, highs))),
}
