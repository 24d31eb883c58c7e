"""Drops what can never happen, and then what cannot affect the objective."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import chain, compress, filterfalse
from operator import attrgetter, not_

from ...base import checkpoint
from .ground import (
    Change,
    Condition,
    Definition,
    Derived,
    Draw,
    Effect,
    Fluent,
    GroundAction,
    GroundTask,
    Junction,
    Part,
    Payment,
    Rule,
    Store,
    Update,
    conjuncts,
    mentioned,
)


def fold_constants(task: GroundTask, store: Store, possible: set[int]) -> GroundTask:
    """Replaces each atom that can never change with its value."""
    fixed = {atom: atom in possible for atom in store.atoms.values() if (atom in possible) != (-atom in possible)}
    if not fixed:
        return task
    rewriter = _Rewriter(store, fixed, lambda change: not (isinstance(change, int) and abs(change) in fixed))
    return rewriter.task(task, task.actions)


def possible_literals(task: GroundTask, store: Store) -> set[int]:
    """Relaxed reachability again, now with negations and the conditions of effects."""
    certain = {part.item for part in task.init}
    possible = {-atom for atom in store.atoms.values() if atom not in certain}
    possible |= {
        r.change for part in task.init for r in store.rules(part) if isinstance(r.change, int) and r.change > 0
    }

    def missing(condition: Condition) -> list[int] | None:
        """None if the condition can hold; else literals of which one at least must first become possible."""
        if isinstance(condition, bool):
            return None if condition else []
        if not isinstance(condition, Junction):
            return [condition] if isinstance(condition, int) and condition not in possible else None
        if possible.issuperset(condition.parts):
            return None
        wanted: list[int] = []
        for part in condition.parts:
            literals = missing(part)
            if (literals is None) != condition.is_and:
                return literals
            wanted += literals or ()
        return None if condition.is_and else wanted

    agenda: list[tuple[Condition, dict[Part, None] | Effect | Part]] = list(task.parts.items())
    blocked: dict[int, list[tuple[Condition, dict[Part, None] | Effect | Part]]] = {}
    met: set[Part] = set()
    waits: set[tuple[int, int]] = set()
    while agenda:
        checkpoint()
        condition, then = entry = agenda.pop()
        if (literals := missing(condition)) is not None:
            for literal in literals:
                if (literal, id(then)) not in waits:
                    waits.add((literal, id(then)))
                    blocked.setdefault(literal, []).append(entry)
        elif not isinstance(then, Part):
            agenda += [(part.condition, part) for part in then if part not in met]
            met.update(then)
        elif isinstance(then.item, Draw):
            agenda += [(True, effect) for _, effect in then.item.outcomes]
        elif isinstance(then.item, int):
            possible.add(then.item)
            agenda += blocked.pop(then.item, ())
    return possible


def drop_irrelevant(task: GroundTask, store: Store, idling_matters: bool) -> tuple[GroundTask, set[int | Fluent]]:
    """Keeps what the goal and the rewards depend on. Also returns those atoms and fluents.

    With `idling_matters`, as under a horizon, an action is worth keeping even if it changes nothing.
    """
    writers: dict[int | Fluent, list[tuple[Rule, Part]]] = {}
    amounts: dict[Part, list[int | Fluent]] = {}  # what its payments read
    gaining: list[Part] = []
    for part in dict.fromkeys(chain.from_iterable(task.parts.values())):
        checkpoint()
        for rule in store.rules(part):
            if not isinstance(rule.change, Payment):
                writers.setdefault(_subject(rule.change), []).append((rule, part))
                continue
            gaining += [part] * _may_gain(rule.change)
            if reads := _reads(rule):
                amounts.setdefault(part, []).extend(reads)

    # An action is kept if one of its parts is useful. Its precondition and its payments are then needed.
    preconditions: defaultdict[Part, list[Condition]] = defaultdict(list)
    payments: defaultdict[Part, list[Part]] = defaultdict(list)
    for precondition, parts in task.parts.items():
        checkpoint()
        for part in parts:
            preconditions[part].append(precondition)
    for action in task.actions if amounts else ():
        checkpoint()
        for paying in filter(amounts.__contains__, action.effect):
            for part in action.effect:
                payments[part].append(paying)

    needed, useful, required = set[int | Fluent](), set[Part](), set[Condition]()
    agenda = mentioned(task.goal)

    def require(conditions: Iterable[Condition]) -> None:
        for condition in filterfalse(required.__contains__, conditions):
            checkpoint()
            if not required.issuperset(parts := conjuncts(condition)):
                agenda.extend(mentioned(*filterfalse(required.__contains__, parts)))
                required.update(parts)
            required.add(condition)

    def use(part: Part) -> None:
        useful.add(part)
        require(preconditions.pop(part, ()))
        for paying in payments.pop(part, ()):
            agenda.extend(amounts.pop(paying, ()))

    require(task.parts if idling_matters else ())
    for part in list(preconditions) if idling_matters else gaining:
        use(part)
    while agenda:
        if (subject := agenda.pop()) not in needed:
            needed.add(subject)
            for rule, part in writers.get(subject, ()):
                agenda.extend(_reads(rule))
                use(part)
    is_useless = map(useful.isdisjoint, map(attrgetter("effect"), task.actions))
    kept = task.actions if idling_matters else list(compress(task.actions, map(not_, is_useless)))
    rewriter = _Rewriter(store, {}, lambda change: isinstance(change, Payment) or _subject(change) in needed)
    if needed.issuperset(writers):
        return GroundTask(kept, rewriter.effect(task.init), task.goal), needed
    return rewriter.task(task, kept), needed


def _reads(rule: Rule) -> list[int | Fluent]:
    return mentioned(*rule.conditions, *([] if isinstance(rule.change, int) else [rule.change.amount]))


def _subject(change: int | Update) -> int | Fluent:
    return abs(change) if isinstance(change, int) else change.fluent


def _may_gain(change: Change) -> bool:
    return isinstance(change, Payment) and not (isinstance(change.amount, Fraction) and change.amount <= 0)


class _Rewriter:
    def __init__(self, store: Store, fixed: dict[int, bool], keeps: Callable[[Change], bool]) -> None:
        self._store, self._fixed, self._keeps = store, fixed, keeps
        self._unchanged: set[Condition] = {sign * a for a in store.atoms.values() if a not in fixed for sign in (1, -1)}
        self._junctions: dict[Junction, Condition] = {}
        self._parts: dict[Part, Effect] = {}
        self._definitions: dict[Definition, Definition] = {}

    def task(self, task: GroundTask, actions: list[GroundAction]) -> GroundTask:
        rewritten = []
        for name, precondition, effect, schema in actions:
            checkpoint()
            if (condition := self.condition(precondition)) is not False:
                rewritten.append(GroundAction(name, condition, self.effect(effect), schema))
        return GroundTask(rewritten, self.effect(task.init), self.condition(task.goal))

    def condition(self, condition: Condition) -> Condition:
        if not (self._fixed or self._store.definitions):
            return condition
        if isinstance(condition, Junction):
            if condition not in self._junctions:
                if not self._store.definitions and self._unchanged.issuperset(condition.parts):
                    return condition
                parts = [self.condition(part) for part in condition.parts]
                self._junctions[condition] = self._store.junction(condition.is_and, parts)
            return self._junctions[condition]
        if isinstance(condition, Derived):
            if (old := condition.definition) not in self._definitions:
                new = self._definitions[old] = Definition(old.stratum)
                new.body = self.condition(old.body)
            return self._store.make(Derived, self._definitions[old], condition.holds)
        if isinstance(condition, int) and abs(condition) in self._fixed:
            return self._fixed[abs(condition)] == (condition > 0)
        return condition

    def effect(self, effect: Effect) -> Effect:
        parts = self._parts
        return tuple([new for part in effect for new in (parts[part] if part in parts else self._part(part))])

    def _part(self, part: Part) -> Effect:
        checkpoint()
        store, item = self._store, part.item
        if isinstance(item, Draw):
            inner = store.draw([(chance, self.effect(effect)) for chance, effect in item.outcomes])
        else:
            inner = (store.make(Part, True, item),) if self._keeps(item) else ()
        self._parts[part] = store.when(self.condition(part.condition), inner)
        return self._parts[part]
