"""Finds the values that each numeric fluent may take."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from ...base import checkpoint
from .ground import (
    Comparison,
    Condition,
    Effect,
    Fluent,
    GroundTask,
    Junction,
    Rule,
    Store,
    Update,
    calculate,
    compare,
    mentioned,
    value_of,
)

MOST_VALUES = 4096
MOST_COMBINATIONS = 1_000_000


class Range(NamedTuple):
    values: list[Fraction]
    is_cut: bool  # the relaxation found more values, or an undefined one; only exploring can rule them out


def find_ranges(task: GroundTask, store: Store, fluents: Sequence[Fluent]) -> dict[Fluent, Range]:
    """A relaxed fixed point, in which only the numbers that an update reads can block it."""
    found: dict[Fluent, dict[Fraction, None]] = {fluent: {} for fluent in fluents}
    for fluent, rules in _updates(task.init, store).items():
        found[fluent] = {value_of(update.amount, {}): None for update, _ in rules}
    values = {fluent: list(known) for fluent, known in found.items()}
    cut: set[Fluent] = set()
    jobs = {
        (fluent, action.precondition, tuple(rules)): None
        for action in (task.actions if fluents else ())
        for fluent, rules in _updates(action.effect, store).items()
    }
    tried: dict[object, list[int]] = {}
    growing = True
    while growing:
        growing = False
        for job in jobs:
            fluent, precondition, updates = job
            reads = [f for f in mentioned(fluent, *(update.amount for update, _ in updates)) if isinstance(f, Fluent)]
            before, tried[job] = tried.get(job, [0] * len(reads)), [len(values[read]) for read in reads]
            for combination in _new_combinations([values[read] for read in reads], before, tried[job]):
                state = dict(zip(reads, combination))
                if not _may_hold(precondition, state):
                    continue
                results = _results(fluent, updates, state)
                for value in sorted(result for result in results if result is not None and result not in found[fluent]):
                    if len(values[fluent]) < MOST_VALUES:
                        found[fluent][value], growing = None, True
                        values[fluent].append(value)
                if not all(result in found[fluent] for result in results):
                    cut.add(fluent)
    return {fluent: Range(sorted(values[fluent]), fluent in cut) for fluent in fluents}


def _updates(effect: Effect, store: Store) -> dict[Fluent, list[tuple[Update, Rule]]]:
    updates: dict[Fluent, list[tuple[Update, Rule]]] = {}
    for part in effect:
        for rule in store.rules(part):
            if isinstance(rule.change, Update):
                updates.setdefault(rule.change.fluent, []).append((rule.change, rule))
    return updates


def _new_combinations(
    values: list[list[Fraction]], before: list[int], now: list[int]
) -> Iterator[tuple[Fraction, ...]]:
    for first_new in range(len(values)):
        if before[first_new] < now[first_new]:
            spans = [slice(count) for count in before[:first_new]] + [slice(before[first_new], now[first_new])]
            spans += [slice(count) for count in now[first_new + 1 :]]
            for combination in product(*(known[span] for known, span in zip(values, spans))):
                checkpoint()
                yield combination


def _results(
    fluent: Fluent, updates: Sequence[tuple[Update, Rule]], state: dict[Fluent, Fraction]
) -> set[Fraction | None]:
    results: set[Fraction | None] = {state[fluent]}
    for update, rule in updates:
        if all(_may_hold(condition, state) for condition in rule.conditions):
            updated = {apply_updates(result, [update], state) for result in results}
            results = results | updated if rule.conditions or rule.path else updated
            if len(results) > MOST_VALUES:
                return {*results, None}
    return results


def apply_updates(
    value: Fraction | None, updates: Sequence[Update], state: Mapping[Fluent, Fraction]
) -> Fraction | None:
    """Updates follow one another, and their amounts read the old state. None is undefined."""
    if value is not None:
        with suppress(ArithmeticError):
            for update in updates:
                value = calculate(update.operator, value, value_of(update.amount, state))
            return value
    return None


def _may_hold(condition: Condition, state: dict[Fluent, Fraction]) -> bool:
    if isinstance(condition, Junction):
        truths = [_may_hold(part, state) for part in condition.parts]
        return all(truths) if condition.is_and else any(truths)
    if isinstance(condition, Comparison) and all(fluent in state for fluent in mentioned(condition)):
        return compare(condition, state)
    return True
