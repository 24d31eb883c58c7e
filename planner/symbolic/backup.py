"""The masked backup that every symbolic algorithm shares (Feng, Hansen and Zilberstein 2003)."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from typing import NamedTuple, TypeVar

from ...diagrams import Add, Bdd
from ...model import Action, DiagramModel, Dynamics
from ..policy import STOP
from .transitions import Transitions

T = TypeVar("T")

_FEW_STATES, _MOST_LISTED = 500, 20_000  # the second counts their outcomes


class Style(NamedTuple):
    last_first: bool  # the order in which factors are summed out
    masks_first: bool  # whether to multiply by the mask at once, which pays where its states are few and scattered


_MASKING = Style(last_first=True, masks_first=True)
STYLES = (Style(True, False), Style(False, False), _MASKING, Style(False, True))

_ToCome = Callable[[Action, Bdd], Add]  # what follows an action where it applies, discounted


class QFunction(NamedTuple):
    action: int
    where: Bdd  # the states of the mask in which the action applies; elsewhere `values` means nothing
    values: Add


class _Plan(NamedTuple):
    changed: Bdd
    steps: list[tuple[Add, Bdd]]  # each factor's table and next values, same-step parents first
    has_fixed_order: bool


def combine(join: Callable[[T, T], T], items: Iterable[T], empty: T) -> T:
    """Joins in a balanced tree: adding many small diagrams to one large one would walk the large one each time."""
    stack: list[T] = []
    for count, item in enumerate(items, 1):
        stack.append(item)
        for _ in range((count & -count).bit_length() - 1):
            stack[-2:] = [join(*stack[-2:])]
    return reduce(join, reversed(stack), empty)


class Backup:
    """Values must be 0 in goal states, as every backup leaves them."""

    def __init__(self, model: DiagramModel) -> None:
        self.model, self.transitions = model, Transitions(model)
        self.may_stop = model.manager.true if model.may_stop else model.manager.false  # where 0 can be had
        self.idling = model.manager.constant(STOP)  # the decision that gets that 0
        self._never = model.manager.constant(-math.inf)
        self._plans: dict[Action, _Plan] = {}
        self._listings: dict[Action, Dynamics] = {}
        self._few: float = _FEW_STATES

    def __call__(self, values: Add, states: Bdd, future: Add | None = None) -> Add:
        """The values with those of `states` backed up. With a horizon, `future` has one step fewer left."""
        return self.best(self.q_functions(values if future is None else future, states), values, states)

    def q_functions(self, future: Add, states: Bdd, actions: Iterable[int] | None = None) -> Iterator[QFunction]:
        """Of these actions, or of all."""
        if states.count() <= self._few:
            return self._q_functions(states, self._state_by_state(future), actions)
        successors = states if states.is_constant else self.transitions.image(states)
        return self._q_functions(states, self._by_elimination(future, states, successors, _MASKING), actions)

    def _q_functions(self, states: Bdd, to_come: _ToCome, actions: Iterable[int] | None = None) -> Iterator[QFunction]:
        active = states - self.model.goal
        for index in range(len(self.model.actions)) if actions is None else actions:
            if where := active & (action := self.model.actions[index]).precondition:
                reward = self.model.total(action.rewards).restrict(states)
                yield QFunction(index, where, to_come(action, where) + reward)

    def _state_by_state(self, future: Add) -> _ToCome:
        """The whole of `future` is far larger than its expectation in a few states, so it is discounted afterwards."""
        model, arrival = self.model, self.model.goal.indicator() * self.model.goal_reward

        def to_come(action: Action, where: Bdd) -> Add:
            expected = self.expectation(future, action, where) * model.discount
            return expected + self.expectation(arrival, action, where) if model.goal_reward else expected

        return to_come

    def _by_elimination(self, future: Add, states: Bdd, successors: Bdd, style: Style) -> _ToCome:
        model = self.model
        arrival = model.goal.restrict(successors).indicator() * model.goal_reward
        discounted = future.restrict(successors) * model.discount + arrival
        return lambda action, where: self._eliminated(discounted, action, where if style.masks_first else states, style)

    def expectation(self, future: Add, action: Action, states: Bdd) -> Add:
        """It means nothing outside the states. A few states share little, so they are quicker to take one by one."""
        if (count := states.count()) <= self._few:
            if (listed := self._listing(action).expectation(future, 0, states, _MOST_LISTED)) is not None:
                return listed
            self._few = count // 2
        return self._eliminated(future, action, states, _MASKING)

    def _listing(self, action: Action) -> Dynamics:
        if action not in self._listings:
            dynamics = Dynamics(self.model.goal, (), 0, 1)
            factors = [dynamics.add_factor(factor.table, factor.bits) for factor in action.factors]
            dynamics.add_action(action.precondition, (), factors)
            self._listings[action] = dynamics  # only once it is whole, since a limit may strike
        return self._listings[action]

    def _eliminated(self, future: Add, action: Action, states: Bdd, style: Style) -> Add:
        changed, steps, has_fixed_order = self._plan(action)
        expected = future.primed(changed)
        if style.masks_first:
            expected *= states.indicator()
        for table, next_values in reversed(steps) if style.last_first or has_fixed_order else steps:
            expected = expected.expect(table.restrict(states), next_values)
        return expected

    def advantage(self, values: Add, action: Action, states: Bdd) -> tuple[Add, Add]:
        """What an undiscounted step adds to the values, and the sum of the sizes of the terms in that.

        It is taken from differences, so a tie is exact, and a gain far below the rounding of a value still shows.
        """
        model, (changed, steps, _) = self.model, self._plan(action)
        future = model.goal.choose(model.manager.constant(model.goal_reward), values).primed(changed)
        change = states.choose(future, model.encoding.zero) - states.choose(values, model.encoding.zero)
        gain, size, reward = change, change.maximum(change * -1), model.total(action.rewards)
        for table, next_values in reversed(steps):
            gain, size = [part.expect(table.restrict(states), next_values) for part in (gain, size)]
        return gain + reward, size + reward.maximum(reward * -1)

    def most_possible(self, future: Add, action: Action, states: Bdd) -> Add:
        """As `expectation`, but the best of all possible successors."""
        changed, steps, _ = self._plan(action)
        best = future.primed(changed)
        for table, next_values in reversed(steps):
            best = (table.restrict(states) > 0).choose(best, self._never).max_out(next_values)
        return best

    def _comparable(self, q_functions: Iterable[QFunction], states: Bdd) -> Iterator[tuple[int, Add]]:
        """Minus infinity where the action does not apply: a zero there would beat every negative value."""
        is_listed = states.count() <= self._few  # such a Q-function is smaller than its mask
        for action, where, q in q_functions:
            yield action, q if is_listed and where == states else where.choose(q, self._never)

    def best(self, q_functions: Iterable[QFunction], values: Add, states: Bdd) -> Add:
        best = combine(Add.maximum, (q for _, q in self._comparable(q_functions, states)), self._never)
        zero = self.model.encoding.zero
        best = best.equals(self._never).choose(zero, self.may_stop.choose(best.maximum(zero), best))
        return states.choose(best, values)

    def greedy(self, q_functions: Iterable[QFunction], values: Add, decisions: Add, states: Bdd) -> tuple[Add, Add]:
        """As `best`, with the decisions too. Of equal actions the first wins, and stopping wins over all."""
        constant, zero = self.model.manager.constant, self.model.encoding.zero
        best, chosen = self.may_stop.choose(zero, self._never), self.may_stop.choose(self.idling, constant(STOP))
        for action, q in self._comparable(q_functions, states):
            better = q > best
            best, chosen = better.choose(q, best), better.choose(constant(action), chosen)
        return states.choose(best.equals(self._never).choose(zero, best), values), states.choose(chosen, decisions)

    def swept(self, values: Add, region: Bdd, style: Style) -> Iterator[QFunction]:
        """The Q-functions of a closed region."""
        return self._q_functions(region, self._by_elimination(values, region, region, style))

    def forget(self, index: int, has_new_outcomes: bool) -> None:
        """For a learner that has replaced an action."""
        self._plans = {action: self._plans[action] for action in self.model.actions if action in self._plans}
        self._listings = {action: self._listings[action] for action in self.model.actions if action in self._listings}
        if has_new_outcomes:
            self.transitions.forget(index)

    def _plan(self, action: Action) -> _Plan:
        if action not in self._plans:
            encoding, factors = self.model.encoding, action.factors
            self._plans[action] = _Plan(
                encoding.cube(variable for factor in factors for variable in factor.variables),
                [(factor.table, encoding.cube(factor.variables, primed=True)) for factor in factors],
                any(set(encoding.tested(f.table, primed=True)).difference(f.variables) for f in factors),
            )
        return self._plans[action]
