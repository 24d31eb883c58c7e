"""Says, in the file's own words, why a problem has no solution and why an action never applies."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice, product

from ...base import checkpoint
from ...model import DiagramModel
from ...parser import ppddl_ast as ast
from .ground import (
    Comparison,
    Condition,
    Draw,
    Effect,
    Fluent,
    Junction,
    Store,
    Update,
    compare,
    mentioned,
    show,
    value_of,
)
from .joins import Row
from .lifted import NO_SCOPE, Instantiator, Scope
from .task import Task

_MOST_BINDINGS = 20_000
_MOST_ACTIONS_NAMED = 4

Oracle = Callable[[Condition], bool]  # whether a literal or comparison may hold


class Diagnosis:
    def __init__(
        self, task: Task, store: Store, lifter: Instantiator, init: Effect, possible: set[int], applicable: set[str]
    ) -> None:
        """`possible` are the literals that relaxed reachability allows, and `applicable` the names of such actions."""
        self._task, self._lifter, self._init, self._applicable = task, lifter, init, applicable
        self._possible, self._known_atoms = possible, len(store.keys)

    def reason(self, model: DiagramModel) -> str | None:
        start, goal = model.start_state, self._task.problem.goal
        if start is not None and start in model.goal:
            return None
        unmet = goal and not model.goal and self._failure(goal, NO_SCOPE, (), self._is_possible)
        reasons = [f"the goal needs {unmet}, which is false at the start and which nothing achieves"] * bool(unmet)
        if goal and not model.goal and not unmet:
            reasons.append("the parts of the goal can never hold together")
        if start is not None and model.is_end(start) and not any(isinstance(part.item, Draw) for part in self._init):
            actions = self._task.domain.actions
            faults = [self._nearest_miss(action, self._holds_at_start) for action in actions]
            if all(faults):
                more = f"; and {len(faults) - _MOST_ACTIONS_NAMED} more" * (len(faults) > _MOST_ACTIONS_NAMED)
                named = "; ".join(map(str, faults[:_MOST_ACTIONS_NAMED])) or "the domain has none"
                reasons.append(f"no action applies at the start: {named}{more}")
            elif not reasons:
                reasons.append("no action that applies at the start changes anything that matters")
        return "; ".join(reasons) or None

    def warn(self) -> None:
        for action in self._task.domain.actions:
            if action.name.text not in self._applicable:
                fault = self._nearest_miss(action, self._is_possible)
                message = f"the action '{action.name.text}' can never apply" + f": {fault}" * bool(fault)
                self._task.domain.source.warn(action.name.at, message)

    def _is_possible(self, condition: Condition) -> bool:
        if not isinstance(condition, int):
            return True
        return condition in self._possible if abs(condition) < self._known_atoms else condition < 0

    def _holds_at_start(self, condition: Condition) -> bool:
        items = [part.item for part in self._init]
        if isinstance(condition, Comparison):
            values: dict[Fluent, Fraction] = {u.fluent: value_of(u.amount, {}) for u in items if isinstance(u, Update)}
            return all(fluent in values for fluent in mentioned(condition)) and compare(condition, values)
        return not isinstance(condition, int) or (abs(condition) in items) == (condition > 0)

    def _bindings(self, parameters: list[ast.Typed]) -> Iterator[Row]:
        members = [self._task.members(self._task.types(self._task.domain.source, p.types)) for p in parameters]
        return islice(product(*members), _MOST_BINDINGS)

    def _nearest_miss(self, action: ast.Action, oracle: Oracle) -> str | None:
        """What fails for the instance that meets most of the precondition; None if one meets it all."""
        scope, whole = NO_SCOPE.extended(action.parameters), action.precondition
        parts = whole.parts if isinstance(whole, ast.Connective) and whole.kind == "and" else [whole]
        tests = [self._lifter.condition(part, scope)[0] for part in parts]
        best: tuple[list[int], Row] | None = None
        for binding in self._bindings(action.parameters):
            checkpoint()
            failed = [index for index, test in enumerate(tests) if not _may_hold(test(binding), oracle)]
            if not failed:
                return None
            if best is None or (len(failed), -failed[0]) < (len(best[0]), -best[0][0]):
                best = failed, binding
        if best is None:
            return f"'{action.name.text}' has a parameter with no object of its type"
        failed, binding = best
        return f"{show((action.name.text, *binding))} needs {self._failure(parts[failed[0]], scope, binding, oracle)}"

    def _failure(self, condition: ast.Condition, scope: Scope, binding: Row, oracle: Oracle) -> str | None:
        """The smallest part of a conjunction that cannot hold."""
        if _may_hold(self._lifter.condition(condition, scope)[0](binding), oracle):
            return None
        failures: Iterator[str | None] = iter(())
        if isinstance(condition, ast.Connective) and condition.kind == "and":
            failures = iter([self._failure(part, scope, binding, oracle) for part in condition.parts])
        elif isinstance(condition, ast.Quantified) and condition.kind == "forall":
            inner, rows = scope.extended(condition.parameters), self._bindings(condition.parameters)
            failures = (self._failure(condition.body, inner, binding + row, oracle) for row in rows)
        return next(filter(None, failures), None) or _written(
            condition, {n: binding[i] for n, i in scope.places.items()}
        )


def _may_hold(condition: Condition, oracle: Oracle) -> bool:
    if isinstance(condition, Junction):
        truths = [_may_hold(part, oracle) for part in condition.parts]
        return all(truths) if condition.is_and else any(truths)
    return condition if isinstance(condition, bool) else oracle(condition)


def _written(form: ast.Condition | ast.Expression, objects: dict[str, str]) -> str:
    if isinstance(form, ast.Name):
        return objects.get(form.text, form.text)
    if isinstance(form, ast.Number):
        return f"{float(form.value):g}"
    if isinstance(form, ast.Quantified):
        names = [parameter.name.text for parameter in form.parameters]
        return f"({form.kind} ({' '.join(names)}) {_written(form.body, objects | {name: name for name in names})})"
    parts = [form.left, form.right] if isinstance(form, ast.Comparison) else form[1]
    return f"({' '.join([form[0], *[_written(part, objects) for part in parts]])})"
