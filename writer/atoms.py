"""A model's variables as PPDDL atoms, and sets of states as formulas over them."""

from collections.abc import Iterable

from ..diagrams import Add, Bdd
from ..model import DiagramModel, Variable
from .names import Namespace
from .trees import Trees

KEYWORDS = (
    *("define", "domain", "problem", "and", "or", "not", "imply", "exists", "forall", "when", "probabilistic"),
    *("either", "object", "number", "assign", "increase", "decrease", "scale-up", "scale-down", "oneof"),
    *("maximize", "minimize", "reward", "total-cost", "total-time", "goal-achieved"),
)


def pddl_names(reserved: Iterable[str] = KEYWORDS) -> Namespace:
    return Namespace(reserved, also_allowed="-")


def joined(connective: str, parts: Iterable[str]) -> str:
    items = list(parts)
    return items[0] if len(items) == 1 else f"({' '.join([connective, *items])})"


class Atoms:
    """Each value of a variable is an atom, except that one may be the absence of the others."""

    def __init__(self, model: DiagramModel, trees: Trees) -> None:
        self._encoding, self._trees = model.encoding, trees
        keys = {variable: _keys(variable, model.origin.language) for variable in model.encoding.variables}
        every_key = [key for own in keys.values() for key in own if key]
        signatures = list(dict.fromkeys((key[0], len(key) - 1) for key in every_key))
        objects = list(dict.fromkeys(word for key in every_key for word in key[1:]))
        self.predicate_space = pddl_names()
        predicates = dict(zip(signatures, self.predicate_space.all_fresh([name.lower() for name, _ in signatures])))
        constants = dict(zip(objects, pddl_names().all_fresh([word.lower() for word in objects])))
        self.constants = list(constants.values())
        self.predicates = [
            f"({' '.join([name, *(f'?a{i}' for i in range(n))])})" for (_, n), name in predicates.items()
        ]

        def atom(key: tuple[str, ...]) -> str:
            return f"({' '.join([predicates[key[0], len(key) - 1], *(constants[word] for word in key[1:])])})"

        self.of = {variable: [atom(key) if key else None for key in own] for variable, own in keys.items()}
        self._formulas: dict[Add, str] = {}

    def among(self, variable: Variable, values: list[int]) -> str:
        atoms = self.of[variable]
        if all(atoms[value] for value in values):
            return joined("or", (f"{atoms[value]}" for value in values))
        return joined("and", (f"(not {atom})" for value, atom in enumerate(atoms) if value not in values))

    def setting(self, variable: Variable, value: int, possible: Iterable[int]) -> list[str]:
        """The literals that give the variable a value, when it has one of the possible ones."""
        atoms, others = self.of[variable], [other for other in possible if other != value]
        deletes = [f"(not {atoms[other]})" for other in others if atoms[other]]
        return [f"{atoms[value]}"] * bool(atoms[value] and others) + deletes

    def formula(self, states: Bdd, most_characters: int) -> str | None:
        """None if it would be too long: PPDDL cannot name a part of a formula to use it twice."""
        return self._formula(states.indicator(), most_characters)

    def _formula(self, function: Add, most: int) -> str | None:
        if function.is_constant:
            return "(and)" if function.value else "(or)"
        if function not in self._formulas:
            connective, parts = self._factors(function)
            texts = [self._formula(part, most) for part in parts] if len(parts) > 1 else self._cases(function, most)
            if None in texts or sum(len(text or "") for text in texts) > most:
                return None
            self._formulas[function] = joined(connective if len(parts) > 1 else "or", map(str, texts))
        return self._formulas[function]

    def _cases(self, function: Add, most: int) -> list[str | None]:
        split = self._trees.split((function,))
        assert split
        cases: list[str | None] = []
        for (branch,), values in split.grouped().items():
            if branch != self._encoding.zero:
                test, rest = self.among(split.variable, values), self._formula(branch, most)
                cases.append(test if branch == self._encoding.one else rest and f"(and {test} {rest})")
        return cases

    def _factors(self, function: Add) -> tuple[str, list[Add]]:
        """Cuts the function wherever all paths that are still undecided pass through one node."""
        encoding = self._encoding
        connective, parts, frontier, decided = "", [], {function}, set[Add]()
        while frontier:
            top = min(node.level for node in frontier) // 2
            variable = encoding.owner[top]
            for node in [node for node in frontier if node.level // 2 in variable.bits]:
                split = self._trees.split((node,))
                assert split
                frontier.remove(node)
                for (branch,) in split.branches:
                    (decided if branch.is_constant else frontier).add(branch)
            kind = "and" if decided == {encoding.zero} else "or" if decided == {encoding.one} else None
            if len(frontier) == 1 and kind and connective in ("", kind):
                (rest,) = frontier
                lower = encoding.cube(encoding.tested(rest))
                holds = function > 0
                parts.append((holds.exists(lower) if kind == "and" else ~(~holds).exists(lower)).indicator())
                connective, function, decided = kind, rest, set()
        return connective, [*parts, function]


def _keys(variable: Variable, language: str) -> list[tuple[str, ...] | None]:
    """The predicate and arguments for each value."""
    name = tuple(variable.name.strip("()").split()) if language == "ppddl" else (variable.name,)
    if sorted(variable.values) == ["false", "true"]:
        return [name if value == "true" else None for value in variable.values]
    if language == "ppddl" and variable.values[0].startswith("("):
        return [tuple(value.strip("()").split()) if value.startswith("(") else None for value in variable.values]
    return [(*name, value) for value in variable.values]
