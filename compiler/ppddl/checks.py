"""Checks names, arities, types, probabilities and requirements, before anything is ground."""

from fractions import Fraction

from ...base import Source, checkpoint, did_you_mean
from ...parser import ppddl_ast as ast
from .strata import recursive_strata
from .task import ANY, COST, REWARD, Task, Types

Scope = dict[str, Types]

_QUANTIFIERS = (":existential-preconditions", ":universal-preconditions")
_CONDITIONS = (":negative-preconditions", ":disjunctive-preconditions", ":equality", *_QUANTIFIERS)
_IMPLIED = {
    ":adl": (":typing", ":conditional-effects", *_CONDITIONS),
    ":quantified-preconditions": _QUANTIFIERS,
    ":disjunctive-preconditions": (":negative-preconditions",),
    ":mdp": (":probabilistic-effects", ":rewards"),
    ":numeric-fluents": (":fluents",),
}
_KNOWN = {
    ":strips",
    ":action-costs",
    ":non-deterministic",
    ":derived-predicates",
    *_IMPLIED,
    *(name for implied in _IMPLIED.values() for name in implied),
}
_EXCESS_ALLOWED = Fraction(1, 10**9)


def check(task: Task) -> None:
    """Also records in the task what its effects change, and the objects that it uses without declaring."""
    domain, problem = task.domain, task.problem
    checker = _Checker(task, domain.source)
    checker.declare(domain.requirements)
    checker.source = problem.source
    checker.declare(problem.requirements)
    checker.source = domain.source
    if domain.types:
        checker.need(":typing", domain.types[0].name.at)
    for rule in domain.derived:
        checker.derived(rule)
    task.strata = recursive_strata(task)
    seen = set()
    for (name, at), parameters, precondition, effect in domain.actions:
        if name in seen:
            domain.source.warn(at, f"two actions are named '{name}'; both are kept")
        seen.add(name)
        scope = checker.bind({}, parameters)
        checker.condition(precondition, scope)
        checker.effect(effect, scope, in_action=True)
    checker.source = problem.source
    checker.effect(problem.init, {}, in_action=False)
    if problem.goal is not None:
        checker.condition(problem.goal, {})
    if problem.goal_reward is not None:
        checker.need(":rewards", problem.goal_reward.at)
        checker.expression(problem.goal_reward, {})
    checker.require_constant_chances()
    task.declares_rewards = ":rewards" in checker.requirements


class _Checker:
    def __init__(self, task: Task, source: Source) -> None:
        self.task, self.source = task, source
        self.requirements: set[str] = set()
        self._warned: set[str] = set()
        self._chances: list[tuple[Source, ast.Atom]] = []

    def declare(self, requirements: list[ast.Name]) -> None:
        for name, at in requirements:
            if name not in _KNOWN:
                self.source.warn(at, f"the requirement {name} is not known, and is ignored{did_you_mean(name, _KNOWN)}")
            self.requirements.update((name, *_IMPLIED.get(name, ())))

    def need(self, requirement: str, at: int) -> None:
        if requirement not in self.requirements:
            self.source.warn(at, f"this needs the requirement {requirement}, which is not declared")
            self.requirements.add(requirement)

    def bind(self, scope: Scope, parameters: list[ast.Typed]) -> Scope:
        own: Scope = {}
        for (name, at), types in parameters:
            if name in own:
                raise self.source.error(at, f"the parameter {name} is declared twice")
            own[name] = self.task.types(self.source, types)
        return scope | own

    def derived(self, rule: ast.Derived) -> None:
        (name, at), parameters = rule.head
        self.need(":derived-predicates", at)
        scope = self.bind({}, parameters)
        self.atom(ast.Atom(name, [parameter.name for parameter in parameters], at), scope)
        self.condition(rule.body, scope)

    def term(self, term: ast.Name, scope: Scope, wanted: Types) -> bool:
        """Whether the term can be of a wanted type."""
        name, at = term
        task = self.task
        if name.startswith("?"):
            if name not in scope:
                raise self.source.error(at, f"the variable {name} is not declared{did_you_mean(name, scope)}")
            return bool(task.with_ancestors(scope[name]) & wanted or task.with_ancestors(wanted) & scope[name])
        if name not in task.objects:
            self.source.warn(at, f"the object '{name}' is not declared{did_you_mean(name, task.objects)}")
            task.declare_object(name, wanted)
        return bool(task.objects[name] & wanted)

    def atom(self, atom: ast.Atom, scope: Scope, kind: str = "predicate") -> None:
        checkpoint()
        signatures = self.task.predicates if kind == "predicate" else self.task.functions
        if atom.name not in signatures:
            raise self.source.error(atom.at, f"unknown {kind} '{atom.name}'{did_you_mean(atom.name, signatures)}")
        signature = signatures[atom.name]
        if len(atom.terms) != len(signature):
            wanted = f"{len(signature)} argument{'s' * (len(signature) != 1)}"
            raise self.source.error(atom.at, f"'{atom.name}' takes {wanted}, but is given {len(atom.terms)}")
        for number, (term, types) in enumerate(zip(atom.terms, signature), 1):
            if not self.term(term, scope, types):
                wanted = f"argument {number} of '{atom.name}' must be of type {' or '.join(sorted(types))}"
                raise self.source.error(term.at, f"{wanted}, which {term.text} is not")

    def expression(self, expression: ast.Expression, scope: Scope, is_chance: bool = False) -> None:
        if isinstance(expression, ast.Name):
            raise self.source.error(expression.at, f"expected a number, but {expression.text} is an object")
        if isinstance(expression, ast.Atom):
            self.atom(expression, scope, "function")
            if expression.name in (REWARD, COST):
                raise self.source.error(expression.at, f"'{expression.name}' can be increased or decreased, not read")
            self.task.read_functions.add(expression.name)
            self._chances += [(self.source, expression)] * is_chance
        elif isinstance(expression, ast.Arithmetic):
            operator, operands, at = expression
            if not (len(operands) == 2 or (operator in "+*" if len(operands) > 2 else operator == "-")):
                raise self.source.error(at, f"'{operator}' takes 2 operands, but is given {len(operands)}")
            for operand in operands:
                self.expression(operand, scope, is_chance)

    def condition(self, condition: ast.Condition, scope: Scope) -> None:
        if isinstance(condition, ast.Atom):
            self.atom(condition, scope)
        elif isinstance(condition, ast.Connective):
            if condition.kind in ("or", "imply"):
                self.need(":disjunctive-preconditions", condition.at)
            elif condition.kind == "not" and not isinstance(condition.parts[0], ast.Comparison):
                self.need(":negative-preconditions", condition.at)
            for part in condition.parts:
                self.condition(part, scope)
        elif isinstance(condition, ast.Quantified):
            self.need(_QUANTIFIERS[condition.kind == "forall"], condition.at)
            self.condition(condition.body, self.bind(scope, condition.parameters))
        elif terms := equated_objects(self.task, condition):
            self.need(":equality", condition.at)
            for term in terms:
                self.term(term, scope, ANY)
        else:
            self.need(":fluents", condition.at)
            self.expression(condition.left, scope)
            self.expression(condition.right, scope)

    def effect(self, effect: ast.Effect, scope: Scope, in_action: bool) -> None:
        if isinstance(effect, ast.Literal):
            self.atom(effect.atom, scope)
            if effect.atom.name in self.task.derived:
                if in_action:
                    raise self.source.error(effect.atom.at, f"'{effect.atom.name}' is derived, so no effect can set it")
                self._warn_once(effect.atom.at, f"'{effect.atom.name}' is derived, so it is ignored in :init")
            elif in_action:
                self.task.changing_predicates.add(effect.atom.name)
        elif isinstance(effect, ast.Effects):
            for part in effect.parts:
                self.effect(part, scope, in_action)
        elif isinstance(effect, ast.ForAll):
            self.need(":conditional-effects", effect.at)
            self.effect(effect.body, self.bind(scope, effect.parameters), in_action)
        elif isinstance(effect, ast.When):
            self.need(":conditional-effects", effect.at)
            self.condition(effect.condition, scope)
            self.effect(effect.body, scope, in_action)
        elif isinstance(effect, ast.Probabilistic):
            self._draw(effect, scope)
        else:
            self._update(effect, scope, in_action)

    def _warn_once(self, at: int, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self.source.warn(at, message)

    def _draw(self, draw: ast.Probabilistic, scope: Scope) -> None:
        if draw.is_oneof:
            self._warn_once(draw.at, "'oneof' gives no probabilities, so its outcomes are taken to be equally likely")
        else:
            self.need(":probabilistic-effects", draw.at)
        for chance, outcome in draw.outcomes:
            self.expression(chance, scope, is_chance=True)
            self.effect(outcome, scope, in_action=True)  # what is drawn at the start is state too
        check_chances(
            self.source, draw, [c.value if isinstance(c, ast.Number) else Fraction(0) for c, _ in draw.outcomes]
        )

    def require_constant_chances(self) -> None:
        for source, atom in self._chances:
            if atom.name in self.task.changing_functions:
                raise source.error(atom.at, f"a probability must be a constant, but an action changes '{atom.name}'")

    def _update(self, update: ast.Update, scope: Scope, in_action: bool) -> None:
        name = update.fluent.name
        self.atom(update.fluent, scope, "function")
        self.expression(update.amount, scope)
        if not in_action:
            if name in (REWARD, COST) and not (isinstance(update.amount, ast.Number) and update.amount.value == 0):
                self.source.warn(update.at, f"'{name}' is counted from 0, whatever it starts at")
            return
        self.task.changing_functions.add(name)
        if update.operator not in ("increase", "decrease"):
            self.task.reset_functions.add(name)
        if name in (REWARD, COST) and update.operator not in ("increase", "decrease"):
            raise self.source.error(update.at, f"'{name}' can only be increased or decreased")
        if name != COST:
            self.need(":rewards" if name == REWARD else ":fluents", update.at)


def check_chances(source: Source, draw: ast.Probabilistic, chances: list[Fraction], case: str = "") -> None:
    for chance, (written, _) in zip(chances, draw.outcomes):
        if chance < 0:
            raise source.error(written.at, f"a probability cannot be negative{case}")
    if (total := sum(chances)) > 1 and total - 1 > _EXCESS_ALLOWED:
        raise source.error(draw.at, f"these probabilities sum to {float(total):.10g}{case}, which is above 1")


def equated_objects(task: Task, comparison: ast.Comparison) -> list[ast.Name]:
    """The two terms of an equality of objects; nothing for a comparison of numbers."""
    sides = comparison.left, comparison.right
    if comparison.operator != "=" or not all(task.is_object(side) for side in sides):
        return []
    return [ast.Name(side.name, side.at) if isinstance(side, ast.Atom) else side for side in sides]  # type: ignore[misc]
