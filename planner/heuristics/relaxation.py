"""Reads a delete relaxation off the model's diagrams, so that it serves any format."""

import math
from weakref import WeakKeyDictionary

from ...diagrams import Add, Bdd
from ...model import DiagramModel, Factor, Variable, sum_range
from .native import Relaxation

Facts = frozenset[int]
_ROUNDED_DOWN = 1 - 1e-12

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


def _relax(model: DiagramModel, unit_costs: bool) -> Relaxation:
    reader = _Reader(model)
    costs: dict[tuple[Add, ...], float] = {}
    cheapest: dict[tuple[int, frozenset[tuple[Facts, Facts]]], float] = {}
    for number, action in enumerate(model.actions):
        if action.rewards not in costs:
            costs[action.rewards] = 1 if unit_costs else max(0, -sum_range(action.rewards)[1])
        by_needs: dict[Facts, set[int]] = {}
        for factor in action.factors:
            for needs, fact in reader.effects(factor):
                by_needs.setdefault(needs, set()).add(fact)
        required, cost = reader.common_facts(action.precondition), costs[action.rewards]
        if cost and by_needs and not unit_costs:  # an action that changes nothing is taken, and paid for, again
            cost *= _ROUNDED_DOWN / max(1e-6, 1 - math.prod(map(reader.chance_of_staying, action.factors)))
        key = number * unit_costs, frozenset((required | needs, frozenset(gives)) for needs, gives in by_needs.items())
        cheapest[key] = min(cheapest.get(key, cost), cost)
    operators = [
        operator
        for action, (_, effects) in enumerate(cheapest)
        for operator in sorted((sorted(needs), sorted(gives), action) for needs, gives in effects)
    ]
    return Relaxation(
        model.encoding.native, operators, list(cheapest.values()), sorted(reader.common_facts(model.goal))
    )


class _Reader:
    def __init__(self, model: DiagramModel) -> None:
        self._encoding, self.first_fact = model.encoding, model.encoding.first_fact
        self._staying: dict[Factor, float] = {}
        self._common: dict[Bdd, Facts] = {}
        self._effects: dict[Factor, list[tuple[Facts, int]]] = {}

    def common_facts(self, states: Bdd) -> Facts:
        if states not in self._common:
            patterns: dict[Variable, tuple[int, int]] = {}  # which bits of the code are forced, and to what
            for level, value in states.forced():
                variable = self._encoding.owner[level // 2]
                mask, code = patterns.get(variable, (0, 0))
                place = variable.bits.stop - 1 - level // 2
                patterns[variable] = mask | 1 << place, code | value << place
            facts = []
            for variable, (mask, code) in patterns.items():
                last, greatest = len(variable.values) - 1, code | ~mask & (1 << len(variable.bits)) - 1
                if code == greatest or code >= last:
                    facts.append(self.first_fact[variable] + min(code, last))
            self._common[states] = frozenset(facts)
        return self._common[states]

    def chance_of_staying(self, factor: Factor) -> float:
        """The least, over all states."""
        if factor not in self._staying:
            encoding = self._encoding
            same = math.prod(map(encoding.keeps, factor.variables), start=factor.table)
            self._staying[factor] = same.sum_out(encoding.cube(factor.variables, primed=True)).extremes()[0]
        return self._staying[factor]

    def effects(self, factor: Factor) -> list[tuple[Facts, int]]:
        """Each fact that the factor can newly make true, with what that needs."""
        if factor not in self._effects:
            encoding, possible = self._encoding, factor.table > 0
            next_values = encoding.cube({*factor.variables, *encoding.tested(possible, primed=True)}, primed=True)
            found = self._effects[factor] = []
            for variable in factor.variables:
                changing = possible & encoding.keeps(variable).equals(0)
                while changing:
                    value = variable.read(encoding.some_transition(changing)[1])
                    arriving = encoding.has_code(variable, value, primed=True)
                    needs = self.common_facts(changing.and_exists(arriving, next_values))
                    found.append((needs, self.first_fact[variable] + value))
                    changing -= arriving
        return self._effects[factor]
