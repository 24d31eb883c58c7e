"""An upper bound by approximate linear programming (Guestrin, Koller, Parr and Venkataraman 2003).

Take any function V that is a sum of one term for each variable. If no backup raises it by more than c, the optimum lies
at most c a step above it. A linear program, grown a few violated constraints at a time, looks for the V that makes
this least. The bound rests on c alone, which is computed afresh, and so not on the solver's accuracy.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, count, product

import numpy as np

from ...base import check_limits, seconds_left
from ...diagrams import Add
from ...model import Action, Model, Variable
from ..bounds import discounted_steps
from ..flat.analysis import Floats, Indices
from .elimination import Table, elimination_order, maximise

_MOST_VALUES, _LARGEST_TABLE, _MOST_ACTIONS = 64, 4096, 300
_KNOTS = (0, 1, 2, 4, 8, 16, 32, 64)  # the weights are linear in the steps left between these, and constant after
_CUTS_A_STEP, _ROUNDS_BETWEEN_PROOFS = 4, 12
_ROUNDING = 1e-9


def linear_bounds(model: Model) -> Iterator[float]:
    """Bounds on the start's value without `start_bonus`, for a model with a horizon or a discount."""
    if len(model.actions) <= _MOST_ACTIONS and model.horizon != 0:
        yield from _Program(model).bounds()


class _Tables:
    """The model's local parts, each with a column for every action. The last column is for ending the run."""

    def __init__(self, model: Model) -> None:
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

    def _chances(self, model: Model, variable: Variable) -> list[Table] | None:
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


class _Program:
    """Its unknowns are the weights at each knot, and then c for each of the steps that it looks at."""

    def __init__(self, model: Model) -> None:
        self._model, self._tables = model, _Tables(model)
        tables, horizon, encoding = self._tables, model.horizon, model.encoding
        self._features = [(index, value) for index, own in tables.chances.items() for value in range(1, len(own) + 1)]
        self._first = dict(zip(tables.chances, accumulate(map(len, tables.chances.values()), initial=0)))
        self._start = np.array(
            [model.start_mean(encoding.has_value(encoding.variables[i], v).indicator()) for i, v in self._features]
        )
        scopes = [table.scope for table in tables.rewards + tables.final]
        scopes += [scope for index, own in tables.chances.items() for scope in (own[0].scope, (index,))]
        self._order = elimination_order(scopes, tables.sizes)
        last = min(horizon or 0, _KNOTS[-1])
        self._knots = [knot for knot in _KNOTS if knot < 0.75 * last] + [last]
        # How much each number of steps left counts. Step 0 is the final reward, and the last stands for all after it.
        if horizon is None:
            self._counts = {1: discounted_steps(model.discount, None)}
        else:
            self._counts = {steps: model.discount ** (horizon - steps) for steps in range(last + 1)}
            self._counts |= {last + 1: discounted_steps(model.discount, horizon - last)} if horizon > last else {}
        seen = [steps for steps in self._counts if steps in self._knots or steps - 1 in self._knots[:2] or steps > last]
        self._seen = dict.fromkeys(seen, 0.0)
        for steps, weight in self._counts.items():
            self._seen[min(seen, key=lambda other: abs(other - steps))] += weight

    def _mix(self, steps: int) -> Floats:
        """Each knot's share in the weights with this many steps left."""
        return np.array([np.interp(steps, self._knots, row) for row in np.eye(len(self._knots))])

    def _excess(self, weights: Floats, steps: int) -> tuple[Floats, Indices]:
        """For each action: the most that it raises V, and a state where it does."""
        tables, now, after = (
            self._tables,
            self._mix(steps) @ weights,
            self._model.discount * self._mix(steps - 1) @ weights,
        )
        parts = list(tables.rewards if steps else tables.final)
        for index, own in tables.chances.items():
            first = self._first[index]
            parts.append(Table((index,), -np.append(0, now[first : first + len(own)])[:, None]))
            if steps:
                parts.append(Table(own[0].scope, sum((t.values * w for t, w in zip(own, after[first:])), np.zeros(1))))
        return maximise(parts, self._order, tables.sizes, tables.actions if steps else 1)

    def _cut(self, steps: int, action: int, state: Indices) -> tuple[Floats, float]:
        """c + coefficients . weights >= reward."""

        def entry(table: Table) -> float:
            return float(table.values[(*state[list(table.scope)], action)])

        tables = self._tables
        row = np.outer(self._mix(steps), [state[index] == value for index, value in self._features])
        if steps:
            row -= self._model.discount * np.outer(
                self._mix(steps - 1), [entry(t) for own in tables.chances.values() for t in own]
            )
        return row.ravel(), sum(map(entry, tables.rewards if steps else tables.final))

    def _proven(self, weights: Floats) -> float:
        model = self._model
        # A run that has ended is worth 0. The last column says that V allows for that, with any steps left.
        rises = [weight * self._excess(weights, steps)[0].max() for steps, weight in self._counts.items()]
        if model.can_end:
            rises = [max(rise, 0) for rise in rises]
        parts = [float(self._mix(model.horizon or 0) @ weights @ self._start), *rises, max(model.goal_reward, 0)]
        size = sum(map(abs, parts)) + np.abs(weights).sum() * sum(self._counts.values())
        return float(sum(parts) + _ROUNDING * size)

    def bounds(self) -> Iterator[float]:
        import highspy

        model, shape = self._model, (len(self._knots), len(self._features))
        weights, size = np.zeros(shape), math.prod(shape)
        yield self._proven(weights)
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        span = (model.reward_range[1] - model.reward_range[0] or 1) * (
            1 + discounted_steps(model.discount, model.horizon)
        )
        costs = np.append(np.outer(self._mix(model.horizon or 0), self._start), list(self._seen.values()))
        least = np.append(np.full(size, -span), np.full(len(self._seen), 0 if model.can_end else -highspy.kHighsInf))
        solver.addVars(len(costs), least, np.append(np.full(size, span), np.full(len(self._seen), highspy.kHighsInf)))
        solver.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        # Cuts are sought between the best weights so far and the program's, which on their own would swing wildly.
        best, best_bound, solution, floor = weights, math.inf, weights, -math.inf
        for round_number in count(1):
            weights, bound = (best + solution) / 2, 0.0
            for place, (steps, weight) in enumerate(self._seen.items()):
                rises, states = self._excess(weights, steps)
                bound += weight * (max(rises.max(), 0) if model.can_end else rises.max())
                for action in np.argsort(-rises)[:_CUTS_A_STEP]:
                    row, reward = self._cut(steps, int(action), states[:, action])
                    used = np.append(np.flatnonzero(row), size + place).astype(np.int32)
                    solver.addRow(reward, highspy.kHighsInf, len(used), used, np.append(row[used[:-1]], 1))
            if (bound := bound + float(costs[:size] @ weights.ravel())) < best_bound:
                best, best_bound = weights, bound
            is_done = best_bound - floor <= 2e-3 * abs(best_bound) or round_number > 500
            if is_done or round_number % _ROUNDS_BETWEEN_PROOFS == 0:
                yield self._proven(best)
            solver.setOptionValue("time_limit", solver.getRunTime() + min(seconds_left(), 1e6))
            if is_done or solver.run() != highspy.HighsStatus.kOk or not solver.getSolution().value_valid:
                return
            solution, floor = np.reshape(solver.getSolution().col_value[:size], shape), solver.getObjectiveValue()
