"""States, joint actions and steps. A state is a tuple with the value of each ground state fluent."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product

from ...base import Random, Source
from ...parser import rddl_ast as ast
from ...parser.states import bare, idle_action, rddl_items, spelt_number
from ..problem import (
    MOST_OUTCOMES,
    Action,
    Chances,
    Number,
    Options,
    Pick,
    Problem,
    TooMany,
    added_up,
    decimal,
    every,
    parts_of,
)
from .evaluation import DISTRIBUTIONS, Evaluator, World
from .operators import DEEPEST_TAIL, TAIL, Value, finite
from .task import Key, Task, literal

State = tuple[Value, ...]

_INTEGERS = range(-8, 9)  # what is tried for an integer action, unless it is asked for by name
_GROWING = ("exp", "pow", "cosh", "sinh", "gamma")
_UNDEFINED = "in a state that a run can reach, this meets a probability that is none, or an undefined result"


class Interpreter(Problem):
    def __init__(self, sources: Sequence[Source], options: Options) -> None:
        self._task = task = Task(sources, options.problem)
        tail = min(TAIL, Fraction(options.tail or 1))
        self._evaluator, self._start = Evaluator(task, tail, options.dialect), options.state
        self._states, self._actions = task.keys("state-fluent"), task.keys("action-fluent")
        self._by_name = {_spelt(key): key for key in self._states + self._actions}
        self._idle, self._ends_if_broken = idle_action(("noop",) in self._actions), options.dialect == "pyrddlgym"
        settings = {name: literal(value) for name, value in task.instance.settings.items()}
        horizon, most = [settings.get(name, math.inf) for name in ("horizon", "max-nondef-actions")]
        self._most_changes = len(self._actions) if most == math.inf else int(most or 0)
        self.horizon = options.horizon
        if options.horizon is None and horizon != math.inf:
            self.horizon = int(horizon or 0)
        self.discount = (
            Fraction(settings.get("discount", 1) or 0) if options.discount is None else decimal(options.discount)
        )
        if any(isinstance(part, ast.Application) and part.name in DISTRIBUTIONS[1:] for part in parts_of(task.domain)):
            self.resolution = 10 * TAIL
        tails = [DEEPEST_TAIL] * _may_outgrow(task.domain.settings["reward"]) + [max(tail * TAIL, DEEPEST_TAIL), tail]
        self._for_rewards = [Evaluator(task, tail, options.dialect) for tail in tails]

    def _range(self, key: Key) -> Sequence[Value]:
        kind = self._task.fluents[key[0]].range.text
        return (0, 1) if kind == "bool" else _INTEGERS if kind == "int" else self._task.members[kind]

    def _read(self, text: str, what: str) -> World:
        world: World = {}
        for name, word in rddl_items(text, what):
            key, word = self._by_name[bare(name)], bare(word)
            is_named = self._task.fluents[key[0]].range.text in self._task.members
            world[key] = word if is_named else Fraction({"true": "1", "false": "0"}.get(word, word))
        return world

    def _fact(self, key: Key, value: Value) -> str:
        is_bool = self._task.fluents[key[0]].range.text == "bool"
        assert value is not None
        word = str(bool(value)).lower() if is_bool else value if isinstance(value, str) else spelt_number(value + 0)
        return f"{_spelt(key)}={word}"

    def starts(self, pick: Pick = every) -> Chances[State]:
        """With `--state`, the fluents that are not named have their defaults."""
        if self._start is None:
            return {tuple(map(self._task.initial, self._states)): 1}
        given = self._read(self._start, "state")
        return {tuple(given.get(key, self._task.default(key)) for key in self._states): 1}

    def _truths(self, world: World, *sections: str) -> Iterator[bool]:
        """An undefined condition is an error only if the others do not decide."""
        faults = []
        for source, condition in self._task.conditions(*sections):
            (value,) = self._evaluator.chances(condition, {}, world)
            faults += [source.error(condition.at, _UNDEFINED)] if value is None else []
            yield from [] if value is None else [bool(value)]
        if faults:
            raise faults[0]

    def _world(self, state: State, changes: World) -> World:
        return dict(zip(self._states, state)) | changes

    def is_goal(self, state: State) -> bool:
        world = self._world(state, {})
        is_broken = self._ends_if_broken and not all(self._truths(world, "state-invariants"))
        return is_broken or any(self._truths(world, "termination"))

    def _if_legal(self, state: State, changes: World) -> list[Action]:
        rules = self._truths(self._world(state, changes), "action-preconditions", "state-action-constraints")
        return [Action(self._name(changes), changes)] if len(changes) <= self._most_changes and all(rules) else []

    def _name(self, changes: World) -> str:
        return ", ".join(self._fact(*change).removesuffix("=true") for change in changes.items()) or self._idle

    def _other_values(self, key: Key) -> list[Value]:
        return [value for value in self._range(key) if value != self._task.default(key)]

    def actions(self, state: State) -> Iterator[Action]:
        for count in range(min(self._most_changes, len(self._actions)) + 1):
            for keys in combinations(self._actions, count):
                for values in product(*map(self._other_values, keys)):
                    yield from self._if_legal(state, dict(zip(keys, values)))

    def called(self, state: State, name: str) -> list[Action]:
        given = self._read("" if name == self._idle else name, "action")
        changes = {key: given[key] for key in self._actions if key in given and given[key] != self._task.default(key)}
        return self._if_legal(state, changes)

    def guesses(self, random: Random) -> list[str]:
        def guess(count: int) -> str:
            keys = [self._actions[random.below(len(self._actions))] for _ in range(count)]
            return self._name({key: (own := self._range(key))[random.below(len(own))] for key in keys})

        return [guess((0, 1, 1, 1, 2, 3)[random.below(6)])] if self._actions else []

    def reward(self, state: State, action: Action) -> Number:
        """Its counts are followed further than a state's, unless a function overflows there."""
        expression = self._task.domain.settings["reward"]
        for evaluator in self._for_rewards:
            if (reward := evaluator.expected(expression, {}, self._world(state, action.content))) is not None:
                return reward
        raise self._task.domain.source.error(expression.at, _UNDEFINED)

    def _next(self, key: Key, world: World) -> Value:
        value, is_integer = finite(world[_primed(key)]), self._task.fluents[key[0]].range.text == "int"
        if value is None or (is_integer and Fraction(value).denominator > 1):
            raise self._task.domain.source.error(self._task.definitions[key[0] + "'"].head.at, _UNDEFINED)
        return value

    def successors(self, state: State, action: Action, pick: Pick = every) -> Chances[State]:
        worlds: list[tuple[World, Number]] = [(self._world(state, action.content), 1)]
        for key in map(_primed, self._states):
            worlds = [(more, p * q) for world, p in worlds for more, q in self._evaluator.drawn(key, world, pick)]
            if len(worlds) > MOST_OUTCOMES:
                raise TooMany
        return added_up((tuple(self._next(key, world) for key in self._states), p) for world, p in worlds)

    def marginals(self, state: State, action: Action) -> Chances[str]:
        before = self._world(state, action.content)
        return added_up(
            (self._fact(key, self._next(key, world)), chance)
            for key in self._states
            for world, chance in self._evaluator.drawn(_primed(key), before)
        )

    def facts(self, state: State) -> list[str]:
        return [self._fact(key, value) for key, value in zip(self._states, state)]


def _primed(key: Key) -> Key:
    return key[0] + "'", *key[1:]


def _spelt(key: Key) -> str:
    return f"{key[0]}({','.join(key[1:])})" if key[1:] else key[0]


def _may_outgrow(expression: ast.Expression) -> bool:
    """Whether a count is drawn inside a function that grows faster than any power."""
    calls = [part for part in parts_of(expression) if isinstance(part, ast.Operation) and part.operator in _GROWING]
    return any(isinstance(part, ast.Application) and part.name in DISTRIBUTIONS[1:] for part in parts_of(calls))
