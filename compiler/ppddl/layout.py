"""Which variable holds each atom and fluent, and the diagrams of conditions and quantities over them."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction

from ...base import InputError, Memo
from ...diagrams import Add, Bdd
from ...model import Encoding, Variable
from ...model.encoding import check_width, width_of
from ..ordering import order_variables
from .fluents import MOST_COMBINATIONS, Range
from .ground import (
    Comparison,
    Condition,
    Definition,
    Derived,
    Fluent,
    GroundTask,
    Junction,
    Payment,
    Quantity,
    Store,
    compare,
    mentioned,
    show,
)

NO_ATOM, OUT_OF_RANGE = "none", "out-of-range"
_ACTIONS_SAMPLED, _MANY_READS = 2000, 60_000


class Layout:
    def __init__(
        self, task: GroundTask, store: Store, atoms: list[int], groups: list[list[int]], ranges: dict[Fluent, Range]
    ) -> None:
        grouped = {atom for group in groups for atom in group}
        members: list[Sequence[int | Fluent]] = [*sorted([*groups, *([a] for a in atoms if a not in grouped)])]
        declared = [_declare(store, group) for group in members]
        for fluent, (values, is_cut) in ranges.items():
            members.append([fluent])
            declared.append((show(fluent.key), [*map(str, values), *[OUT_OF_RANGE] * is_cut]))
        check_width(sum(width_of(len(values)) for _, values in declared))
        index_of = {subject: index for index, group in enumerate(members) for subject in group}
        self.encoding = Encoding(_with_distinct_names(declared), _order(task, store, index_of, len(members)))
        self.variable_of = {subject: self.encoding.variables[index] for subject, index in index_of.items()}
        self.value_of = {a: i for group in groups for i, a in enumerate(group)} | {
            a: 1 for a in atoms if a not in grouped
        }
        self.ranges = ranges
        self._defined: dict[Definition, Bdd] = {}
        conditions = Memo(self._build)
        conditions |= {True: self.encoding.manager.true, False: self.encoding.manager.false}
        self.condition: Callable[[Condition], Bdd] = conditions.__getitem__

    @staticmethod
    def empty_value(variable: Variable) -> int:
        """The value of a variable of atoms when none of them holds."""
        return 0 if len(variable.values) == 2 else len(variable.values) - 1

    def _build(self, condition: Condition) -> Bdd:
        if isinstance(condition, Junction):
            manager = self.encoding.manager
            return (manager.intersection if condition.is_and else manager.union)(
                [*map(self.condition, condition.parts)]
            )
        if isinstance(condition, Derived):
            if condition.definition not in self._defined:
                self._define(condition.definition)
            return self._defined[condition.definition] if condition.holds else ~self._defined[condition.definition]
        if isinstance(condition, Comparison):
            constant = self.encoding.manager.constant
            return self.by_cases([condition], lambda values: constant(compare(condition, values))) > 0
        holds = self.encoding.has_value(self.variable_of[abs(condition)], self.value_of[abs(condition)])
        return holds if condition > 0 else ~holds

    def _define(self, wanted: Definition) -> None:
        """The least fixed point of the definitions of one stratum that lead to each other."""
        manager, values = self.encoding.manager, {wanted: self.encoding.manager.false}

        def so_far(condition: Condition) -> Bdd:
            if isinstance(condition, Junction):
                result = manager.true if condition.is_and else manager.false
                for part in condition.parts:
                    result = result & so_far(part) if condition.is_and else result | so_far(part)
                return result
            own = isinstance(condition, Derived) and condition.definition.stratum == wanted.stratum
            if own and isinstance(condition, Derived) and condition.holds and condition.definition not in self._defined:
                return values.setdefault(condition.definition, manager.false)
            return self.condition(condition)

        before = None
        while values != before:
            before = dict(values)
            for definition in reversed(before):
                values[definition] = so_far(definition.body)
        self._defined |= values

    def by_cases(self, forms: Sequence[Condition | Quantity], case: Callable[[dict[Fluent, Fraction]], Add]) -> Add:
        """A diagram with one case for each combination of values of the fluents that the forms mention."""
        fluents = [fluent for fluent in mentioned(*forms) if isinstance(fluent, Fluent)]
        fluents.sort(key=lambda fluent: self.variable_of[fluent].bits.start)
        if math.prod(len(self.ranges[fluent].values) for fluent in fluents) > MOST_COMBINATIONS:
            names = ", ".join(show(fluent.key) for fluent in fluents)
            raise InputError(f"the fluents {names} have more than {MOST_COMBINATIONS} combinations of values")

        def cases(values: dict[Fluent, Fraction]) -> Add:
            if len(values) == len(fluents):
                return case(values)
            fluent = fluents[len(values)]
            branches = [cases(values | {fluent: value}) for value in self.ranges[fluent].values]
            return self.encoding.select(self.variable_of[fluent], branches)

        return cases({})


def _declare(store: Store, group: Sequence[int | Fluent]) -> tuple[str, list[str]]:
    keys = [store.keys[atom] for atom in group if isinstance(atom, int)]
    if len(keys) == 1:
        return show(keys[0]), ["false", "true"]
    alike = [key for key in keys if key[0] == keys[0][0]]
    pattern = tuple(words[0] if len(set(words)) == 1 else "*" for words in zip(*alike))
    return show(pattern if len(alike) == len(keys) else (*pattern, "...")), [*map(show, keys), NO_ATOM]


def _with_distinct_names(declared: list[tuple[str, list[str]]]) -> list[tuple[str, list[str]]]:
    uses: dict[str, int] = {}
    renamed = []
    for name, values in declared:
        uses[name] = uses.get(name, 0) + 1
        renamed.append((name if uses[name] == 1 else f"{name} {uses[name]}", values))
    return renamed


def _order(task: GroundTask, store: Store, index_of: dict[int | Fluent, int], count: int) -> list[int]:
    influences: dict[tuple[frozenset[int], int], None] = {}
    readers = Counter[int]()
    paying = {index_of[subject] for subject in mentioned(task.goal)}
    for _, precondition, effect, _ in task.actions[:: 1 + len(task.actions) // _ACTIONS_SAMPLED]:
        required = frozenset(map(index_of.__getitem__, mentioned(precondition)))
        readers.update(required)
        for part in effect:
            for conditions, _, change in store.rules(part):
                amounts = [] if isinstance(change, int) else [change.amount]
                reads = frozenset(index_of[subject] for subject in mentioned(*conditions, *amounts))
                if isinstance(change, Payment):
                    paying |= reads
                else:
                    written = index_of[abs(change) if isinstance(change, int) else change.fluent]
                    influences[required | reads, written] = None
    order = order_variables(count, [(list(reads), written) for reads, written in influences], paying)
    # Thousands of long preconditions are the largest diagrams of all, unless what they have in common is at the bottom.
    return sorted(order, key=readers.__getitem__) if readers.total() > _MANY_READS else order
