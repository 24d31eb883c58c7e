"""What the simulator tells a network about a step before it is drawn: exact where that is cheap, and else estimated."""

from itertools import pairwise

from ...base import InputError, attempt
from ..exact import Number
from .chances import Chances, terms_of
from .expressions import Node, Op, in_order

_WORK_FOR_CASES = 300_000
# An integer with no range is told by how far its mean has come between each two of these, above 0 and below.
# Stored networks depend on them.
_KNOTS = (0, 1, 2, 3, 5, 8, 12, 20, 32, 64, 128, 256, 512, 1024, 4096, 1 << 16, 1 << 31)


def marginal_count(state: Node) -> int:
    """A variable with two values needs only the chance of the second."""
    return 2 * (len(_KNOTS) - 1) if not (numbers := state.data[1]) else len(numbers) - (len(numbers) == 2)


class Forecasts:
    def __init__(self, chances: Chances) -> None:
        self._chances, self._make = chances, chances.nodes
        self._with_means, self._plugged_in = dict[Node, Node](), dict[Node, Node]()
        self._has_run_out = False
        self.estimated: set[Node] = set()  # the next values and the reward that are not exact
        self.means: dict[Node, Node] = {}  # the next mean of each integer with no range

    def marginals(self, state: Node, following: Node) -> list[Node]:
        if numbers := state.data[1]:
            return [self._forecast(following, number, following) for number in numbers[-marginal_count(state) :]]
        make, mean = self._make, self._rough_mean(following)
        self.estimated.add(following)
        self.means[state] = mean
        sides = mean, make.minus(make.false, mean)
        return [self._ramp(side, low, high) for side in sides for low, high in pairwise(_KNOTS)]

    def reward(self, reward: Node) -> Node:
        return self._make.sum([self._forecast(term, None, reward) for term in terms_of(self._make, reward)])

    def _ramp(self, node: Node, low: int, high: int) -> Node:
        make = self._make
        within = make.minimum(make.maximum(node, make.constant(low)), make.constant(high))
        return make.divide(make.sum([within, make.constant(-low)]), make.constant(high - low))

    def _forecast(self, node: Node, value: Number | None, whole: Node) -> Node:
        """Once repeated draws have had too many cases, each reading of one counts as a draw of its own."""
        if self._make.has_counts and (plain := self._without_counts(node)) is not node:
            self.estimated.add(whole)
            node = plain
        if node.repeats and not self._has_run_out:
            with attempt(_WORK_FOR_CASES):
                return self._chances.exactly(node, value)
            self._has_run_out = True
        self.estimated.update([whole] * bool(node.repeats))
        return self._chances.mean(node) if value is None else self._chances.of(node, value)

    def _rough_mean(self, node: Node) -> Node:
        """With each number that is drawn replaced by its mean, where the cases are many."""
        node = self._without_counts(node)
        if not self._has_run_out:
            with attempt(_WORK_FOR_CASES, InputError):
                return self._chances.mean(node)
            self._has_run_out = True
        for part in in_order([node]):
            if part not in self._plugged_in:
                plain = self._make.like(part, [self._plugged_in[arg] for arg in part.args]) if part.draws else part
                self._plugged_in[part] = self._chances.mean(plain) if part.op is Op.DISCRETE else plain
        return self._chances.mean(self._plugged_in[node])

    def _without_counts(self, node: Node) -> Node:
        return self._make.rewritten(node, self._mean_of_count, self._with_means)

    def _mean_of_count(self, node: Node) -> Node | None:
        if node.op is not Op.COUNT:
            return None if node.draws else node
        make, parameters = self._make, [self._without_counts(arg) for arg in node.args]
        first, last = parameters[0], parameters[-1]
        if node.data[1] in ("Binomial", "Poisson"):
            return make.product(parameters)
        expected = make.true if node.data[1] == "Geometric" else make.product([first, make.minus(make.true, last)])
        return make.divide(expected, last)
