"""A whole model as expressions, and the native simulator of it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from ...base import deep_recursion
from ..encoding import Encoding
from ..native import Simulator
from .chances import Chances
from .doubles import Doubles
from .expressions import Expressions, Node, Op, in_order
from .faults import Check, Doubt, Faults
from .forecasts import Forecasts
from .functions import COUNTS, FUNCTIONS
from .legality import Legality

_WIDEST = 6  # arguments of one node: a change then costs the logarithm of a long sum, not its length
_Row = tuple[int, float, list[int]]


class Amount(NamedTuple):
    """An integer of the action that has too many values for a choice each."""

    name: str
    node: Node  # an input, after the states
    default: int
    span: tuple[float, float]  # no legal action has it outside


@dataclass(eq=False)
class Circuit:
    """An action is a set of choices, each of which is true or false. The empty set does nothing.

    One with `amounts` can only be written. amounts.py turns those into choices too.
    """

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
    checks: list[Check] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    amounts: list[Amount] = field(default_factory=list)
    hidden: int = 0  # how many of the last choices the simulator takes, but does not offer
    is_finite: bool = True  # else a state may have no range, and a count no table

    def rewritten(self, change: Callable[[Node], Node]) -> "Circuit":
        return replace(
            self,
            following=[change(node) for node in self.following],
            reward=change(self.reward),
            final=change(self.final),
            goal=change(self.goal),
            constraints=[change(node) for node in self.constraints],
            checks=[check._replace(node=change(check.node)) for check in self.checks],
            doubts=[doubt._replace(node=change(doubt.node)) for doubt in self.doubts],
        )

    def fixing(self, state: int, chosen: int | None) -> Callable[[Node], Node]:
        """What puts a state's numbers into an expression, and an action's unless that is None."""
        make, known = self.nodes, dict[Node, Node]()
        for node, variable in zip(self.states, self.encoding.variables):
            known[node] = make.constant(node.data[1][variable.read(state)] if variable.values else variable.read(state))

        def replacement(node: Node) -> Node | None:
            if chosen is not None and node.op is Op.CHOICE:
                return make.constant(chosen >> node.data & 1)
            return None if node.states or node.choices else node

        return lambda node: make.rewritten(node, replacement, known)

    @cached_property
    def chances(self) -> Chances:
        return Chances(self.nodes)

    @cached_property
    def legality(self) -> Legality:
        make, offered, known = self.nodes, len(self.choices) - self.hidden, dict[Node, Node]()

        def without_hidden(node: Node) -> Node | None:
            return node if not node.choices >> offered else make.false if node.op is Op.CHOICE else None

        with deep_recursion():
            constraints = [make.rewritten(node, without_hidden, known) for node in self.constraints]
            return Legality(make, offered, constraints, self.at_most, self.is_finite)

    def allows(self, state: int, chosen: int) -> bool:
        if not chosen >> len(self.choices) - self.hidden:
            return self.simulator.allows(state, chosen)
        with deep_recursion():
            return self.fixing(state, chosen)(self.nodes.every(self.constraints)) is self.nodes.true

    @cached_property
    def watched(self) -> list[tuple[Check | Doubt, Node]]:
        """Those that a step may meet, each with where it does. The checks come first."""
        faults = Faults(self.nodes)
        with deep_recursion():
            found: list[tuple[Check | Doubt, Node]] = [(check, faults.failing(check)) for check in self.checks]
        found += [(doubt, doubt.node) for doubt in self.doubts]
        return [(own, where) for own, where in found if where is not self.nodes.false]

    @cached_property
    def reward_size(self) -> float:
        """The greatest number that goes into a reward, which its rounding is a share of."""
        unranged = sum(state.states for state in self.states if not state.data[1])
        hidden = (1 << self.hidden) - 1 << len(self.choices) - self.hidden
        parts = [node for node in in_order([self.reward]) if not (node.states & unranged or node.choices & hidden)]
        return max([size for node in parts if (size := float(max(-node.low, node.high))) < math.inf], default=0)

    @cached_property
    def forecasts(self) -> Forecasts:
        return Forecasts(self.chances)

    @cached_property
    def simulator(self) -> Simulator:
        with deep_recursion():
            return self._simulator()

    def _simulator(self) -> Simulator:
        make, legality, forecasts = self.nodes, self.legality, self.forecasts
        marginals = [forecasts.marginals(state, new) for state, new in zip(self.states, self.following)]
        reward = forecasts.reward(self.reward)
        rows, root = legality.table()
        tests = {row.test: None for row in rows if row.test} | dict.fromkeys(legality.allows)
        place = {test: index for index, test in enumerate(tests)}
        doubles, is_exact = Doubles(make), forecasts.estimated.isdisjoint(self.following)
        forecast = [*tests, self.goal, self.final, reward, *(marginal for own in marginals for marginal in own)]
        sampled = [(doubles.whole if old.data[2] else doubles.of)(new) for old, new in zip(self.states, self.following)]
        sampled += [doubles.of(node) for node in (self.reward, *(where for _, where in self.watched))]
        program, gate_of = _program([doubles.of(node) for node in forecast])
        means = {state: gate_of.get(doubles.of(mean), -1) for state, mean in forecasts.means.items()}
        read = reduce(or_, [node.choices for node in (*self.following, self.reward)])
        return Simulator(
            [
                (
                    variable.bits.start,
                    len(variable.bits),
                    [*map(float, state.data[1] or ())],
                    len(own),
                    means.get(state, -1),
                )
                for variable, state, own in zip(self.encoding.variables, self.states, marginals)
            ],
            program,
            _program(sampled)[0],
            is_exact and not make.sum(self.following).repeats,
            [
                (
                    choice,
                    place[test or legality.allows[choice]],
                    low,
                    high,
                    not test and is_optional and not read >> choice & 1,
                )
                for choice, test, low, high, is_optional in rows
            ],
            root,
            len(self.choices),
            len(tests),
            len(self.watched),
            is_exact,
            self.final is not make.false,
        )


def _program(outputs: Sequence[Node]) -> tuple[list[_Row], dict[Node, int]]:
    """Rows of an operation, a number and earlier rows; and each node's row. The outputs come last, in their order."""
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
            args += [row(Op.CONSTANT, float(value), []) for value in data[1]]
        elif node.op is Op.COUNT:
            args.insert(0, row(Op.CONSTANT, COUNTS.index(data[1]), []))
        number = list(FUNCTIONS).index(data) if isinstance(data, str) else data[0] if isinstance(data, tuple) else data
        place[node] = row(node.op, float(number or 0), args)
    return rows + [(Op.SUM, 0, [place[node]]) for node in outputs], place
