"""Finds the values that numeric states and actions can take, by a relaxed fixed point over the steps of a run."""

from collections.abc import Callable, Sequence

from ...base import Memo, checkpoint
from ...model import TooLarge
from ...model.circuit.expressions import MOST_VALUES, Node, Op, in_order, members
from ...model.circuit.legality import conjuncts
from ...model.circuit.splitting import Box, readings_of
from ...model.exact import Number
from .action_spans import ActionSpans
from .distributions import CutCounts
from .formulas import Formulas
from .grounding import Grounder

Ranges = list[list[Number] | None]  # for each input of the grounder; None where it is not known
_MOST_SPLITS = 1000  # for one value of a fluent, in one step
_FEW_VALUES = 32
_MOST_DIGITS = 1000
_TOO_LONG = 10**_MOST_DIGITS
_LEAVES = Op.STATE, Op.BERNOULLI, Op.DISCRETE, Op.COUNT


class RangeFinder:
    """A search that a limit cuts short goes on from its last step."""

    def __init__(
        self, grounder: Grounder, formulas: Formulas, counts: CutCounts, start: Sequence[Number], kinds: Sequence[str]
    ) -> None:
        """It looks for the ranges of the states of these `kinds`, and of the actions."""
        make, every = grounder.make, grounder.states + grounder.actions
        self._grounder, self._following, self._is_for_all = grounder, formulas.following, "int" in kinds
        self.ranges: Ranges = [grounder.values(own.fluent) for own in every]
        self._states = [index for index, own in enumerate(grounder.states) if own.fluent.range in kinds]
        actions = [index for index in range(len(start), len(every)) if self.ranges[index] is None]
        rules = [node for node, _ in formulas.rules]
        self.spans = ActionSpans(make, rules, actions)
        self.used = make.sum([*formulas.following, *rules, formulas.reward]).states
        rules += [make.negation(node) for node, _ in formulas.endings]
        parts = [part for rule in rules for part in conjuncts(make, rule)] if self._states else []
        self._guards = {index: _about(parts, self._following[index]) for index in self._states}
        for index in self._states:
            self.ranges[index] = [start[index]]
        self._successors, self._steps = _Successors(grounder, counts), 0
        self._done: dict[int, tuple[list[int], set[Number]]] = {}  # its own values, with the sizes of the others'
        self.has_numbers, self._latest = bool(self._states or actions), [*self._states, *actions, 0][0]

    def action_spans(self) -> Box:
        spans = {index: (float(own[0]), float(own[-1])) for index in self._states if (own := self.ranges[index])}
        return self.spans.given(spans)

    def find(self, horizon: int | None, most: int = MOST_VALUES) -> Ranges:
        """Raises `TooLarge` as soon as a fluent has more than `most` values."""
        while True:
            self._bound_actions(most)
            if large := [index for index in self._states if len(self.ranges[index] or ()) > most]:
                raise self.refusal(large[0])
            if self._steps == horizon or not self._take_a_step():
                return self.ranges

    def refusal(self, index: int | None = None, fault: str = "") -> TooLarge:
        """By default for the fluent that grew last."""
        index, grounder = self._latest if index is None else index, self._grounder
        fluent, _, name = (grounder.states + grounder.actions)[index]
        if index >= len(grounder.states):
            cure = "bounds in action-preconditions would allow one"
        else:
            cure = "a cap in its cpf, as with min and max, or a shorter horizon would allow one"
        fault = f"{name} {fault or f'cannot be shown to take at most {MOST_VALUES} values'}"
        if fluent.range == "real":
            message = f"the real fluent {fault}, and ddplan solves only discrete models"
        else:
            message = f"the integer {fault}, so there is no proof; {cure}"
        return TooLarge(message, *grounder.fault(fluent, "").args[1:])

    def _bound_actions(self, most: int) -> None:
        for index, (low, high) in self.action_spans().items():
            default = self._grounder.actions[index - len(self._grounder.states)].fluent.default
            if high - low < most:
                self.ranges[index] = sorted({default, *range(int(low), int(high) + 1)})
            elif self._is_for_all and self.used >> index & 1:
                raise self.refusal(index)
            else:
                self.ranges[index] = None if self.used >> index & 1 else [default]

    def _take_a_step(self) -> bool:
        """Whether any range has grown."""
        make, ranges, done = self._grounder.make, list(self.ranges), dict(self._done)
        for index in self._states:
            node, known = self._following[index], set(self.ranges[index] or ())
            others = [other for other in members(node.states) if other != index and self.ranges[other]]
            sizes = [len(self.ranges[other] or ()) for other in others]
            new = known - done[index][1] if index in done and done[index][0] == sizes else known
            if new:
                inputs = {other: make.state(other, self.ranges[other]) for other in others}
                ranged = make.substituting(inputs | {index: make.state(index, sorted(new))})
                if not (found := self._successors.of(index, node, self._guards[index], ranged, known)):
                    raise self.refusal(index)
                if any(max(abs(value.numerator), value.denominator) >= _TOO_LONG for value in found - known):
                    raise self.refusal(index, f"takes values of over {_MOST_DIGITS} digits")
                ranges[index], done[index] = sorted(found), (sizes, known)
                self._latest = index if len(found) > len(known) else self._latest
        has_grown = ranges != self.ranges
        self.ranges, self._done, self._steps = ranges, done, self._steps + has_grown
        return has_grown


def _about(conditions: list[Node], node: Node) -> tuple[Node, ...]:
    """Those that read nothing but what the node does."""
    return tuple([own for own in conditions if own.states & node.states and not own.states & ~node.states])


class _Successors:
    """The sets of values of an expression's parts are exact unless it reads something twice. That is taken by cases."""

    def __init__(self, grounder: Grounder, counts: CutCounts) -> None:
        self._grounder, self._make, self._counts = grounder, grounder.make, counts
        self._cases, self._repeated = Memo(self._case), Memo(self._find_repeated)
        self._with_tables: dict[Node, Node] = {}

    def of(
        self, index: int, node: Node, guards: tuple[Node, ...], ranged: Callable[[Node], Node], known: set[Number]
    ) -> set[Number] | None:
        """The known values and the next ones, or None if they are too many. `ranged` gives the inputs their ranges."""
        self._own, self._ranged, self._found = self._grounder.inputs[index], ranged, set(known)
        self._splits_left, self._is_endless = _MOST_SPLITS, False
        self._explore((node, *guards), has_split=False)
        return None if self._is_endless else self._found

    def _values(self, node: Node) -> frozenset[Number] | None:
        node = self._ranged(node)
        return self._make.values(self._make.rewritten(node, self._table, self._with_tables) if node.draws else node)

    def _table(self, node: Node) -> Node | None:
        """Only its values matter, and not their chances."""
        make = self._make
        if node.op is not Op.COUNT:
            return None if node.draws else node
        parameters = [make.rewritten(arg, self._table, self._with_tables) for arg in node.args]
        if (last := self._counts.last(make, node.data[1], parameters)) is None:
            return node
        return make.discrete([make.true] * (last + 1), range(last + 1), node.data[0])

    def _new(self, values: frozenset[Number]) -> set[Number]:
        """A fraction that an integer is given is a fault, and no value of it."""
        new = set(values - self._found)
        return {value for value in new if value.denominator == 1} if self._own.data[2] else new

    def _explore(self, nodes: tuple[Node, ...], has_split: bool) -> None:
        """Adds the values of the first node where all the others hold. The innermost guard comes first."""
        checkpoint()
        make, (node, *guards) = self._make, nodes
        if self._is_endless or self._ranged(make.every(guards)) is make.false:
            return
        if (values := self._values(node)) is not None and not self._new(values):
            return
        if node.op is Op.IF:
            for branch, guard in zip(node.args[1:], (node.args[0], make.negation(node.args[0]))):
                self._explore((branch, guard, *guards), has_split)
            return
        is_harmless = not has_split and 1 < len(make.values(node) or ()) <= _FEW_VALUES  # it cannot go on growing
        part = next((part for part in ([] if is_harmless else self._repeated[nodes]) if self._may_split(part)), None)
        if part is None:
            self._found |= self._new(values or frozenset())
            self._is_endless = values is None
            return
        for value in sorted(self._values(part) or ()):
            self._splits_left = _MOST_SPLITS if part is self._own else self._splits_left - 1
            self._explore(self._cases[nodes, part, value], has_split=True)
            if values is not None and len(values) <= _FEW_VALUES and not self._new(values):
                break

    def _may_split(self, part: Node) -> bool:
        return part is self._own or 0 < len(self._values(part) or ()) <= self._splits_left

    def _find_repeated(self, nodes: tuple[Node, ...]) -> list[Node]:
        """A fluent's own value is first among them, since the search for its cases is never cut short."""
        readings = readings_of(nodes)
        found = [part for node in nodes for part in in_order([node]) if part.op in _LEAVES and readings[part] > 1]
        return sorted(dict.fromkeys(found), key=lambda part: part is not self._own)

    def _case(self, key: tuple[tuple[Node, ...], Node, Number]) -> tuple[Node, ...]:
        (nodes, part, value), make = key, self._make

        def unchanged(node: Node) -> Node | None:
            checkpoint()
            return None if node.states & part.states or node.draws & part.draws else node

        known = {part: make.constant(value)}
        node, *guards = [make.rewritten(own, unchanged, known) for own in nodes]
        return node, *[guard for guard in guards if guard is not make.true]
