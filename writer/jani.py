"""A model as JANI, with the objective as its first property.

One automaton holds the preconditions and rewards. Each independent factor is an edge of another automaton,
synchronised on the action, so that draws are never multiplied out. A discount is a chance that the run ends.
"""

import json
from collections.abc import Iterable
from typing import Any

from ..diagrams import Add, Bdd
from ..model import Action, DiagramModel, Factor, Variable
from .names import Namespace
from .rewriting import independent_factors, outcomes_of, refusal, with_goal_reward
from .trees import Trees

Json = Any
_STARTING, _RUNNING, _OVER = range(3)
_LARGEST_INLINE = 24  # operators; a larger expression becomes a function, which also keeps the nesting shallow


def write_jani(model: DiagramModel) -> str:
    try:
        document = _Writer(model).document()
    except OverflowError:
        raise refusal(model, "JANI", "a draw has too many joint outcomes to list") from None
    entries = [f' "{key}": {_one_item_a_line(value)}' for key, value in document.items()]
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _one_item_a_line(value: Json) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
    return json.dumps(value)


def _op(operator: str, left: Json, right: Json) -> Json:
    return {"op": operator, "left": left, "right": right}


def _fold(operator: str, operands: list[Json], empty: Json) -> Json:
    if len(operands) < 2:
        return operands[0] if operands else empty
    middle = len(operands) // 2
    return _op(operator, _fold(operator, operands[:middle], empty), _fold(operator, operands[middle:], empty))


def _bounded(name: str, most: int, initial: int, comment: str) -> Json:
    kind = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": max(1, most)}
    return {"name": name, "type": kind, "initial-value": initial, "comment": comment}


def _destination(probability: Json, assignments: dict[str, Json]) -> Json:
    updates = [{"ref": name, "value": value} for name, value in assignments.items()]
    return {"location": "l", "probability": {"exp": probability}, "assignments": updates}


class _Writer:
    def __init__(self, model: DiagramModel) -> None:
        self._model, self._encoding, self._trees = model, model.encoding, Trees(model.encoding)
        self._space = Namespace(("true", "false", "e", "pi"))
        variables = model.encoding.variables
        self._names = dict(zip(variables, self._space.all_fresh([variable.name for variable in variables])))
        self._phase, self._steps = map(self._space.fresh, ("phase", "steps"))
        self._reward, self._target = map(self._space.fresh, ("reward", "target"))
        self._is_probability = model.objective == "maxprob" and model.is_indefinite
        self._expressions: dict[tuple[Add, bool], tuple[Json, int]] = {}
        self._functions: list[Json] = []
        self._edges: list[list[Json]] = [[]]  # by automaton
        self._widths: dict[str, int] = {}  # how many automata take part in each action

    def document(self) -> dict[str, Json]:
        model, labels = self._model, Namespace()
        names = labels.all_fresh([action.name for action in model.actions])
        running = _op("=", self._phase, _RUNNING)
        in_time = [] if model.horizon is None else [_op("<", self._steps, model.horizon)]
        not_there = [self._condition(~model.goal)] if model.goal else []
        for name, action in zip(names, model.actions):
            self._add_action(
                name, action, _fold("∧", [running, *in_time, *not_there, self._condition(action.precondition)], True)
            )
        begins_drawn = model.start_state is None or bool(model.start_bonus)
        if begins_drawn:
            begin = [_destination(1, {self._phase: _RUNNING})]
            guard = _op("=", self._phase, _STARTING)
            self._add_edges(labels.fresh("start"), guard, model.start_bonus, begin, model.start, model.manager.true)
        end = [_destination(1, {self._phase: _OVER})]
        if model.final_rewards:
            guard = _op("∧", running, _op("=", self._steps, model.horizon))
            self._add_edges(labels.fresh("finish"), guard, self._sum(model.final_rewards), end, (), model.manager.true)
        if model.may_stop and not self._is_probability:
            self._add_edges(labels.fresh("stop"), running, 0, end, (), model.manager.true)

        variables = [
            _bounded(
                name,
                len(v.values) - 1,
                v.read(model.start_state or 0),
                "; ".join(f"{i}: {x}" for i, x in enumerate(v.values)),
            )
            for v, name in self._names.items()
        ]
        variables.append(
            _bounded(self._phase, _OVER, _STARTING if begins_drawn else _RUNNING, "0: starting; 1: running; 2: over")
        )
        variables += [_bounded(self._steps, model.horizon or 0, 0, "steps taken")] * (model.horizon is not None)
        variables.append({"name": self._reward, "type": "real", "transient": True, "initial-value": 0})
        # The property names only transient variables: Storm would read one that no edge assigns as 0 there.
        variables.append({"name": self._target, "type": "bool", "transient": True, "initial-value": False})
        marking = {"transient-values": [{"ref": self._target, "value": self._end(running)}]}
        automata = [
            self._space.fresh("control" if index == 0 else f"factor{index}") for index in range(len(self._edges))
        ]
        syncs = [
            {"synchronise": [name] * width + [None] * (len(automata) - width), "result": name}
            for name, width in self._widths.items()
        ]
        return {
            "jani-version": 1,
            "name": model.name,
            "type": "mdp",
            "features": ["derived-operators", "functions"],
            "actions": [{"name": name} for name in self._widths],
            "variables": variables,
            "functions": self._functions,
            "properties": [self._objective()],
            "automata": [
                {
                    "name": name,
                    "locations": [{"name": "l"} | (marking if name == automata[0] else {})],
                    "initial-locations": ["l"],
                    "edges": edges,
                }
                for name, edges in zip(automata, self._edges)
            ],
            "system": {"elements": [{"automaton": name} for name in automata], "syncs": syncs},
        }

    def _objective(self) -> Json:
        model = self._model
        if self._is_probability:
            values = {"op": "Pmax", "exp": _op("U", True, self._target)}
        else:
            values = {
                "op": "Emin" if model.objective == "cost" else "Emax",
                "exp": self._reward,
                "accumulate": ["steps"],
            }
            # Storm refuses a plain total with losses. Up to a target it takes them, but is right only with no cycle.
            if model.objective == "cost" or model.horizon is not None:
                values["reach"] = self._target
        return {
            "name": model.objective,
            "expression": {"op": "filter", "fun": "values", "values": values, "states": {"op": "initial"}},
        }

    def _end(self, running: Json) -> Json:
        """Where the property stops counting."""
        model = self._model
        if model.horizon is None:
            return _op("∧", running, self._condition(model.goal))
        stuck, last_step = self._condition(model.ends), _op("=", self._steps, model.horizon)
        # Final rewards take a step of their own, after the last.
        stuck = _op("∧", stuck, {"op": "¬", "exp": last_step}) if model.final_rewards else _op("∨", stuck, last_step)
        return _op("∨", _op("=", self._phase, _OVER), _op("∧", running, stuck))

    def _add_action(self, name: str, action: Action, guard: Json) -> None:
        model = self._model
        counting = {} if model.horizon is None else {self._steps: _op("+", self._steps, 1)}
        destinations = [_destination(model.discount, counting)] * (model.discount > 0)
        destinations += [_destination(1 - model.discount, {self._phase: _OVER})] * (model.discount < 1)
        terms = [] if self._is_probability else with_goal_reward(model, action)
        reward = self._sum(term * -1 if model.objective == "cost" else term for term in terms)
        self._add_edges(
            name, guard, reward, destinations, independent_factors(self._encoding, action), action.precondition
        )

    def _add_edges(
        self, name: str, guard: Json, reward: Json, destinations: list[Json], factors: Iterable[Factor], states: Bdd
    ) -> None:
        edge = {"location": "l", "action": name}
        payment = {"ref": self._reward, "value": reward}  # the specification lets only a destination assign
        paying = [own | {"assignments": [*own["assignments"], payment]} for own in destinations]
        self._edges[0].append(edge | {"guard": {"exp": guard}, "destinations": paying})
        known, width = self._encoding.fixed_by(states), 1
        for width, factor in enumerate(factors, 2):
            self._edges += [[]] * (width > len(self._edges))
            draws = [
                _destination(
                    self._expression(probability, False)[0], {self._names[v]: i for v, i in assignments.items()}
                )
                for assignments, probability in outcomes_of(self._encoding, factor, known)
            ]
            self._edges[width - 1].append(edge | {"destinations": draws})
        self._widths[name] = width

    def _sum(self, terms: Iterable[Add]) -> Json:
        return _fold("+", [self._expression(term, False)[0] for term in terms], 0)

    def _condition(self, states: Bdd) -> Json:
        return self._expression(states.indicator(), True)[0]

    def _expression(self, function: Add, is_boolean: bool) -> tuple[Json, int]:
        """With its size."""
        if (function, is_boolean) not in self._expressions:
            split = self._trees.split((function,))
            if split is None:
                return bool(function.value) if is_boolean else function.value, 0
            expression, size = self._by_ranges(split.variable, [branch for (branch,) in split.branches], 0, is_boolean)
            if size > _LARGEST_INLINE:
                name = self._space.fresh(f"f{len(self._functions)}")
                self._functions.append(
                    {"name": name, "type": "bool" if is_boolean else "real", "parameters": [], "body": expression}
                )
                expression, size = {"op": "call", "function": name, "args": []}, 1
            self._expressions[function, is_boolean] = expression, size
        return self._expressions[function, is_boolean]

    def _by_ranges(self, variable: Variable, branches: list[Add], first: int, is_boolean: bool) -> tuple[Json, int]:
        cuts = [index for index in range(1, len(branches)) if branches[index] != branches[index - 1]]
        if not cuts:
            return self._expression(branches[0], is_boolean)
        cut = cuts[len(cuts) // 2]
        below, size_below = self._by_ranges(variable, branches[:cut], first, is_boolean)
        above, size_above = self._by_ranges(variable, branches[cut:], first + cut, is_boolean)
        is_below, is_above = (_op(relation, self._names[variable], first + cut) for relation in ("<", "≥"))
        size = 1 + size_below + size_above
        if not is_boolean:
            return {"op": "ite", "if": is_below, "then": below, "else": above}, size
        cases = [(test, rest) for test, rest in ((is_below, below), (is_above, above)) if rest is not False]
        return _fold("∨", [test if rest is True else _op("∧", test, rest) for test, rest in cases], False), size
