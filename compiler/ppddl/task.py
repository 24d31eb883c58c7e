"""One problem with its domain, and all that the two declare."""

from collections.abc import Iterable, Sequence

from ...base import Source, checkpoint, did_you_mean
from ...parser import ppddl_ast as ast

Types = frozenset[str]  # any one of these
ANY: Types = frozenset({"object"})
REWARD, COST = "reward", "total-cost"


class Task:
    def __init__(self, domain: ast.Domain, problem: ast.Problem) -> None:
        self.domain, self.problem = domain, problem
        self._parents: dict[str, set[str]] = {"object": set()}
        for name, parents in domain.types:
            self._parents.setdefault(name.text, set()).update(parent.text for parent in parents)
            for parent in parents:
                self._parents.setdefault(parent.text, set())
        self._ancestors: dict[str, Types] = {}
        self._members: dict[Types, list[str]] = {}
        self.objects: dict[str, Types] = {}  # with every type that each belongs to
        for source, declared in ((domain.source, domain.constants), (problem.source, problem.objects)):
            for name, types in declared:
                known, new = self.objects.get(name.text, ANY), self.with_ancestors(self.types(source, types))
                if not (known <= new or new <= known):
                    first, second = (" and ".join(sorted(own)) for own in (known - new, new - known))
                    source.warn(
                        name.at, f"'{name.text}' is declared as {first} and as {second}; it is taken to be both"
                    )
                self.declare_object(name.text, new)
        self.predicates = self._signatures(domain.predicates, "predicate")
        self.functions: dict[str, list[Types]] = {REWARD: [], COST: []}
        self.functions |= self._signatures(domain.functions, "function")
        self.derived: dict[str, list[ast.Derived]] = {}
        for rule in domain.derived:
            self.derived.setdefault(rule.head.name.text, []).append(rule)
            self.predicates.setdefault(rule.head.name.text, [ANY] * len(rule.head.parameters))
        # Filled in by the checks.
        self.strata: dict[str, int] = {}
        self.read_functions: set[str] = set()
        self.reset_functions: set[str] = set()  # assigned or scaled by an action
        self.changing_predicates: set[str] = set()
        self.changing_functions: set[str] = set()
        self.declares_rewards = False

    def declare_object(self, name: str, types: Types) -> None:
        checkpoint()
        self.objects[name] = self.objects.get(name, ANY) | self.with_ancestors(types)

    def types(self, source: Source, names: Sequence[ast.Name]) -> Types:
        for name, at in names:
            if name not in self._parents:
                raise source.error(at, f"unknown type '{name}'{did_you_mean(name, self._parents)}")
        return frozenset(name.text for name in names) or ANY

    def with_ancestors(self, types: Iterable[str]) -> Types:
        for name in types:
            if name not in self._ancestors:
                found, stack = {"object", name}, [name]
                while stack:
                    checkpoint()
                    new = self._parents[stack.pop()] - found
                    found |= new
                    stack += new
                self._ancestors[name] = frozenset(found)
        return ANY.union(*(self._ancestors[name] for name in types))

    def members(self, types: Types) -> list[str]:
        if types not in self._members:
            self._members[types] = [name for name, own in self.objects.items() if not own.isdisjoint(types)]
        return self._members[types]

    def is_static(self, predicate: str) -> bool:
        return predicate not in self.changing_predicates and predicate not in self.derived

    def is_object(self, expression: ast.Expression) -> bool:
        """Whether one side of `=` names an object, and not a number."""
        if isinstance(expression, ast.Atom):
            return not expression.terms and expression.name not in self.functions
        return isinstance(expression, ast.Name)

    def _signatures(self, declared: list[ast.Signature], kind: str) -> dict[str, list[Types]]:
        signatures: dict[str, list[Types]] = {}
        for (name, at), parameters in declared:
            types = [self.types(self.domain.source, parameter.types) for parameter in parameters]
            if signatures.setdefault(name, types) != types:
                raise self.domain.source.error(at, f"the {kind} '{name}' is declared twice, with different parameters")
        return signatures


def domain_alone(domain: ast.Domain) -> Task:
    """With an empty problem, so that the domain can be checked."""
    return Task(domain, ast.Problem(domain.source, domain.name, None, [], [], ast.Effects([])))


def choose_task(definitions: Sequence[ast.Domain | ast.Problem], wanted: str | None) -> Task:
    domains = [definition for definition in definitions if isinstance(definition, ast.Domain)]
    problems = [definition for definition in definitions if isinstance(definition, ast.Problem)]
    if not problems:
        raise domains[0].source.error(domains[0].name.at, "this is only a domain; give a problem file with it")
    chosen = [problem for problem in problems if wanted is None or problem.name.text == wanted.lower()]
    if len(chosen) != 1:
        names = ", ".join(problem.name.text for problem in problems)
        fault = "there are several problems" if chosen else f"there is no problem '{wanted}'"
        raise problems[-1].source.error(problems[-1].name.at, f"{fault}; choose one of {names} with --problem")
    (problem,) = chosen
    name = problem.domain or problem.name
    matching = [domain for domain in domains if problem.domain is None or domain.name.text == name.text]
    matching = [domain for domain in matching if domain.source is problem.source] or matching
    if not matching:
        hint = f", only {', '.join(domain.name.text for domain in domains)}" if domains else "; add its file"
        missing = f"the domain '{name.text}'" if problem.domain else "the problem's domain"
        raise problem.source.error(name.at, f"{missing} is not given{hint}")
    if len({domain.source.text if domain.source is not problem.source else domain.name.at for domain in matching}) > 1:
        raise matching[1].source.error(matching[1].name.at, "more than one domain fits the problem")
    return Task(matching[0], problem)
