"""Orders the derived predicates, so that each is negated only once it is fully known."""

from collections.abc import Iterator

from ...base import checkpoint
from ...parser import ppddl_ast as ast
from .task import Task


def signed_parts(connective: ast.Connective, truth: bool) -> list[tuple[ast.Condition, bool]]:
    negates_first = connective.kind in ("not", "imply")
    return [(part, truth != (negates_first and index == 0)) for index, part in enumerate(connective.parts)]


def _signed_atoms(condition: ast.Condition) -> Iterator[tuple[ast.Atom, bool]]:
    stack = [(condition, True)]
    while stack:
        part, truth = stack.pop()
        if isinstance(part, ast.Atom):
            yield part, truth
        elif isinstance(part, ast.Connective):
            stack += signed_parts(part, truth)
        elif isinstance(part, ast.Quantified):
            stack.append((part.body, truth))


def recursive_strata(task: Task) -> dict[str, int]:
    """The predicates that depend on themselves. Each has a greater number than those that it negates."""
    uses = {
        name: [(atom, truth) for rule in rules for atom, truth in _signed_atoms(rule.body) if atom.name in task.derived]
        for name, rules in task.derived.items()
    }
    below: dict[str, set[str]] = {}
    for name in uses:
        below[name], stack = set(), [name]
        while stack:
            checkpoint()
            new = {atom.name for atom, _ in uses[stack.pop()]} - below[name]
            below[name] |= new
            stack += new
    for name, used in uses.items():
        for atom, truth in used:
            if not truth and name in below[atom.name]:
                message = f"'{name}' depends on itself through this negation of '{atom.name}', so it has no meaning"
                raise task.domain.source.error(atom.at, message)
    return {name: len(own) for name, own in below.items() if name in own}
