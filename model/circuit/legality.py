"""Which joint actions are legal, as one BDD over the choices, so that they need not be listed.

What a constraint asks of the state alone becomes a guard: one more variable of that BDD, whose value the circuit gives.
Most constraints only say when one choice may be made, and those stay outside the BDD.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ...base import checkpoint
from ...diagrams import Bdd
from ..encoding import Encoding
from ..exact import Number
from .diagrams import DiagramBuilder
from .expressions import Expressions, Node, Op, members
from .separating import MOST_GUARD_VALUES, Separator

FAILS, ENDS = 0, 1  # the two leaves, as `table` numbers them


class Row(NamedTuple):
    choice: int  # or -1, for a test of the state
    test: Node | None
    low: int  # earlier rows, from 2
    high: int
    is_optional: bool  # whatever is legal with the choice is legal without it


def conjuncts(make: Expressions, node: Node) -> list[Node]:
    """Also through a condition on the state, as in `c => (x & y)`."""
    if node.op is Op.AND:
        return [part for arg in node.args for part in conjuncts(make, arg)]
    if node.op is Op.NOT and node.args[0].op is Op.OR:
        return [part for arg in node.args[0].args for part in conjuncts(make, make.negation(arg))]
    if node.op is Op.OR and len(acting := [arg for arg in node.args if arg.choices]) == 1:
        others = [arg for arg in node.args if not arg.choices]
        return [make.some([*others, part]) for part in conjuncts(make, acting[0])]
    return [node] * (node is not make.true)


class Legality:
    def __init__(
        self, make: Expressions, choices: int, constraints: Sequence[Node], at_most: int | None, is_finite: bool
    ) -> None:
        """`at_most` limits how many choices are made at once. Without `is_finite`, a state may have no range."""
        self._make, self._choices, self._at_most = make, choices, at_most
        self.allows = [make.true] * choices  # where each choice may be made
        self.joint: list[Node] = []
        for part in dict.fromkeys(part for constraint in constraints for part in conjuncts(make, constraint)):
            if part.choices.bit_count() == 1 and self._given(part, make.false) is make.true:
                (choice,) = members(part.choices)
                self.allows[choice] = make.every([self.allows[choice], self._given(part, make.true)])
            else:
                self.joint.append(part)
        never = sum(1 << choice for choice, test in enumerate(self.allows) if test is make.false)
        known = {make.choice(choice): make.false for choice in members(never)}
        self.joint = [make.rewritten(part, lambda n: None if n.choices & never else n, known) for part in self.joint]
        self.joint.sort(key=lambda part: part.choices.bit_count())
        separated = self.joint if is_finite else [*map(Separator(make, at_most).separated.__getitem__, self.joint)]
        self._by_cases, self.joint = set(separated).difference(self.joint), separated

    def _given(self, node: Node, choice: Node) -> Node:
        return self._make.rewritten(node, lambda n: choice if n.op is Op.CHOICE else None if n.choices else n, {})

    @cached_property
    def _inputs(self) -> dict[Node, list[Number]]:
        """The BDD's variables from the top down: those of one small constraint lie together, guards first.

        A constraint with a guard for each of the action's cases has those last.
        """
        inputs: dict[Node, list[Number]] = {}
        seen: set[Node] = set()
        for constraint in self.joint:
            stack, choices = [constraint], []
            while stack:
                if (node := stack.pop()) in seen or node.op is Op.CONSTANT:
                    continue
                seen.add(node)
                values = None if node.choices else self._make.values(node)
                if values and (len(values) <= MOST_GUARD_VALUES or not node.args):
                    inputs[node] = sorted(values)
                elif node.op is Op.CHOICE and constraint in self._by_cases:
                    inputs[node] = [0, 1]
                else:
                    choices += [node] * (node.op is Op.CHOICE)
                    stack += reversed(node.args)
            inputs |= dict.fromkeys(choices, [0, 1])  # noqa: RUF024
        return inputs | {self._make.choice(choice): [0, 1] for choice in range(self._choices)}

    @cached_property
    def _diagram(self) -> tuple[Encoding, Bdd]:
        inputs = self._inputs
        encoding = Encoding([("", [""] * len(values)) for values in inputs.values()], range(len(inputs)))
        manager = encoding.manager
        given = {node: (variable, values) for (node, values), variable in zip(inputs.items(), encoding.variables)}
        builder, legal = DiagramBuilder(encoding, given), manager.true
        picks = [(node.data, builder.truth(node)) for node in reversed(given) if node.op is Op.CHOICE]
        if self._at_most is not None and self._at_most < self._choices:
            with_room = [manager.true] * (self._at_most + 1)
            for _, pick in picks:
                with_room = [pick.choose(fewer, same) for fewer, same in zip([manager.false, *with_room], with_room)]
            legal = with_room[-1]
        for choice, pick in picks:
            legal = legal - pick if self.allows[choice] is self._make.false else legal
        for constraint in self.joint:
            legal &= builder.truth(constraint)
        return encoding, legal

    @cached_property
    def _levels(self) -> list[tuple[int, Node | None]]:
        """For each bit of the BDD: the choice that it is, or -1 and the test of the state that it is."""
        make, levels = self._make, list[tuple[int, Node | None]]()
        for (node, values), variable in zip(self._inputs.items(), self._diagram[0].variables):
            for place in reversed(range(len(variable.bits))):
                having = [make.equal(node, make.constant(value)) for i, value in enumerate(values) if i >> place & 1]
                levels.append((node.data, None) if node.op is Op.CHOICE else (-1, make.some(having)))
        return levels

    @cached_property
    def _in_some_state(self) -> Bdd:
        encoding, legal = self._diagram
        return legal.exists(encoding.manager.conjunction([(2 * i, True) for i, (_, t) in enumerate(self._levels) if t]))

    def count(self) -> int:
        """How many joint actions the constraints among the choices allow."""
        rows, root = self._table(self._in_some_state)
        counts = [0, 1]
        for row in rows:
            counts.append(counts[row.low] + counts[row.high])
        return counts[root]

    def listed(self) -> Iterator[int]:
        """Each as a set of choices."""
        rows, root = self._table(self._in_some_state)
        stack = [(root, 0)]
        while stack:
            at, chosen = stack.pop()
            while at > ENDS:
                choice, _, at, high, _ = rows[at - 2]
                stack += [(high, chosen | 1 << choice)] * (high != FAILS)
            if at == ENDS:
                yield chosen

    def dead_ends(self) -> Node:
        """Where no action is legal."""
        make = self._make
        if all(self._given(part, make.false) is make.true for part in self.joint):
            return make.false
        (rows, root), possible = self.table(), [make.false, make.true]
        for choice, test, low, high, _ in rows:
            if test:
                possible.append(make.choose(test, possible[high], possible[low]))
            else:
                possible.append(make.some([possible[low], make.every([self.allows[choice], possible[high]])]))
        return make.negation(possible[root])

    def table(self) -> tuple[list[Row], int]:
        """The BDD with every choice tested on every path, and its root."""
        return self._table(self._diagram[1])

    def _table(self, legal: Bdd) -> tuple[list[Row], int]:
        levels, rows = self._levels, list[Row]()
        numbers: dict[tuple[Bdd, int], int] = {}

        def row_of(diagram: Bdd, bit: int) -> int:
            while bit < len(levels) and levels[bit][1] and diagram.level != 2 * bit:
                bit += 1
            if not diagram or bit == len(levels):
                return ENDS if diagram else FAILS
            if (diagram, bit) not in numbers:
                checkpoint()
                low, high = [diagram.child(2 * bit, side) for side in (False, True)]
                rows.append(Row(*levels[bit], row_of(low, bit + 1), row_of(high, bit + 1), not high - low))
                numbers[diagram, bit] = len(rows) + 1
            return numbers[diagram, bit]

        return rows, row_of(legal, 0)
