"""Actions and their effects."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...base import InputError, Source, checkpoint
from ...parser import ppddl_ast as ast
from ...parser.ppddl import parse_ppddl
from ...parser.states import ppddl_items
from ..problem import Action, Chances, Number, Options, Pick, Problem, added_up, decimal, every, parts_of
from .formulas import ARITHMETIC, Binding, Formulas, Key, State, Undefined, key_of
from .objective import GOAL, REWARD, TIME, objective_of

_UPDATES = {"increase": "+", "decrease": "-", "scale-up": "*", "scale-down": "/"}
_ROUNDING = Fraction(1, 10**15)  # what writing one probability in decimals may lose
_NOTHING = State(frozenset(), frozenset())


class _Change(NamedTuple):
    key: Key
    operator: str  # add, delete, or that of an update
    amount: Fraction = Fraction(0)


class _Draw(NamedTuple):
    outcomes: list[tuple[Fraction, "_Script"]]


_Script = list[_Change | _Draw]  # an effect in one state, with its conditions decided and its amounts worked out


class Interpreter(Problem):
    def __init__(self, sources: Sequence[Source], options: Options) -> None:
        self._domain, self._problem = domain, problem = _chosen(sources, options.problem)
        self._formulas, self._start = Formulas(domain, problem), options.state
        effects = [action.effect for action in domain.actions]
        changes = list(parts_of([effects, [p for p in parts_of(problem.init) if isinstance(p, ast.Probabilistic)]]))
        updates = [part for part in changes if isinstance(part, ast.Update)]
        self._changing = {part.atom.name for part in changes if isinstance(part, ast.Literal)}
        self._changing_numbers = {update.fluent.name for update in updates}
        everything = list(parts_of([domain.derived, domain.actions, problem.init, problem.goal, problem.goal_reward]))
        targets = {id(part.fluent) for part in everything if isinstance(part, ast.Update)}
        read = {part.name for part in everything if isinstance(part, ast.Atom) and id(part) not in targets}
        self._unread = {"reward", "total-cost"} | self._changing_numbers - read  # no part of a state
        reset = {update.fluent.name for update in updates if update.operator not in ("increase", "decrease")}
        self.objective, self._weights = objective_of(
            domain, problem, options.objective, self._changing_numbers, self._unread - reset
        )
        self.discount = decimal(next(g for g in (options.discount, problem.discount, 1) if g is not None))
        self.horizon = problem.horizon if options.horizon is None else options.horizon
        self.may_stop = self.is_indefinite and self.objective != "cost"
        self._constants = _NOTHING
        for fact in parts_of(problem.init):
            if isinstance(fact, ast.Update) and fact.fluent.name not in self._changing_numbers:
                self._constants = self._after(self._constants, self._listed(self._script(fact, self._constants, {})))
        if self.objective != "cost":
            pays = self.objective == "reward" and problem.goal_reward
            declared = self._formulas.value(pays, self._constants, {}) if pays else 0
            self.goal_reward = self._weights.get(GOAL, 0) + self._weights.get(REWARD, 0) * declared

    def _script(self, effect: ast.Effect, state: State, binding: Binding) -> _Script:
        checkpoint()
        formulas = self._formulas
        if isinstance(effect, ast.Literal):
            return [_Change(key_of(effect.atom, binding), "add" if effect.positive else "delete")]
        if isinstance(effect, ast.Update):
            key = key_of(effect.fluent, binding)
            if effect.operator != "assign" and key[0] not in self._unread:
                formulas.value(effect.fluent, state, binding)
            return [_Change(key, effect.operator, formulas.value(effect.amount, state, binding))]
        if isinstance(effect, ast.Effects):
            return [line for part in effect.parts for line in self._script(part, state, binding)]
        if isinstance(effect, ast.ForAll):
            inner = formulas.bindings(effect.parameters, binding)
            return [line for own in inner for line in self._script(effect.body, state, own)]
        if isinstance(effect, ast.When):
            return self._script(effect.body, state, binding) if formulas.holds(effect.condition, state, binding) else []
        chances = [(formulas.value(chance, state, binding), part) for chance, part in effect.outcomes]
        outcomes = [(chance, self._script(part, state, binding)) for chance, part in chances if chance]
        total = Fraction(sum(chance for chance, _ in outcomes))
        if outcomes and 1 - total <= _ROUNDING * (len(outcomes) - 1):
            return [_Draw([(chance / total, script) for chance, script in outcomes])]
        return [_Draw([*outcomes, (1 - total, [])])]

    def _outcomes(self, script: _Script, pick: Pick, matters: Callable[[Key], bool]) -> Chances[tuple[_Change, ...]]:
        """Each draw is independent of the others."""
        outcomes: Chances[tuple[_Change, ...]] = {(): 1}
        for line in script:
            own: Chances[tuple[_Change, ...]] = {(): 1}
            if isinstance(line, _Draw):
                drawn = pick(dict(enumerate(chance for chance, _ in line.outcomes)))
                cases = [(p, self._outcomes(line.outcomes[index][1], pick, matters)) for index, p in drawn.items()]
                own = added_up((changes, p * q) for p, inner in cases for changes, q in inner.items())
            elif matters(line.key):
                own = {(line,): 1}
            if own != {(): 1}:
                outcomes = added_up((_both(a, b), p * q) for a, p in outcomes.items() for b, q in own.items())
        return outcomes

    def _listed(self, script: _Script) -> list[_Change]:
        """Every change that may happen."""
        return [
            change
            for line in script
            for change in (
                self._listed([own for _, s in line.outcomes for own in s]) if isinstance(line, _Draw) else [line]
            )
        ]

    def _after(self, state: State, changes: Sequence[_Change]) -> State:
        """An atom that is both added and deleted ends up true. Updates follow one another."""
        added, deleted = [{key for key, own, _ in changes if own == kind} for kind in ("add", "delete")]
        numbers = dict(state.numbers)
        for key, kind, amount in changes:
            if kind not in ("add", "delete") and key[0] not in self._unread:
                if kind == "scale-down" and not amount:
                    raise InputError(f"an action divides {_shown(key)} by zero", self._domain.source.name)
                numbers[key] = amount if kind == "assign" else ARITHMETIC[_UPDATES[kind]](numbers[key], amount)
        return State(state.atoms - deleted | added, frozenset(numbers.items()))

    def _following(self, state: State, script: _Script, pick: Pick) -> Chances[State]:
        outcomes = self._outcomes(script, pick, lambda key: key[0] not in self._unread)
        return added_up((self._after(state, changes), chance) for changes, chance in outcomes.items())

    def starts(self, pick: Pick = every) -> Chances[State]:
        script = self._script(self._problem.init, self._constants, {})
        if self._start is not None:  # the atoms that never change stay, and so do the numbers that are not given
            script = [c for c in script if isinstance(c, _Change) and c.key[0] not in self._changing]
            for key, value in ppddl_items(self._start):
                is_atom = isinstance(value, bool)
                script.append(_Change(key, ("add" if value else "delete") if is_atom else "assign", Fraction(value)))
        return self._following(_NOTHING, script, pick)

    def is_goal(self, state: State) -> bool:
        return self._problem.goal is not None and self._formulas.holds(self._problem.goal, state, {})

    def actions(self, state: State) -> Iterator[Action]:
        for schema in self._domain.actions:
            # Each part of the precondition is tested as soon as its parameters have objects.
            names, whole = [parameter.name.text for parameter in schema.parameters], schema.precondition
            tests: list[list[ast.Condition]] = [[] for _ in range(len(names) + 1)]
            for part in whole.parts if isinstance(whole, ast.Connective) and whole.kind == "and" else [whole]:
                used = [
                    names.index(own.text) + 1
                    for own in parts_of(part)
                    if isinstance(own, ast.Name) and own.text in names
                ]
                tests[max(used, default=0)].append(part)
            bindings: list[Binding] = [{}]
            for parameters, own in zip([[], *([parameter] for parameter in schema.parameters)], tests):
                longer = (inner for binding in bindings for inner in self._formulas.bindings(parameters, binding))
                bindings = [b for b in longer if all(self._formulas.holds(part, state, b) for part in own)]
            for binding in bindings:
                yield from self._if_defined(schema, state, binding)

    def called(self, state: State, name: str) -> list[Action]:
        (title, *objects), found = name.strip("()").split(), []
        for schema in self._domain.actions:
            fits = [own in self._formulas.members(parameter) for parameter, own in zip(schema.parameters, objects)]
            binding = {parameter.name.text: own for parameter, own in zip(schema.parameters, objects)}
            is_named = schema.name.text == title and len(objects) == len(schema.parameters) and all(fits)
            if is_named and self._formulas.holds(schema.precondition, state, binding):
                found += self._if_defined(schema, state, binding)
        return found

    def _if_defined(self, schema: ast.Action, state: State, binding: Binding) -> list[Action]:
        try:
            return [Action(_shown((schema.name.text, *binding.values())), self._script(schema.effect, state, binding))]
        except Undefined:
            return []

    def reward(self, state: State, action: Action) -> Number:
        return self._weights.get(TIME, 0) + self._paid(action.content)

    def _paid(self, script: _Script) -> Number:
        total: Number = 0
        for line in script:
            if isinstance(line, _Draw):
                total += sum([chance * self._paid(own) for chance, own in line.outcomes])
            elif line.operator in ("increase", "decrease"):
                total += self._weights.get(line.key, 0) * line.amount * (1 if line.operator == "increase" else -1)
        return total

    def successors(self, state: State, action: Action, pick: Pick = every) -> Chances[State]:
        return self._following(state, action.content, pick)

    def marginals(self, state: State, action: Action) -> Chances[str]:
        def only(keys: Callable[[Key], bool]) -> State:
            return State(frozenset(filter(keys, state.atoms)), frozenset(n for n in state.numbers if keys(n[0])))

        touched = {change.key for change in self._listed(action.content) if change.key[0] not in self._unread}
        chances: list[tuple[str, Number]] = [(fact, 1) for fact in self.facts(only(lambda key: key not in touched))]
        for key in touched:
            for changes, chance in self._outcomes(action.content, every, key.__eq__).items():
                chances += [(fact, chance) for fact in self.facts(self._after(only(key.__eq__), changes))]
        return added_up(chances)

    def facts(self, state: State) -> list[str]:
        numbers = [f"(= {_shown(key)} {value})" for key, value in state.numbers if key[0] in self._changing_numbers]
        return sorted(_shown(key) for key in state.atoms if key[0] in self._changing) + sorted(numbers)


def _both(first: tuple[_Change, ...], second: tuple[_Change, ...]) -> tuple[_Change, ...]:
    """Setting an atom twice is setting it once."""
    return first + tuple(change for change in second if change.operator not in ("add", "delete") or change not in first)


def _shown(key: Key) -> str:
    return f"({' '.join(key)})"


def _chosen(sources: Sequence[Source], wanted: str | None) -> tuple[ast.Domain, ast.Problem]:
    """A domain in the problem's own file wins."""
    parts = [part for source in dict.fromkeys(sources) for part in parse_ppddl(source, checkpoint)]
    problems = [part for part in parts if isinstance(part, ast.Problem) and part.source == sources[-1]]
    problem = next(own for own in problems if wanted is None or own.name.text == wanted.lower())
    domains = [d for d in parts if isinstance(d, ast.Domain) and d.name.text == (problem.domain or d.name).text]
    return max(domains, key=lambda domain: domain.source == problem.source), problem
