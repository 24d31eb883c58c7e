"""Seeded random PPDDL tasks, each as text and, by a direct interpreter, as explicit matrices."""

import itertools
import random
from fractions import Fraction

from tests.support.explicit import Explicit

OBJECTS = ("a", "b", "c")
NOTHING = [(1.0, frozenset(), frozenset(), 0.0)]  # outcomes are (probability, adds, deletes, reward)


class RandomPpddl:
    """Nests probabilistic, when and forall freely. `at` is one many-valued variable, unless chance spoils it."""

    def __init__(self, seed, payments=(-1, -2, -0.5)):
        self.random = rng = random.Random(seed)
        self.payments = payments
        self.links = {("link", x, y) for x in OBJECTS for y in OBJECTS if rng.random() < 0.6}
        self.actions = [self._action(i) for i in range(rng.randint(2, 4))]
        self.certain = {("at", "a")} | {self._atom([]) for _ in range(rng.randint(0, 2))}
        self.drawn = self._atom([]) if rng.random() < 0.3 else None
        self.goal_reward = rng.choice([0, 5, 20, 20])
        for _ in range(rng.choice([1, 8, 8, 8])):  # most goals drawn are out of reach or hold at once
            parts = self._condition([], 1), self._atom([]), ("at", rng.choice(OBJECTS))
            self.goal = ("and", *parts[: rng.randint(2, 3)])
            if self.explicit.goal - {0}:
                break

    def _atom(self, scope):
        rng = self.random
        return rng.choice([("p",), ("q",), ("mark", rng.choice([*scope, *scope, "a", "b"]))])

    def _condition(self, scope, depth):
        rng, terms = self.random, [*scope, *OBJECTS]
        kind = rng.choice(
            ["atom", "atom", "not", "at", "link"] + ["and", "or", "imply", "exists", "forall", "="] * depth
        )
        if kind in ("and", "or", "imply"):
            return kind, self._condition(scope, depth - 1), self._condition(scope, depth - 1)
        if kind in ("exists", "forall"):
            variable = f"?v{len(scope)}"
            return kind, [variable], self._condition([*scope, variable], depth - 1)
        if kind in ("link", "="):
            return kind, rng.choice(terms), rng.choice(terms)
        if kind == "not":
            return "not", self._condition(scope, depth)
        return ("at", rng.choice(terms)) if kind == "at" else self._atom(scope)

    def _effect(self, scope, depth):
        rng = self.random
        kind = rng.choice(
            ["add", "add", "delete", "pay"] + ["and", "when", "probabilistic", "probabilistic", "forall"] * depth
        )
        if kind == "and":
            return "and", *(self._effect(scope, depth - 1) for _ in range(rng.randint(0, 3)))
        if kind == "when":
            return "when", self._condition(scope, 1), self._effect(scope, depth - 1)
        if kind == "forall":
            variable = f"?v{len(scope)}"
            return "forall", [variable], self._effect([*scope, variable], depth - 1)
        if kind == "probabilistic":
            chances = rng.choice([["1/2"], ["0.25", "3/4"], ["1/3", "1/3"], ["0.9"], ["1/5", "0.3", "1/2"]])
            return "probabilistic", *(item for p in chances for item in (p, self._effect(scope, depth - 1)))
        if kind == "pay":
            return self._payment()
        atom = ("at", rng.choice([*scope, "c"])) if rng.random() < 0.05 else self._atom(scope)
        return atom if kind == "add" else ("not", atom)

    def _payment(self):
        amount = self.random.choice(self.payments)
        return "increase" if amount > 0 else "decrease", ("reward",), str(abs(amount))

    def _action(self, number):
        rng = self.random
        extra = [self._payment()] * (number == 0 or rng.random() < 0.6)
        if number == 0 or rng.random() < 0.25:
            scope, move = ["?x", "?y"], ("and", ("not", ("at", "?x")), ("at", "?y"))
            move = rng.choice([move, ("probabilistic", "0.7", ("and", move, self._effect(scope, 1)))])
            return scope, ("and", ("at", "?x"), ("link", "?x", "?y")), ("and", move, self._effect(scope, 1), *extra)
        scope = ["?x"][: rng.randint(0, 1)]
        return scope, self._condition(scope, 1), ("and", self._effect(scope, 3), self._effect(scope, 2), *extra)

    @property
    def text(self):
        actions = [
            f"(:action act{i} :parameters {_write(scope)} :precondition {_write(condition)} :effect {_write(effect)})"
            for i, (scope, condition, effect) in enumerate(self.actions)
        ]
        facts = sorted(self.certain | self.links) + [("probabilistic", "0.4", self.drawn)] * bool(self.drawn)
        return "\n".join(
            [
                "(define (domain random) (:requirements :adl :mdp) (:constants a b c)",
                "(:predicates (p) (q) (mark ?x) (at ?x) (link ?x ?y))",
                *actions,
                f") (define (problem one) (:domain random) (:init {' '.join(map(_write, facts))})",
                f"(:goal {_write(self.goal)}) (:goal-reward {self.goal_reward}) (:metric maximize (reward)))\n",
            ]
        )

    @property
    def explicit(self):
        base = frozenset(self.certain)
        starts = {base: 1.0} if not self.drawn or self.drawn in base else {base: 0.6, base | {self.drawn}: 0.4}
        states, choices, goal = list(starts), [], set()
        for index, state in enumerate(states):
            choices.append([])
            if self._holds(self.goal, state, {}):
                goal.add(index)
                continue
            for number, (scope, condition, effect) in enumerate(self.actions):
                for objects in itertools.product(OBJECTS, repeat=len(scope)):
                    if self._holds(condition, state, binding := dict(zip(scope, objects))):
                        row, reward = {}, 0.0
                        for p, adds, deletes, paid in self._outcomes(effect, state, binding):
                            following = state - deletes | adds
                            states += [following] * (following not in states)
                            row[states.index(following)] = row.get(states.index(following), 0) + p
                            reward += p * paid
                        choices[-1].append((_write((f"act{number}", *objects)), reward, row))
        named = [sorted(map(_write, state)) for state in states]
        return Explicit(named, choices, dict(enumerate(starts.values())), goal)

    def _holds(self, condition, state, binding):
        kind, *parts = condition
        if kind in ("exists", "forall"):
            truths = [self._holds(parts[1], state, binding | {parts[0][0]: name}) for name in OBJECTS]
            return any(truths) if kind == "exists" else all(truths)
        if kind in ("and", "or", "not", "imply"):
            truths = [self._holds(part, state, binding) for part in parts]
            return {"and": all(truths), "or": any(truths), "not": not truths[0], "imply": truths[0] <= truths[-1]}[kind]
        atom = tuple(binding.get(word, word) for word in condition)
        return atom[1] == atom[2] if kind == "=" else atom in state or atom in self.links

    def _outcomes(self, effect, state, binding):
        kind, *parts = effect
        if kind == "when":
            return self._outcomes(parts[1], state, binding) if self._holds(parts[0], state, binding) else NOTHING
        if kind == "probabilistic":
            cases = [(Fraction(p), self._outcomes(part, state, binding)) for p, part in zip(parts[::2], parts[1::2])]
            cases.append((1 - sum(p for p, _ in cases), NOTHING))
            return [(float(p) * q, *rest) for p, outcomes in cases if p for q, *rest in outcomes]
        if kind == "and":
            return _together([self._outcomes(part, state, binding) for part in parts])
        if kind == "forall":
            return _together([self._outcomes(parts[1], state, binding | {parts[0][0]: name}) for name in OBJECTS])
        if kind in ("increase", "decrease"):
            return [(1.0, frozenset(), frozenset(), float(parts[1]) * (1 if kind == "increase" else -1))]
        atom = frozenset({tuple(binding.get(word, word) for word in (parts[0] if kind == "not" else effect))})
        return [(1.0, frozenset(), atom, 0.0) if kind == "not" else (1.0, atom, frozenset(), 0.0)]

    def value(self, objective, discount=None, horizon=None):
        """None where the total is unbounded."""
        explicit = self.explicit
        if objective == "maxprob":
            return explicit.mean(explicit.probability())
        if objective == "cost":
            values, bonus = explicit.cost(), 0
        else:
            is_finite = discount is not None or horizon is not None
            values = (
                explicit.finite(discount or 1, horizon, self.goal_reward)
                if is_finite
                else explicit.stopping(self.goal_reward)
            )
            bonus = self.goal_reward
        return None if values is None else explicit.mean(values + bonus * explicit.goal_indicator())


def _together(draws):
    outcomes = NOTHING
    for draw in draws:
        merged = {}
        for (p, adds, deletes, paid), (q, more_adds, more_deletes, more) in itertools.product(outcomes, draw):
            key = adds | more_adds, deletes | more_deletes, paid + more
            merged[key] = merged.get(key, 0) + p * q
        outcomes = [(p, *key) for key, p in merged.items()]
    return outcomes


def _write(form):
    return form if isinstance(form, str) else f"({' '.join(map(_write, form))})"
