"""A policy as text: the first rule whose condition holds gives the action."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from ..base import InputError, checkpoint
from ..diagrams import Add
from ..model import Encoding, Model, Rule, Variable

Test = tuple[Variable, Sequence[int]]  # it has one of these values
_MOST_PATHS = 100_000


def write_rules(model: Model, rules: Iterable[Rule]) -> str:
    lines = [_line([(v, [value]) for v, value in facts], model.action_name(action)) for facts, action in rules]
    return "".join(dict.fromkeys(lines))


def write_paths(encoding: Encoding, decisions: Add, words: Callable[[int], str | None]) -> str:
    """A rule for each path of the diagram. `words` gives None for a decision that needs none."""

    def paths(diagram: Add, tests: list[Test]) -> Iterator[str]:
        checkpoint()
        if diagram.is_constant:
            yield from [_line(tests, action)] if (action := words(int(diagram.value))) else []
            return
        variable, branches = encoding.owner[diagram.level // 2], dict[Add, list[int]]()
        for value in range(len(variable.values)):
            branches.setdefault(encoding.given(diagram, variable, value), []).append(value)
        for branch, values in branches.items():
            yield from paths(branch, [*tests, (variable, values)] if len(branches) > 1 else tests)

    lines = []
    for line in paths(decisions, []):
        lines.append(line)
        if len(lines) > _MOST_PATHS:
            raise InputError(f"the policy has more than {_MOST_PATHS} rules; use --what graph")
    return "".join(lines)


def _line(tests: list[Test], action: str) -> str:
    return f"if {' and '.join(_words(*test) for test in tests)} then {action}\n" if tests else f"always {action}\n"


def _words(variable: Variable, values: Sequence[int]) -> str:
    if sorted(variable.values) == ["false", "true"]:
        return "not " * (variable.values[values[0]] == "false") + variable.name
    if not variable.values[0].startswith("("):
        return f"{variable.name}={'|'.join(variable.values[value] for value in values)}"
    if len(variable.values) - 1 in values:  # the values are atoms, but for the last, which is none of them
        return " and ".join(f"not {atom}" for value, atom in enumerate(variable.values) if value not in values)
    atoms = " or ".join(variable.values[value] for value in values)
    return f"[{atoms}]" if values[1:] else atoms
