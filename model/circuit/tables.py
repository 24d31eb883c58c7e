"""A circuit's joint actions by number, and their diagrams where those can be had."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import overload

from ...base import WorkLimit, check_limits, deep_recursion, limited
from ...base.grouping import connected_groups
from ...diagrams import Add, Bdd
from ..actions import Action, Factor, TooLarge, offset_widely
from ..exact import netted
from .chances import terms_of
from .circuit import Circuit
from .diagrams import DiagramBuilder
from .expressions import Node, Op, members

MOST_LISTED = 3000
_MOST_WORK = 60_000_000  # some seconds


class JointActions(Sequence[Action]):
    """A joint action gets its number when it is first met. Few enough are all met at once, and then they are
    a sequence of `Action`s, built on first use.
    """

    def __init__(self, circuit: Circuit, file: str, spell: Callable[[int], str], read: Callable[[str], int]) -> None:
        """`spell` and `read` translate between a set of choices and its name."""
        self.circuit, self._file, self._spell, self.read = circuit, file, spell, read
        self._builder, self._actions = DiagramBuilder(circuit.encoding), list[Action]()
        self._cofactors: dict[tuple[Node, int], Node] = {}
        self._factors: dict[tuple[tuple[int, Node], ...], Factor] = {}
        self._terms: dict[Node, tuple[Add, ...]] = {}
        self._refusal: str | None = None
        self._listed = 0
        self.is_built = False

    @cached_property
    def total(self) -> int:
        with deep_recursion():
            return self.circuit.legality.count()

    @cached_property
    def _sets(self) -> list[int]:
        allows, make = self.circuit.legality.allows, self.circuit.nodes
        with deep_recursion():
            listed = self.circuit.legality.listed() if self.total <= MOST_LISTED else ()
            possible = [s for s in listed if make.every([allows[choice] for choice in members(s)]) is not make.false]
        return sorted(possible, key=lambda chosen: (chosen.bit_count(), members(chosen)))

    @cached_property
    def _numbers(self) -> dict[int, int]:
        self._listed = len(self._sets)
        return {chosen: number for number, chosen in enumerate(self._sets)}

    def number(self, chosen: int) -> int:
        if chosen not in self._numbers:
            self._numbers[chosen] = len(self._sets)
            self._sets.append(chosen)
        return self._numbers[chosen]

    def choices(self, number: int) -> int:
        return self._sets[number]

    def name(self, number: int) -> str:
        return self._spell(self._sets[number])

    def __bool__(self) -> bool:
        return True  # or testing for it would list them

    def has_diagrams(self, number: int) -> bool:
        return self.is_built and number < len(self._actions)

    def __len__(self) -> int:
        return len(self._built())

    @overload
    def __getitem__(self, index: int) -> Action: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Action]: ...

    def __getitem__(self, index: int | slice) -> Action | Sequence[Action]:
        return self._built()[index]

    def __iter__(self) -> Iterator[Action]:
        return iter(self._built())

    def _built(self) -> list[Action]:
        if self.is_built:
            return self._actions
        if self.total > MOST_LISTED:
            self._refusal = (
                f"it has about 10^{math.log10(self.total):.1f} joint actions, and at most {MOST_LISTED} are listed"
            )
        if not self._refusal:
            try:
                with deep_recursion(), limited(work=_MOST_WORK):
                    while self._numbers and len(self._actions) < self._listed:
                        self._actions.append(self._action(len(self._actions)))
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
        key, make = (node, chosen & node.choices), self.circuit.nodes
        if key not in self._cofactors:
            if node.op is Op.CHOICE:
                self._cofactors[key] = make.true if key[1] else make.false
            elif node.op is Op.IF and (condition := self.given(node.args[0], chosen)).op is Op.CONSTANT:
                self._cofactors[key] = self.given(node.args[1 if condition.data else 2], chosen)
            else:
                self._cofactors[key] = make.like(node, [self.given(arg, chosen) for arg in node.args])
        return self._cofactors[key]

    def _action(self, number: int) -> Action:
        circuit, chosen, make = self.circuit, self._sets[number], self.circuit.nodes
        needs = [circuit.legality.allows[choice] for choice in members(chosen)]
        precondition = self._builder.truth(make.every(needs + [self.given(c, chosen) for c in circuit.legality.joint]))
        if not precondition:
            return Action(self._spell(chosen), precondition, (), ())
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
        return Action(self._spell(chosen), precondition, rewards, tuple(kept))

    @cached_property
    def _reward_terms(self) -> list[Node]:
        return terms_of(self.circuit.nodes, self.circuit.reward)

    def _paid(self, node: Node) -> tuple[Add, ...]:
        if node not in self._terms:
            circuit = self.circuit
            terms = [self._builder.number(circuit.chances.exactly(term)) for term in terms_of(circuit.nodes, node)]
            self._terms[node] = tuple(term for term in terms if term != circuit.encoding.zero)
        return self._terms[node]

    def _factor(self, changes: tuple[tuple[int, Node], ...]) -> Factor:
        """The joint distribution of variables that share draws."""
        if changes not in self._factors:
            circuit, number = self.circuit, self._builder.number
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

    def faults(self) -> dict[str, Bdd]:
        """The states in which a legal action may meet each of the circuit's faults."""
        found = {}
        for name, fault in self.circuit.faults.items():
            states = self.circuit.encoding.manager.false
            for number, action in enumerate(self):
                chance = self.circuit.chances.exactly(self.given(fault, self._sets[number]))
                states |= action.precondition & (self._builder.number(chance) > 0)
            found[name] = states
        return {name: states for name, states in found.items() if states}


def _independent(changes: list[tuple[int, Node]]) -> list[tuple[tuple[int, Node], ...]]:
    groups = connected_groups([members(node.draws) for _, node in changes])
    return [tuple([changes[index] for index in group]) for group in groups]
