"""Grounds the actions that relaxed reachability allows: each new atom is joined with those found before it."""

from collections import deque
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import partial
from itertools import compress, filterfalse, repeat, tee
from operator import add, is_not

from ...base import InputError, Memo
from ...parser import ppddl_ast as ast
from . import ground
from .ground import Condition, Effect, GroundAction, GroundTask, Key, Part, Store, add_parts
from .joins import MOST_BINDINGS, Facts, Join, Row, TooManyBindings, picker
from .lifted import NO_SCOPE, Instantiator, Numbers, Undefined, for_each, required_atoms
from .metric import TIME
from .objective import Objective
from .task import COST, REWARD, Task

_MOST_TRIGGERS = 16
_action = partial(tuple.__new__, GroundAction)  # twice as quick as its own constructor


class _Schema:
    def __init__(self, action: ast.Action, lifter: Instantiator, task: Task) -> None:
        scope = NO_SCOPE.extended(action.parameters)
        self.name = action.name
        self._brackets = f"({action.name.text}{' ' * bool(action.parameters)}", ")"
        self.precondition = lifter.condition(action.precondition, scope)[0]
        self.effect = lifter.effect(action.effect, scope)[0]
        lifted, self.awaited = [], set()
        for atom in required_atoms(action.precondition):
            if atom.name in task.derived:
                continue
            if any(term.text in scope.places for term in atom.terms):
                lifted.append(atom)
            elif atom.name in task.changing_predicates:
                self.awaited.add((atom.name, *(term.text for term in atom.terms)))
        del lifted[_MOST_TRIGGERS:]
        self.all_bindings = lifter.join(NO_SCOPE, action.parameters, lifted)
        self.triggers = [
            (
                scope.pattern(atom),
                lifter.join(NO_SCOPE, action.parameters, [atom, *lifted[:i], *lifted[i + 1 :]], seeded=True),
            )
            for i, atom in enumerate(lifted)
            if atom.name in task.changing_predicates
        ]
        # A binding is found when its last fact comes, and so twice only if that fact seeds two joins.
        may_repeat = len({predicate for (predicate, _), _ in self.triggers}) < len(self.triggers)
        self.done = set[Row]() if may_repeat else None

    def names(self, bindings: Iterable[Row]) -> Iterator[str]:
        """Joining twice is much quicker than formatting."""
        return map(str.join, map(" ".join, bindings), repeat(self._brackets))


class _Triggers:
    """The joins that a new fact of one predicate may seed. Many schemas can differ in just an object that they name."""

    def __init__(self, entries: list[tuple[tuple[int | str, ...], _Schema, Join]]) -> None:
        places = sorted({at for arguments, _, _ in entries for at, own in enumerate(arguments) if isinstance(own, str)})
        self._named = picker(places)
        self._matching = Memo[Row, list[tuple[_Schema, Join]]](
            lambda objects: [
                (schema, join)
                for arguments, schema, join in entries
                if all(arguments[at] == own or isinstance(arguments[at], int) for at, own in zip(places, objects))
            ]
        )

    def of(self, row: Row) -> list[tuple[_Schema, Join]]:
        return self._matching[self._named(row)]


class Grounder:
    def __init__(self, task: Task, objective: Objective, store: Store) -> None:
        self._task, self._store = task, store
        self.facts = Facts()
        self.numbers = Numbers(objective.weights)
        self.in_domain, self._in_problem = (
            Instantiator(task, definition.source, store, self.facts, self.numbers)
            for definition in (task.domain, task.problem)
        )
        step = store.make(Part, True, store.make(ground.Payment, objective.weights.get(TIME)))
        self._every_step = (step,) if TIME in objective.weights else ()
        self._changing_init: list[ast.Effect] = []
        self._read_init()
        self._actions: list[GroundAction] = []
        self._parts: dict[Condition, dict[Part, None]] = {}
        self._tried = 0
        self._seen_parts: set[Part] = set()
        self._seen_atoms: set[int] = set()
        self._new_atoms: deque[Key] = deque()

    def _read_init(self) -> None:
        stack: list[ast.Effect] = [self._task.problem.init]
        values: dict[Key, Fraction] = {}
        while stack:
            fact = stack.pop()
            if isinstance(fact, ast.Effects):
                stack += reversed(fact.parts)
            elif isinstance(fact, ast.Literal) and fact.atom.name not in self._task.changing_predicates:
                if fact.positive and fact.atom.name not in self._task.derived:
                    self.facts.add(fact.atom.name, tuple(term.text for term in fact.atom.terms))
            elif isinstance(fact, ast.Update):
                key, value = (fact.fluent.name, *(t.text for t in fact.fluent.terms)), self.constant(fact.amount)
                if values.setdefault(key, value) != value:
                    raise self._task.problem.source.error(fact.at, f"{ground.show(key)} is given two values")
                if key[0] not in self._task.changing_functions:
                    self.numbers.constants[key] = value
                elif key[0] not in (REWARD, COST):
                    self._changing_init.append(fact)
            else:
                self._changing_init.append(fact)

    def constant(self, expression: ast.Expression) -> Fraction:
        error = self._task.problem.source.error
        try:
            value = self._in_problem.quantity(expression, NO_SCOPE)[0](())
        except Undefined as fault:
            raise error(expression.at, str(fault)) from None
        if not isinstance(value, Fraction):
            raise error(expression.at, "this must be a constant, but it depends on the state")
        return value

    def init(self) -> Effect:
        return self._in_problem.effect(ast.Effects(self._changing_init), NO_SCOPE)[0](())

    def ground(self, init: Effect) -> GroundTask:
        problem, store = self._task.problem, self._store
        changes = [rule.change for part in init for rule in store.rules(part)]
        self.numbers.initialised = {change.fluent.key for change in changes if isinstance(change, ground.Update)}
        try:
            goal = False if problem.goal is None else self._in_problem.condition(problem.goal, NO_SCOPE)[0](())
        except TooManyBindings:
            raise problem.source.error(problem.name.at, f"the goal has more than {MOST_BINDINGS} instances") from None
        schemas = [_Schema(action, self.in_domain, self._task) for action in self._task.domain.actions]
        entries: dict[str, list[tuple[tuple[int | str, ...], _Schema, Join]]] = {}
        triggers = Memo[str, _Triggers](lambda predicate: _Triggers(entries.get(predicate, [])))
        waiting: dict[Key, list[_Schema]] = {}
        for schema in schemas:
            for (predicate, arguments), join in schema.triggers:
                entries.setdefault(predicate, []).append((arguments, schema, join))
            for key in schema.awaited:
                waiting.setdefault(key, []).append(schema)
        self._note(init)
        for schema in schemas:
            if not schema.awaited:
                self._instantiate(schema, schema.all_bindings.batches())
        while self._new_atoms:
            key = self._new_atoms.popleft()
            self.facts.add(key[0], key[1:])
            for schema, join in triggers[key[0]].of(key[1:]):
                if not schema.awaited:
                    self._instantiate(schema, join.batches(seed=key[1:]))
            for schema in waiting.get(key, ()):
                schema.awaited.remove(key)
                if not schema.awaited:
                    self._instantiate(schema, schema.all_bindings.batches())
        # Nothing reads these values: each stands for none until its fluent is assigned.
        init += tuple(store.make(Part, True, store.make(ground.Update, f, "=", Fraction(0))) for f in self.numbers.late)
        return GroundTask(self._actions, init, goal, self._parts)

    def _instantiate(self, schema: _Schema, batches: Iterable[list[Row]]) -> None:
        try:
            for bindings in batches:
                if schema.done is not None:
                    bindings = list(filterfalse(schema.done.__contains__, bindings))
                    schema.done.update(bindings)
                self._tried += len(bindings)
                if self._tried > MOST_BINDINGS:
                    raise TooManyBindings
                actions = self._instances(schema, bindings)
                self._actions += actions
                self._note(add_parts(self._parts, actions))
        except TooManyBindings:
            raise self._too_large(schema) from None

    def _instances(self, schema: _Schema, bindings: list[Row]) -> list[GroundAction]:
        """Each is finished before the next is begun, since atoms are numbered as they are met."""
        tested, preconditions = tee(for_each(schema.precondition, bindings))
        named, acting = tee(compress(bindings, map(is_not, tested, repeat(False))))
        effects = for_each(schema.effect, acting)
        effects = map(add, effects, repeat(self._every_step)) if self._every_step else effects
        possible = filter(partial(is_not, False), preconditions)
        actions = list(map(_action, zip(schema.names(named), possible, effects, repeat(schema.name.text))))
        if self.numbers.has_undefined or self.numbers.late:
            actions = [own._replace(precondition=self._where_defined(own.precondition, own.effect)) for own in actions]
            return [action for action in actions if action.precondition is not False]
        return actions

    def _where_defined(self, precondition: Condition, effect: Effect) -> Condition:
        store = self._store
        rules = [rule for part in effect for rule in store.rules(part) if rule.change is store.undefined.item]
        avoided = [store.negation(store.junction(True, rule.conditions)) for rule in rules]
        return store.junction(True, [precondition, *avoided])

    def _too_large(self, schema: _Schema) -> InputError:
        message = f"the problem is too large: '{schema.name.text}' takes it past the limit of {MOST_BINDINGS}"
        return self._task.domain.source.error(schema.name.at, message + " ground actions")

    def _note(self, parts: Iterable[Part]) -> None:
        """Queues the atoms that they may add."""
        for part in filterfalse(self._seen_parts.__contains__, parts):
            self._seen_parts.add(part)
            for _, _, change in self._store.rules(part):
                if isinstance(change, int) and change > 0 and change not in self._seen_atoms:
                    self._seen_atoms.add(change)
                    self._new_atoms.append(self._store.keys[change])
