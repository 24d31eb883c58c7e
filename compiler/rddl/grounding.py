"""Every ground fluent of a task, as an expression."""

from collections.abc import Sequence
from typing import NamedTuple

from ...base import InputError, checkpoint
from ...model.circuit.expressions import Expressions, Node
from ...model.encoding import MOST_BITS
from ...model.exact import Number
from ...parser import rddl_ast as ast
from .dialects import Switches, switched_operators, switches_for
from .infinities import Infinities
from .lifted import Context, Count, Lifted, Lifter
from .operators import OPERATORS
from .task import ACTION, CONSTANT, INFINITE, NUMERIC, STATE, Fluent, Row, Task

RULES = "action-preconditions", "state-action-constraints"


class Condition(NamedTuple):
    node: Node
    place: InputError  # with no message


class Ground(NamedTuple):
    fluent: Fluent
    row: Row
    name: str


class Grounder:
    """States and actions alike start out as inputs of the circuit: the states first, and numbers with no range."""

    def __init__(
        self, task: Task, blocks: Sequence[ast.Block], count: Count, dialect: str | None, has_switches: bool = False
    ) -> None:
        """Checks every expression, and grounds none. With `has_switches`, those of the dialects are further inputs."""
        make = self.make = Expressions()
        self.task, self._is_posed = task, bool(blocks)
        self.states, self.actions = (self._instances(kind) for kind in (STATE, ACTION))
        if len(self.states) > MOST_BITS:
            raise task.source.error(
                self.states[-1].fluent.at, f"the state needs more bits than the limit of {MOST_BITS}"
            )
        self.inputs = [
            make.state(index, self.values(own.fluent), is_integer=own.fluent.range != "real")
            for index, own in enumerate(self.states + self.actions)
        ]
        inputs = [make.state(len(self.inputs) + place, [0, 1]) for place in range(len(Switches._fields))]
        self.switches = Switches(*inputs) if has_switches else switches_for(make, dialect)
        self._acting = (1 << len(self.inputs)) - (1 << len(self.states))
        operators = OPERATORS | switched_operators(self.switches)
        operators = Infinities(make).extending(operators) if task.has_infinity else operators
        self._context = Context(task, make, operators, self.read, count)
        self._known = {(own.fluent, False, own.row): node for own, node in zip(self.states + self.actions, self.inputs)}
        self._open: dict[tuple[Fluent, Row], None] = {}
        self._definitions = {fluent: self._definition(fluent) for fluent in task.fluents.values() if fluent.definition}
        if "reward" not in task.domain.settings:
            raise task.source.error(task.domain.name.at, "the domain has no reward")
        self._reward = Lifter(self._context, task.source, "the reward").typed(
            task.domain.settings["reward"], {}, "real"
        )
        self._conditions = [
            (section, block.source.error(condition.at, ""), self._lifter(block, section).typed(condition, {}, "bool"))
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
        """None for a number."""
        if fluent.range in NUMERIC:
            return [0, 1] if fluent.range == "bool" else None
        if not (members := list(self.task.spellings[fluent.range])) and fluent.kind == STATE and self._is_posed:
            raise self.task.source.error(fluent.at, f"'{fluent.name}' has no value: its type has no member")
        return members or [fluent.default]

    def _lifter(self, block: ast.Block, section: str) -> Lifter:
        return Lifter(self._context, block.source, f"a condition under {section}", section != "termination")

    def _definition(self, fluent: Fluent) -> Lifted:
        assert fluent.definition
        head, body = fluent.definition
        scope = {str(word[0]): place for word, place in zip(head.arguments, enumerate(fluent.parameters))}
        return Lifter(self._context, self.task.source, f"'{fluent.name}'").typed(body, scope, fluent.range)

    def read(self, fluent: Fluent, is_next: bool, row: Row) -> Node:
        if fluent.kind == CONSTANT:
            value = fluent.given.get(row, fluent.default)
            if self.task.has_infinity and abs(value) == INFINITE:
                return self.make.infinity(1 if value > 0 else -1)
            return self.make.constant(value)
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

    def following(self) -> list[Node]:
        return [self.read(fluent, True, row) for fluent, row, _ in self.states]

    def reads_action(self, node: Node) -> bool:
        return bool(node.states & self._acting)

    def conditions(self, *sections: str) -> list[Condition]:
        found = []
        for section, place, lifted in self._conditions:
            if section in sections:
                node = lifted.ground(())
                if node.draws or (section == "termination" and self.reads_action(node)):
                    cause = "chance" if node.draws else "the action"
                    raise InputError(f"a condition under {section} cannot depend on {cause}", *place.args[1:])
                found.append(Condition(node, place))
        return found
