"""Problems in which an action that fails changes nothing, and so is tried until it works.

They are deterministic, with each action's cost divided by its chance. Projections on ever more variables give ever
better bounds. Each one's plan is looked for in the real problem, among the states with only the values that it uses.
"""

import math
from collections.abc import Generator, Iterator
from fractions import Fraction
from itertools import pairwise

from ...base import Memo, checkpoint
from ...diagrams import Add, Bdd
from ...model import DiagramModel, Factor, Variable
from ...model.reordered import reordered
from ..bounds import INDEFINITE_ROUNDING, widened
from ..policy import UNKNOWN, DiagramPolicy
from ..progress import Algorithm, GivingUp, Pausing, Progress, Run
from ..symbolic.transitions import Relation, Transitions
from ..symbolic.uniform_cost import Cost, Steps, UniformCostSearch

_MOST_COSTS = 200


def retry(model: DiagramModel) -> Run:
    """For a stochastic shortest path problem with one start state."""
    real, rings = _Determinisation(model), _rings(model)
    place, twin = {variable: index for index, variable in enumerate(model.encoding.variables)}, None
    whole = yield from real.steps(set(model.encoding.variables))
    order = [place[variable] for ring in rings for variable in ring]
    for count in range(1, len(rings)):
        twin = twin or _Determinisation(reordered(model, order))
        pattern = [place[variable] for ring in rings[:count] for variable in ring]
        variables = {twin.model.encoding.variables[index] for index in pattern}
        if any(steps := (yield from twin.steps(variables))):  # else all that it sees is free
            path = yield from twin.shortest_path(steps, variables, twin.model.manager.true)
            used = {index: {twin.model.encoding.variables[index].read(state) for state in path} for index in pattern}
            yield from real.plan(whole, _with_values(model, used))
    yield from real.plan(whole, model.manager.true)


def _rings(model: DiagramModel) -> list[list[Variable]]:
    """All variables: those of the goal, those that the actions which change them read, and so on."""
    encoding, tested = model.encoding, Memo[Add | Bdd, list[Variable]](model.encoding.tested)
    causes: dict[Variable, set[Variable]] = {variable: set() for variable in encoding.variables}
    for action in model.actions:
        checkpoint()
        for factor in action.factors:
            reads = {*tested[factor.table]}.difference(factor.variables).union(tested[action.precondition])
            for variable in factor.variables:
                causes[variable] |= reads
    rings, ring, rest = [], set(tested[model.goal]), encoding.bottom_up(encoding.variables)[::-1]
    while rest:
        rings.append([variable for variable in rest if variable in ring or not ring])
        rest = [variable for variable in rest if ring and variable not in ring]
        ring = set(rest).intersection(set().union(*map(causes.__getitem__, ring)))
    return rings


def _with_values(model: DiagramModel, values: dict[int, set[int]]) -> Bdd:
    """The states in which the variable at each index has one of its values."""
    encoding, manager = model.encoding, model.manager
    return manager.intersection(
        [
            manager.union([encoding.has_value(encoding.variables[i], v) for v in sorted(own)])
            for i, own in values.items()
        ]
    )


class _Determinisation:
    def __init__(self, model: DiagramModel) -> None:
        """Raises GivingUp unless every action either works or changes nothing."""
        self.model, self._transitions, self._chances = model, Transitions(model), Memo(self._chance)
        self._prices = [self._price(action.rewards, action.factors) for action in model.actions]

    def _chance(self, factors: tuple[Factor, ...]) -> Add:
        """That the action works, by state."""
        encoding = self.model.encoding
        if all(set(factor.table.leaves()) <= {0, 1} for factor in factors):
            return encoding.one
        variables = factors[0].variables
        stays = math.prod(map(encoding.keeps, variables), start=encoding.one)
        moves, next_values = factors[0].table * stays.equals(0).indicator(), encoding.cube(variables, primed=True)
        if len(factors) > 1 or (moves > 0).indicator().sum_out(next_values) > 1:
            raise GivingUp("an action has several ways to change the state")
        return moves.max_out(next_values)

    def _price(self, rewards: tuple[Add, ...], factors: tuple[Factor, ...]) -> Add:
        """The expected cost until it works, or -1 where it never does."""
        checkpoint()
        chance = self._chances[factors]
        price = (chance > 0).choose(self.model.total(rewards) * -1 / chance, self.model.manager.constant(-1))
        if any(term > 0 for term in rewards) or price.extremes()[1] == math.inf:
            raise GivingUp("its costs would lose too many digits")
        return price

    def _hidden(self, pattern: set[Variable]) -> Bdd:
        encoding = self.model.encoding
        others = [variable for variable in encoding.variables if variable not in pattern]
        return encoding.cube(others) & encoding.cube(others, primed=True)

    def steps(self, pattern: set[Variable]) -> Pausing[Steps]:
        """As they look on these variables."""
        hidden, by_cost = self._hidden(pattern), dict[Fraction, list[Relation]]()
        for index, price in enumerate(self._prices):
            relation = self._transitions.of(index)
            for cost in price.leaves() if (changed := relation.changed & pattern) else ():
                if cost >= 0 and (first := relation.clusters[0] & price.equals(cost)):
                    clusters = [cluster.exists(hidden) for cluster in (first, *relation.clusters[1:])]
                    by_cost.setdefault(Fraction(cost), []).append(Relation(self.model.encoding, changed, clusters))
            if len(by_cost) > _MOST_COSTS:
                raise GivingUp("its actions have too many different costs")
            yield None
        return {cost: self._transitions.joined(own) for cost, own in by_cost.items()}

    def shortest_path(
        self, steps: Steps, pattern: set[Variable], within: Bdd
    ) -> Generator[Progress | None, None, list[int]]:
        """It reports bounds if it looks everywhere, and gives up if those settle the matter with no path."""
        model, hidden, looks_everywhere = self.model, self._hidden(pattern), not ~within
        reported: Cost = 0.0
        search = UniformCostSearch(steps, model.start_states.exists(hidden), model.goal.exists(hidden), within)
        for bound in search.run():
            yield self._bounded(bound) if bound > reported and looks_everywhere else None
            reported = bound
            if looks_everywhere and (bound == math.inf or (model.may_stop and self._most(bound) <= 0)):
                raise GivingUp("the goal is out of reach, or not worth its cost")
        return search.path(lambda own: model.manager.singleton(model.encoding.some_transition(own)[0]).exists(hidden))

    def _most(self, least_cost: Cost) -> float:
        return self.model.goal_reward - float(least_cost) * (1 - INDEFINITE_ROUNDING)

    def _bounded(self, least_cost: Cost) -> Progress:
        model, most = self.model, self._most(least_cost)
        if least_cost == math.inf:
            return Progress(upper=0 if model.may_stop else math.inf, sure=False)
        if model.may_stop:
            return Progress(upper=widened(model, 0, most)[1] if most > 0 else 0)
        return Progress(upper_if_sure=widened(model, most, most)[1])

    def plan(self, steps: Steps, within: Bdd) -> Iterator[Progress | None]:
        """The cheapest one in these states, as a policy."""
        model, constant = self.model, self.model.manager.constant
        if not (path := (yield from self.shortest_path(steps, set(model.encoding.variables), within))):
            return
        decisions, values, cost = constant(UNKNOWN), model.encoding.zero, Fraction(0)
        del path[1 + [*map(model.is_goal, path)].index(True) :]  # free steps may lead on to another goal
        for state, successor in reversed(list(pairwise(path))):
            price, action = min(
                (self._prices[action].at(state), action)
                for action in model.dynamics.applicable(state)
                if successor in dict(model.successors(state, action, 2))
            )
            cost += Fraction(price)
            if decisions.at(state) == UNKNOWN:  # the two halves of the path may cross
                here = model.manager.singleton(state)
                decisions = here.choose(constant(action), decisions)
                values = here.choose(constant(model.goal_reward - float(cost)), values)
        lower = widened(model, model.goal_reward - float(cost) * (1 + INDEFINITE_ROUNDING), 0)[0]
        policy, probability = DiagramPolicy(model, [decisions], values), None if model.may_stop else 1.0
        yield Progress(lower, policy=policy, goal_probability=probability, method=Algorithm.UNIFORM_COST, sure=True)
