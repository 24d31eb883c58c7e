"""Drops what can never happen, and then what cannot affect the objective."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import chain, compress, count
from operator import itemgetter, not_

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
    effects = list(map(itemgetter(2), task.actions))
    writers: dict[int | Fluent, list[tuple[Rule, Part]]] = {}
    payments: dict[Part, list[Rule]] = {}
    for part in dict.fromkeys(chain.from_iterable(task.parts.values())):
        checkpoint()
        for rule in store.rules(part):
            if isinstance(rule.change, Payment):
                payments.setdefault(part, []).append(rule)
            else:
                writers.setdefault(_subject(rule.change), []).append((rule, part))

    needed: set[int | Fluent] = set()
    agenda = mentioned(task.goal)
    required: set[Condition] = set()

    def keep(actions: Sequence[GroundAction]) -> None:
        for precondition in dict.fromkeys(map(itemgetter(1), actions)):
            checkpoint()
            if not required.issuperset(parts := conjuncts(precondition)):
                agenda.extend(mentioned(*[part for part in parts if part not in required]))
                required.update(parts)
        for part in filter(payments.__contains__, chain.from_iterable(map(itemgetter(2), actions)) if payments else ()):
            for rule in payments.pop(part):
                agenda.extend(_reads(rule))

    # Most actions of a large task gain or change the goal themselves, and need no place in an index.
    wanted = {part for part, rules in payments.items() if any(_may_gain(rule.change) for rule in rules)}
    wanted.update(part for subject in agenda for _, part in writers.get(subject, ()))
    payments = {part: rules for part, rules in payments.items() if any(map(_reads, rules))}
    is_kept = [True] * len(effects) if idling_matters else list(map(not_, map(wanted.isdisjoint, effects)))
    keep(list(compress(task.actions, is_kept)))
    users: defaultdict[Part, list[int]] = defaultdict(list)
    for index in compress(count(), map(not_, is_kept)):
        checkpoint()
        for part in effects[index]:
            users[part].append(index)
    while agenda:
        subject = agenda.pop()
        if subject not in needed:
            needed.add(subject)
            for rule, part in writers.get(subject, ()):
                agenda.extend(_reads(rule))
                if indices := [index for index in users.pop(part, ()) if not is_kept[index]]:
                    for index in indices:
                        is_kept[index] = True
                    keep([task.actions[index] for index in indices])
    kept = list(compress(task.actions, is_kept))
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
