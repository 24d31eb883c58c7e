"""Every ground fluent of a task, as an expression."""

from collections.abc import Sequence
from typing import NamedTuple

from ...base import InputError, checkpoint
from ...model.circuit.expressions import Expressions, Node
from ...model.encoding import MOST_BITS
from ...model.exact import Number
from ...parser import rddl_ast as ast
from .lifted import Count, Lifted, Lifter
from .task import ACTION, CONSTANT, STATE, Fluent, Row, Task


class Ground(NamedTuple):
    fluent: Fluent
    row: Row
    name: str


class Grounder:
    """States and actions alike start out as inputs of the circuit: the states first, and integers with no range."""

    def __init__(self, task: Task, blocks: Sequence[ast.Block], count: Count) -> None:
        """Checks every expression, and grounds none."""
        self.task, self.make, self._count = task, Expressions(), count
        self.states, self.actions = (self._instances(kind) for kind in (STATE, ACTION))
        if len(self.states) > MOST_BITS:
            raise task.source.error(
                self.states[-1].fluent.at, f"the state needs more bits than the limit of {MOST_BITS}"
            )
        self.inputs = [
            self.make.state(index, self.values(own.fluent)) for index, own in enumerate(self.states + self.actions)
        ]
        self._known = {(own.fluent, False, own.row): node for own, node in zip(self.states + self.actions, self.inputs)}
        self._open: dict[tuple[Fluent, Row], None] = {}
        self._definitions = {fluent: self._definition(fluent) for fluent in task.fluents.values() if fluent.definition}
        if "reward" not in task.domain.settings:
            raise task.source.error(task.domain.name.at, "the domain has no reward")
        self._reward = self._lifter(task.domain, "the reward").typed(task.domain.settings["reward"], {}, "real")
        self._conditions = [
            (section, block, condition.at, self._lifter(block, "a condition").typed(condition, {}, "bool"))
            for block in (task.domain, *blocks)
            for section, conditions in block.conditions.items()
            for condition in conditions
        ]

    def _instances(self, kind: str) -> list[Ground]:
        task, found = self.task, []
        for fluent in task.fluents.values():
            for row in task.rows(fluent) if fluent.kind == kind else ():
                checkpoint()
                found.append(Ground(fluent, row, task.spelt(fluent, row)))
        return found

    def values(self, fluent: Fluent) -> list[Number] | None:
        if fluent.range in ("bool", "int"):
            return [0, 1] if fluent.range == "bool" else None
        return list(self.task.spellings[fluent.range]) or None

    def _lifter(self, block: ast.Block, subject: str) -> Lifter:
        return Lifter(self.task, self.make, self.read, self._count, block.source, subject)

    def _definition(self, fluent: Fluent) -> Lifted:
        assert fluent.definition
        head, body = fluent.definition
        scope = {str(word[0]): place for word, place in zip(head.arguments, enumerate(fluent.parameters))}
        return self._lifter(self.task.domain, f"'{fluent.name}'").typed(body, scope, fluent.range)

    def read(self, fluent: Fluent, is_next: bool, row: Row) -> Node:
        if fluent.kind == CONSTANT:
            return self.make.constant(fluent.given.get(row, fluent.default))
        if (node := self._known.get((fluent, is_next, row))) is None:
            if (fluent, row) in self._open:
                cycle = [self.task.spelt(*key) for key in [*self._open, (fluent, row)]]
                path = " -> ".join(cycle[cycle.index(cycle[-1]) :][:8])
                raise self.fault(fluent, f"these values depend on each other in a cycle: {path}")
            self._open[fluent, row] = None
            node = self._known[fluent, is_next, row] = self._definitions[fluent].ground(row)
            del self._open[fluent, row]
        return node

    def fault(self, fluent: Fluent, message: str) -> InputError:
        return self.task.source.error(fluent.definition.head.at if fluent.definition else fluent.at, message)

    def reward(self) -> Node:
        return self._reward.ground(())

    def conditions(self, *sections: str) -> list[tuple[Node, InputError]]:
        """Each with an error at its place, whose message is yet to be given."""
        found = []
        for section, block, at, lifted in self._conditions:
            if section in sections:
                node = lifted.ground(())
                if node.draws or (section == "termination" and node.states >> len(self.states)):
                    raise block.source.error(
                        at, f"a condition under {section} cannot depend on {'chance' if node.draws else 'the action'}"
                    )
                found.append((node, block.source.error(at, "")))
        return found
