"""The diagrams of a circuit's joint actions, where those can be had."""

import math
from functools import cached_property

from ...base import WorkLimit, check_limits, deep_recursion, limited, log
from ...base.grouping import connected_groups
from ...diagrams import Add, Bdd
from ..actions import Action, Factor, TooLarge, offset_widely
from ..exact import netted
from .chances import terms_of
from .circuit import Circuit
from .diagrams import DiagramBuilder
from .expressions import Node, Op, members
from .joint import JointActions

_MOST_WORK = 60_000_000  # some seconds


class ActionTables:
    def __init__(self, circuit: Circuit, joint: JointActions, file: str) -> None:
        self._circuit, self._joint, self._file = circuit, joint, file
        self._builder, self._actions = DiagramBuilder(circuit.encoding), list[Action]()
        self._cofactors: dict[tuple[Node, int], Node] = {}
        self._factors: dict[tuple[tuple[int, Node], ...], Factor] = {}
        self._terms: dict[Node, tuple[Add, ...]] = {}
        self._refusal: str | None = None
        self.is_built = False
        self.goal = circuit.encoding.manager.false

    def built(self) -> list[Action]:
        """A call that a limit cuts short keeps what it has made."""
        if self.is_built:
            return self._actions
        self._refusal = self._refusal or self._joint.why_unlisted()
        if not self._refusal:
            log("building the actions' diagrams")
            try:
                with deep_recursion(), limited(work=_MOST_WORK):
                    self.goal = self._builder.truth(self._circuit.goal)
                    for chosen in self._joint.listed[len(self._actions) :]:
                        self._actions.append(self._action(chosen))
                self.is_built = True
                return self._actions
            except WorkLimit:
                check_limits()  # the limit that was reached may be the caller's
                self._refusal = "the diagrams of its fluents grow too large"
        raise TooLarge(f"this needs the model's actions as diagrams, but {self._refusal}", self._file)

    def given(self, node: Node, chosen: int) -> Node:
        """The node when just these choices are made."""
        if not node.choices:
            return node
        key, make = (node, chosen & node.choices), self._circuit.nodes
        if key not in self._cofactors:
            if node.op is Op.CHOICE:
                self._cofactors[key] = make.true if key[1] else make.false
            elif node.op is Op.IF and (condition := self.given(node.args[0], chosen)).op is Op.CONSTANT:
                self._cofactors[key] = self.given(node.args[1 if condition.data else 2], chosen)
            else:
                self._cofactors[key] = make.like(node, [self.given(arg, chosen) for arg in node.args])
        return self._cofactors[key]

    def _action(self, chosen: int) -> Action:
        circuit, make = self._circuit, self._circuit.nodes
        needs = [circuit.legality.allows[choice] for choice in members(chosen)]
        precondition = self._builder.truth(make.every(needs + [self.given(c, chosen) for c in circuit.legality.joint]))
        if not precondition:
            return Action(self._joint.spell(chosen), precondition, (), ())
        following = [self.given(node, chosen) for node in circuit.following]
        changes = [(index, new) for index, (old, new) in enumerate(zip(circuit.states, following)) if new is not old]
        factors = [self._factor(group) for group in _independent(changes)]
        kept = [f for f in factors if len(f.variables) > 1 or f.table != circuit.encoding.keeps(f.variables[0])]
        kept.sort(key=lambda factor: factor.variables[0].bits.start)
        rewards = tuple([part for term in self._reward_terms for part in self._paid(self.given(term, chosen))])
        if offset_widely(rewards):
            whole = self.given(circuit.reward, chosen)
            rewards = netted(
                rewards, lambda: [self._builder.exact(circuit.chances.exactly(t)) for t in terms_of(make, whole)]
            )
        return Action(self._joint.spell(chosen), precondition, rewards, tuple(kept))

    @cached_property
    def _reward_terms(self) -> list[Node]:
        return terms_of(self._circuit.nodes, self._circuit.reward)

    def _paid(self, node: Node) -> tuple[Add, ...]:
        if node not in self._terms:
            circuit = self._circuit
            terms = [self._builder.number(circuit.chances.exactly(term)) for term in terms_of(circuit.nodes, node)]
            self._terms[node] = tuple(term for term in terms if term != circuit.encoding.zero)
        return self._terms[node]

    def _factor(self, changes: tuple[tuple[int, Node], ...]) -> Factor:
        """The joint distribution of variables that share draws."""
        if changes not in self._factors:
            circuit, number = self._circuit, self._builder.number
            encoding, roots = circuit.encoding, [node for _, node in changes]
            variables = tuple(sorted((encoding.variables[index] for index, _ in changes), key=lambda v: v.bits.start))
            table = encoding.zero
            if shared := circuit.nodes.sum(roots).repeats:
                for chance, given in circuit.chances.given_a_draw(roots, shared):
                    groups = _independent([(index, node) for (index, _), node in zip(changes, given)])
                    table += math.prod([self._factor(group).table for group in groups], start=number(chance))
            else:
                values = circuit.states[changes[0][0]].data[1]
                table = encoding.distribution(variables[0], [number(circuit.chances.of(roots[0], v)) for v in values])
            self._factors[changes] = Factor(variables, table)
        return self._factors[changes]

    def meeting(self, condition: Node, is_of_a_step: bool) -> list[Bdd]:
        """For each action, the states in which the condition may hold. For a step, only those in which it is taken."""
        with deep_recursion():
            chances = [self._circuit.chances.exactly(self.given(condition, chosen)) for chosen in self._joint.listed]
            found = [self._builder.number(chance) > 0 for chance in chances]
        return [(own & a.precondition) - self.goal for own, a in zip(found, self.built())] if is_of_a_step else found


def _independent(changes: list[tuple[int, Node]]) -> list[tuple[tuple[int, Node], ...]]:
    groups = connected_groups([members(node.draws) for _, node in changes])
    return [tuple([changes[index] for index in group]) for group in groups]
