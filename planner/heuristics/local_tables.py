"""A model's rewards and marginals as small numpy tables."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from ...base import check_limits
from ...diagrams import Add
from ...model import Action, DiagramModel, Variable
from ..flat.analysis import Floats
from .elimination import Table

_MOST_VALUES, _LARGEST_TABLE = 64, 4096


class LocalTables:
    """The model's local parts, each with a column for every action. The last column is for ending the run."""

    def __init__(self, model: DiagramModel) -> None:
        self._encoding, self._place = model.encoding, {v: i for i, v in enumerate(model.encoding.variables)}
        self.sizes, self._arrays = [len(v.values) for v in self._place], dict[tuple[Add, tuple[int, ...]], Floats]()
        self.actions = len(model.actions) + model.can_end
        self.rewards = self._sums([action.rewards for action in model.actions] + [()] * model.can_end)
        self.final = self._sums([model.final_rewards])
        # For each variable that has a term: the chance of each value but the first.
        self.chances = {
            index: chances for variable, index in self._place.items() if (chances := self._chances(model, variable))
        }

    def _scope(self, diagrams: Sequence[Add]) -> tuple[int, ...] | None:
        scope = sorted({self._place[variable] for diagram in diagrams for variable in self._encoding.tested(diagram)})
        return tuple(scope) if math.prod(self.sizes[index] for index in scope) <= _LARGEST_TABLE else None

    def _table(self, columns: Sequence[Add], scope: tuple[int, ...]) -> Table:
        variables = [self._encoding.variables[index] for index in scope]
        if any((column, scope) not in self._arrays for column in columns):
            check_limits()
            states = [sum(row) for row in product(*([v.write(i) for i in range(len(v.values))] for v in variables))]
            for column in set(columns):
                self._arrays[column, scope] = np.reshape(
                    [column.at(state) for state in states], [len(v.values) for v in variables]
                )
        return Table(scope, np.stack([self._arrays[column, scope] for column in columns], axis=-1))

    def _sums(self, sums: Sequence[Sequence[Add]]) -> list[Table]:
        """A term that reads too much is taken at its greatest."""
        by_scope: dict[tuple[int, ...], list[Add]] = {}
        scopes = {term: self._scope([term]) for terms in sums for term in terms}
        for column, terms in enumerate(sums):
            for term in terms:
                columns = by_scope.setdefault(scopes[term] or (), [self._encoding.zero] * len(sums))
                columns[column] += term if scopes[term] is not None else term.extremes()[1]
        return [self._table(columns, scope) for scope, columns in by_scope.items()]

    def _chances(self, model: DiagramModel, variable: Variable) -> list[Table] | None:
        encoding, values = self._encoding, range(1, len(variable.values))
        marginals = [self._marginal(action, variable) for action in model.actions] + [encoding.zero] * model.can_end
        known = [marginal for marginal in marginals if marginal is not None]
        if (
            len(known) < len(marginals)
            or len(values) > _MOST_VALUES
            or (scope := self._scope(list(set(known)))) is None
        ):
            return None
        return [
            self._table([encoding.given(m, variable, value, primed=True) for m in known], scope) for value in values
        ]

    def _marginal(self, action: Action, variable: Variable) -> Add | None:
        encoding = self._encoding
        for factor in action.factors:
            if variable in factor.variables:
                table = factor.table.sum_out(encoding.cube([v for v in factor.variables if v is not variable], True))
                return table if set(encoding.tested(table, primed=True)) <= {variable} else None
        return encoding.keeps(variable)
