"""Reads a delete relaxation off the model's diagrams, so that it serves any format."""

import math
from collections.abc import Iterator
from functools import reduce
from weakref import WeakKeyDictionary

from ...base import Memo, checkpoint
from ...diagrams import Add, Bdd
from ...model import DeferredFactor, DiagramModel, Encoding, Factor, Variable, sum_range
from .native import Relaxation

Facts = tuple[int, ...]  # ascending
Effects = tuple[tuple[Facts, Facts], ...]  # what each needs besides the precondition, and what it gives
_ROUNDED_DOWN, _MOST_CLAUSES = 1 - 1e-12, 4

# The entries of a race share them.
_built: WeakKeyDictionary[DiagramModel, dict[bool, Relaxation]] = WeakKeyDictionary()


def relax(model: DiagramModel, unit_costs: bool) -> Relaxation:
    """An operator needs only what every state in which it works has in common, so distances never come out too long.

    With `unit_costs` its actions are the model's. Otherwise, of those that look alike, only the cheapest is kept.
    """
    known = _built.setdefault(model, {})
    if unit_costs not in known:
        known[unit_costs] = _relax(model, unit_costs)
    return known[unit_costs]


def disjunctive_needs(model: DiagramModel) -> Iterator[tuple[int, list[int]]]:
    """What `relax` leaves out: an action, and facts of which it needs one."""
    encoding, first = model.encoding, model.encoding.first_fact

    def clauses(states: Bdd) -> list[list[int]]:
        if len(forced := states.forced()) == states.size() - 2:
            return []  # it only fixes some bits
        allowed = {v: [i for i in range(len(v.values)) if states & facts[v, i]] for v in encoding.tested(states)}
        found = [[first[v] + i for i in own] for v, own in allowed.items() if 1 < len(own) < len(v.values)]
        barred = failing = ~states.restrict(encoding.manager.conjunction(forced))
        for _ in range(_MOST_CLAUSES):
            if not barred:
                break
            state, rest, case = encoding.some_transition(barred)[0], failing, dict[Variable, int]()
            while not rest.is_constant:
                variable = encoding.owner[rest.level // 2]
                case[variable] = variable.read(state)
                rest = rest.child(rest.level, bool(state >> rest.level // 2 & 1))
            barred -= reduce(Bdd.__and__, map(facts.__getitem__, case.items()), encoding.manager.true)
            found += [[first[v] + i for v, own in case.items() for i in allowed[v] if i != own]] * (len(case) > 1)
        return found

    facts, known = Memo[tuple[Variable, int], Bdd](lambda fact: encoding.has_value(*fact)), Memo(clauses)
    return ((number, clause) for number, action in enumerate(model.actions) for clause in known[action.precondition])


def _relax(model: DiagramModel, unit_costs: bool) -> Relaxation:
    reader = _Reader(model.encoding)
    actions = [(reader.common_facts[a.precondition], reader.effects[a.factors]) for a in model.actions]
    costs = [1.0] * len(actions)
    if not unit_costs:
        least = Memo[tuple[Add, ...], float](lambda rewards: max(0, -sum_range(rewards)[1]))
        cheapest: dict[tuple[Facts, Effects], float] = {}
        for action, key in zip(model.actions, actions):
            if (cost := least[action.rewards]) and key[1]:  # one that changes nothing is taken, and paid for, again
                cost *= _ROUNDED_DOWN / max(1e-6, reduce(_either, map(reader.leaving.__getitem__, action.factors), 0.0))
            cheapest[key] = min(cheapest.get(key, cost), cost)
        actions, costs = list(cheapest), list(cheapest.values())
    return Relaxation(model.encoding.native, actions, costs, reader.common_facts[model.goal])


def _either(a: float, b: float) -> float:
    """The chance of either of two independent events, with no digit of a small one lost."""
    return a + b * (1 - a)


class _Reader:
    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self.common_facts = Memo[Bdd, Facts](lambda states: tuple(encoding.native.common_facts(states)))
        self.leaving, self.effects = Memo(self._chance_of_leaving), Memo(self._joined_effects)
        self._of_factor, self._changes = Memo(self._factor_effects), Memo(self._variable_effects)
        self._next_values = Memo[tuple[Variable, ...], Bdd](lambda variables: encoding.cube(variables, primed=True))

    def _chance_of_leaving(self, factor: Factor) -> float:
        """The greatest, over all states."""
        same = math.prod(map(self._encoding.keeps, factor.variables), start=self._encoding.one)
        return (factor.table * same.equals(0).indicator()).sum_out(self._next_values[factor.variables]).extremes()[1]

    def _joined_effects(self, factors: tuple[Factor, ...]) -> Effects:
        checkpoint()
        by_needs: dict[Facts, list[int]] = {}
        for factor in factors:
            for needs, fact in self._of_factor[factor]:
                by_needs.setdefault(needs, []).append(fact)
        return tuple([(needs, tuple(gives)) for needs, gives in by_needs.items()])

    def _factor_effects(self, factor: Factor) -> list[tuple[Facts, int]]:
        if isinstance(factor, DeferredFactor):
            first = self._encoding.first_fact
            return [((first[v] + old,) if old is not None else (), first[v] + new) for v, old, new in factor.changes]
        possible, found = factor.table > 0, []
        for place, variable in enumerate(factor.variables):
            others = factor.variables[:place] + factor.variables[place + 1 :]
            found += self._changes[variable, possible.exists(self._next_values[others])]
        return found

    def _variable_effects(self, key: tuple[Variable, Bdd]) -> list[tuple[Facts, int]]:
        """Each value that the variable can newly get by these transitions, as a fact, with what that needs."""
        (variable, possible), encoding, found = key, self._encoding, []
        next_values = self._next_values[tuple(dict.fromkeys([variable, *encoding.tested(possible, primed=True)]))]
        changing = possible & encoding.keeps(variable).equals(0)
        while changing:
            value = variable.read(encoding.some_transition(changing)[1])
            arriving = encoding.has_code(variable, value, primed=True)
            needs = self.common_facts[changing.and_exists(arriving, next_values)]
            found.append((needs, encoding.first_fact[variable] + value))
            changing -= arriving
        return found
