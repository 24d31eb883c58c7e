"""A whole model as expressions, and the native simulator of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...base import InputError, attempt, deep_recursion
from ..encoding import Encoding
from ..exact import Number
from ..native import Simulator
from .chances import Chances, terms_of
from .doubles import Doubles
from .expressions import Expressions, Node, Op, in_order
from .functions import FUNCTIONS
from .legality import Legality

_WIDEST = 6  # arguments of one node: a change then costs the logarithm of a long sum, not its length
_WORK_FOR_REPEATS = 300_000
_Row = tuple[int, float, list[int]]


@dataclass(eq=False)
class Circuit:
    """An action is a set of choices, each of which is true or false. The empty set does nothing."""

    nodes: Expressions
    encoding: Encoding
    states: list[Node]  # one for each of the encoding's variables
    following: list[Node]  # their next values
    reward: Node  # with the goal reward
    final: Node
    goal: Node
    choices: list[str]
    constraints: list[Node]
    at_most: int | None = None
    checked: dict[str, Node] = field(default_factory=dict)  # what may meet a fault, by its name in the file
    complaint: Callable[[str], Exception] = InputError  # from such a name
    approximated: set[Node] = field(default_factory=set)  # the next values and reward that `simulator` only estimates

    @cached_property
    def chances(self) -> Chances:
        return Chances(self.nodes)

    @cached_property
    def legality(self) -> Legality:
        with deep_recursion():
            return Legality(self.nodes, len(self.choices), self.constraints, self.at_most)

    @cached_property
    def faults(self) -> dict[str, Node]:
        with deep_recursion():
            found = {name: self.chances.fault(node) for name, node in self.checked.items()}
        return {name: fault for name, fault in found.items() if fault is not self.nodes.false}

    @cached_property
    def reward_size(self) -> float:
        """The greatest number that goes into a reward, which its rounding is a share of."""
        sizes = [float(max(-node.low, node.high)) for node in in_order([self.reward])]
        return max([size for size in sizes if size < math.inf], default=0)

    @cached_property
    def simulator(self) -> Simulator:
        with deep_recursion():
            return self._simulator()

    def _forecast(self, node: Node, value: Number | None, whole: Node | None = None) -> Node:
        """Once repeated draws have had too many cases, each reading of one counts as a draw of its own."""
        if node.repeats and not self.approximated:
            with attempt(_WORK_FOR_REPEATS):
                return self.chances.exactly(node, value)
        self.approximated.update([whole or node] * bool(node.repeats))
        return self.chances.mean(node) if value is None else self.chances.of(node, value)

    def _simulator(self) -> Simulator:
        make, legality = self.nodes, self.legality
        numbers = [state.data[1] for state in self.states]
        # A variable with two values needs only the chance of the second.
        marginals = [self._forecast(new, n) for new, own in zip(self.following, numbers) for n in own[len(own) == 2 :]]
        reward = make.sum([self._forecast(term, None, self.reward) for term in terms_of(make, self.reward)])
        rows, root = legality.table()
        tests = {test: None for _, test, _, _ in rows if test} | dict.fromkeys(legality.allows)
        place = {test: index for index, test in enumerate(tests)}
        doubles = Doubles(make)
        return Simulator(
            [(v.bits.start, len(v.bits), own) for v, own in zip(self.encoding.variables, numbers)],
            _program([doubles.of(node) for node in (*tests, self.goal, self.final, reward, *marginals)]),
            _program([*map(doubles.whole, self.following), *map(doubles.of, (self.reward, *self.faults.values()))]),
            not make.sum(self.following).repeats,
            [(choice, place[test or legality.allows[choice]], low, high) for choice, test, low, high in rows],
            root,
            len(self.choices),
            len(tests),
            len(self.faults),
            self.approximated.isdisjoint(self.following),
            self.final is not make.false,
        )


def _program(outputs: Sequence[Node]) -> list[_Row]:
    """Rows of an operation, a number and earlier rows. The outputs come last, in their order."""
    rows: list[_Row] = []
    place: dict[Node, int] = {}

    def row(op: Op, number: float, args: list[int]) -> int:
        while len(args) > _WIDEST and op is not Op.DISCRETE:
            args = [row(op, number, args[at : at + _WIDEST]) for at in range(0, len(args), _WIDEST)]
        rows.append((op, number, args))
        return len(rows) - 1

    for node in in_order(outputs):
        args, data = [place[arg] for arg in node.args], node.data
        if node.op is Op.DISCRETE:
            args += [row(Op.CONSTANT, value, []) for value in data[1]]
        number = list(FUNCTIONS).index(data) if isinstance(data, str) else data[0] if isinstance(data, tuple) else data
        place[node] = row(node.op, float(number or 0), args)
    return rows + [(Op.SUM, 0, [place[node]]) for node in outputs]
