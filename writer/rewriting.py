"""The algebra that moves a model's parts to where another language wants them."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..base import InputError
from ..base.grouping import connected_groups
from ..diagrams import Add
from ..model import Action, DiagramModel, Encoding, Factor, Model, Variable

_NOISE = 1e-14
_MOST_OUTCOMES = 50_000


class Outcome(NamedTuple):
    assignments: dict[Variable, int]  # the factor's other variables keep their values
    probability: Add  # over the current state


def refusal(model: Model, language: str, reason: str) -> InputError:
    return InputError(f"cannot convert to {language}: {reason}", model.origin.sources[-1].name)


def expected_next(encoding: Encoding, action: Action, function: Add) -> Add:
    expected = function.primed(encoding.cube(variable for factor in action.factors for variable in factor.variables))
    for factor in reversed(action.factors):
        expected = expected.expect(factor.table, encoding.cube(factor.variables, primed=True))
    return expected


def with_goal_reward(model: DiagramModel, action: Action) -> list[Add]:
    """The action's reward terms, and what it is expected to earn by entering a goal."""
    if not model.goal_reward:
        return list(action.rewards)
    return [*action.rewards, expected_next(model.encoding, action, model.goal.indicator()) * model.goal_reward]


def without(terms: Iterable[Add], taken: Iterable[Add]) -> list[Add]:
    """The terms of one sum less another."""
    left = list(terms)
    for term in taken:
        if term in left:
            left.remove(term)
        else:  # the compiler has added it to others
            left.append(term * -1)
    return left


def independent_factors(encoding: Encoding, action: Action) -> list[Factor]:
    """The action's factors, with those that read each other's next values multiplied together."""
    scopes = [[*factor.variables, *encoding.tested(factor.table, primed=True)] for factor in action.factors]
    joined = []
    for group in connected_groups(scopes):
        factors = [action.factors[index] for index in group]
        variables = tuple(variable for factor in factors for variable in factor.variables)
        table = math.prod((factor.table for factor in factors), start=encoding.one)
        joined.append(factors[0] if len(factors) == 1 else Factor(variables, table))
    return joined


def outcomes_of(encoding: Encoding, factor: Factor, known: dict[Variable, int]) -> list[Outcome]:
    """The factor as a mixture of assignments, where some current values are known. OverflowError if too many."""
    table = factor.table
    for variable in encoding.tested(table):
        if variable in known:
            table = encoding.given(table, variable, known[variable])
    outcomes = [Outcome({}, table)]
    for variable in factor.variables:
        may_keep = variable not in known and len(factor.variables) > 1
        outcomes = [
            Outcome(
                assignments if value is None or value == known.get(variable) else assignments | {variable: value}, rest
            )
            for assignments, weight in outcomes
            for value, rest in _cases(encoding, weight, variable, may_keep).items()
            if rest != encoding.zero
        ]
        if len(outcomes) > _MOST_OUTCOMES:
            raise OverflowError
    return outcomes


def _cases(encoding: Encoding, table: Add, variable: Variable, may_keep: bool) -> dict[int | None, Add]:
    """The weight of each next value. Under None is that of leaving the variable alone, if the table splits so:
    without it, n variables that are changed together or not at all would need 2^n cases.
    """
    values = range(len(variable.values))
    by_value = [encoding.given(table, variable, value, primed=True) for value in values]
    if may_keep and variable in encoding.tested(table):
        setting = [encoding.given(by_value[value], variable, int(value == 0)) for value in values]
        staying = encoding.given(by_value[0], variable, 0)
        kept = (staying - setting[0] > staying * _NOISE).choose(staying - setting[0], encoding.zero)
        rebuilt = encoding.distribution(variable, setting) + encoding.keeps(variable) * kept
        if not (rebuilt > table * (1 + 4 * _NOISE)) | (rebuilt < table * (1 - 4 * _NOISE)):
            return {None: kept, **dict(enumerate(setting))}
    return dict(enumerate(by_value))


def conditionals(encoding: Encoding, factor: Factor, order: list[Variable]) -> dict[Variable, list[Add]]:
    """The chain rule: the probability of each variable's values, given the next values of those after it in `order`."""
    rows, table = {}, factor.table
    for position, variable in enumerate(order):
        others = table.sum_out(encoding.cube([variable], primed=True)) if position + 1 < len(order) else encoding.one
        rows[variable] = [
            (others > 0).choose(
                encoding.given(table, variable, value, primed=True) / others, keeping(encoding, variable, value)
            )
            for value in range(len(variable.values))
        ]
        table = others
    return rows


def keeping(encoding: Encoding, variable: Variable, value: int) -> Add:
    return encoding.has_value(variable, value).indicator()
