"""An upper bound by approximate linear programming (Guestrin, Koller, Parr and Venkataraman 2003).

Take any function V that is a sum of one term for each variable. If no backup raises it by more than c, the optimum lies
at most c a step above it. A linear program, grown a few violated constraints at a time, looks for the V that makes
this least. The bound rests on c alone, which is computed afresh, and so not on the solver's accuracy.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate

import highspy
import numpy as np

from ...base import check_limits
from ...model import DiagramModel
from ..bounds import discounted_steps
from ..flat.analysis import Floats, Indices
from ..progress import GivingUp
from .elimination import Table, elimination_order, maximise
from .highs import run_alone
from .local_tables import LocalTables

_MOST_ACTIONS = 300
_KNOTS = (0, 3, 14)  # the weights are linear in the steps left between these, and constant after
_CUTS_A_STEP, _SOLVES_A_ROUND, _MOST_ROUNDS = 12, 4, 100
_FIRST_STATES, _MOST_POOL_ENTRIES = 400, 4_000_000
_CLOSE_ENOUGH, _ROUNDING = 2e-3, 1e-9


def linear_bounds(model: DiagramModel) -> Iterator[float]:
    """Bounds on the start's value without `start_bonus`, for a model with a horizon or a discount."""
    if len(model.actions) <= _MOST_ACTIONS and model.horizon != 0:
        yield from _Program(model).bounds()


class _Pool:
    """States whose constraints are quick to check. Each has a number for every action and feature."""

    def __init__(self, tables: LocalTables) -> None:
        self._tables = tables
        self.features = [(index, value + 1) for index, own in tables.chances.items() for value in range(len(own))]
        self._room = max(1, _MOST_POOL_ENTRIES // (tables.actions * (len(self.features) + 1)))
        random, sizes = np.random.default_rng(0), np.array(tables.sizes)[:, None]
        shape = len(sizes), _FIRST_STATES
        self._states = np.zeros((len(sizes), 0), np.intp)
        self.add(np.where(random.random(shape) < random.random(shape[1]), random.integers(sizes, size=shape), 0))
        self.add(
            np.where(random.random(shape) < random.random(shape[1]), random.integers(sizes, size=shape), sizes - 1)
        )

    def add(self, states: Indices) -> None:
        tables, self._states = self._tables, np.hstack([np.unique(states, axis=1), self._states])[:, : self._room]
        states, shape = self._states, (self._states.shape[1], tables.actions)

        def looked_up(parts: Sequence[Table]) -> list[Floats]:
            return [np.broadcast_to(table.values[tuple(states[list(table.scope)])], shape) for table in parts]

        self.rewards, self.final = (sum(looked_up(parts), np.zeros(shape)) for parts in (tables.rewards, tables.final))
        self.now = np.reshape([states[i] == value for i, value in self.features], (-1, shape[0])).T.astype(float)
        self.after = np.reshape(looked_up([t for own in tables.chances.values() for t in own]), (-1, *shape))


class _Program:
    """Its unknowns are the weights at each knot, and then c for each of the steps that it looks at."""

    def __init__(self, model: DiagramModel) -> None:
        self._model, self._tables = model, LocalTables(model)
        tables, horizon, encoding, self._pool = self._tables, model.horizon, model.encoding, _Pool(self._tables)
        self._first = dict(zip(tables.chances, accumulate(map(len, tables.chances.values()), initial=0)))
        self._start = np.array(
            [model.start_mean(encoding.has_value(encoding.variables[i], v).indicator()) for i, v in self._pool.features]
        )
        scopes = [table.scope for table in tables.rewards + tables.final]
        scopes += [scope for index, own in tables.chances.items() for scope in (own[0].scope, (index,))]
        self._order = elimination_order(scopes, tables.sizes)
        last = min(horizon or 0, _KNOTS[-1])
        self._knots = [knot for knot in _KNOTS if knot < 0.45 * last] + [last]
        # How much each number of steps left counts. Step 0 is the final reward, and the last stands for all after it.
        if horizon is None:
            counts = {1: discounted_steps(model.discount, None)}
        else:
            counts = {steps: model.discount ** (horizon - steps) for steps in range(last + 1)}
            counts |= {last + 1: discounted_steps(model.discount, horizon - last)} if horizon > last else {}
        # c is convex in the weights, so between two steps of one linear piece it lies below their mix.
        self._seen = seen = [steps for steps in counts if steps in self._knots or steps - 1 in self._knots]
        self._counts = np.array([np.interp(list(counts), seen, row) for row in np.eye(len(seen))]) @ [*counts.values()]

    def _mix(self, steps: int) -> Floats:
        """Each knot's share in the weights with this many steps left."""
        return np.array([np.interp(steps, self._knots, row) for row in np.eye(len(self._knots))])

    def _excess(self, weights: Floats, steps: int) -> tuple[Floats, Indices]:
        """For each action: the most that it raises V, and a state where it does."""
        tables = self._tables
        now, after = self._mix(steps) @ weights, self._model.discount * self._mix(steps - 1) @ weights
        parts = list(tables.rewards if steps else tables.final)
        for index, own in tables.chances.items():
            first = self._first[index]
            parts.append(Table((index,), -np.append(0, now[first : first + len(own)])[:, None]))
            if steps:
                parts.append(Table(own[0].scope, sum((t.values * w for t, w in zip(own, after[first:])), np.zeros(1))))
        return maximise(parts, self._order, tables.sizes, tables.actions if steps else 1)

    def _prove(self, weights: Floats) -> float:
        """The bound that these weights give. The states that decide it join the pool."""
        model, found = self._model, [self._excess(weights, steps) for steps in self._seen]
        self._pool.add(np.hstack([states for _, states in found]))
        # A run that has ended is worth 0. The last column says that V allows for that, with any steps left.
        rises = self._counts * [max(rise.max(), 0 if model.can_end else -math.inf) for rise, _ in found]
        parts = [float(self._mix(model.horizon or 0) @ weights @ self._start), *rises, max(model.goal_reward, 0)]
        return float(sum(parts) + _ROUNDING * (sum(map(abs, parts)) + np.abs(weights).sum() * self._counts.sum()))

    def _cut(self, solver: highspy.Highs, weights: Floats, allowed: Floats) -> None:
        """Adds the pool's most violated constraints, each as c + coefficients . weights >= reward."""
        pool = self._pool
        for place, steps in enumerate(self._seen):
            now, after = self._mix(steps), self._model.discount * self._mix(steps - 1) * (steps > 0)
            rewards = pool.rewards if steps else pool.final
            gains = rewards + np.einsum("f,fsa->sa", after @ weights, pool.after)
            rises = gains.max(axis=1) - pool.now @ (now @ weights)
            for state in np.argsort(-rises)[:_CUTS_A_STEP]:
                if rises[state] > allowed[place] + _ROUNDING:
                    action = gains[state].argmax()
                    row = (np.outer(now, pool.now[state]) - np.outer(after, pool.after[:, state, action])).ravel()
                    used = np.append(np.flatnonzero(row), weights.size + place).astype(np.int32)
                    solver.addRow(rewards[state, action], math.inf, len(used), used, np.append(row[used[:-1]], 1))

    def _solver(self) -> highspy.Highs:
        model, solver = self._model, highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        least, most = model.reward_range
        span = np.full(
            len(self._knots) * len(self._start),
            (most - least or 1) * (1 + discounted_steps(model.discount, model.horizon)),
        )
        costs = np.append(np.outer(self._mix(model.horizon or 0), self._start), self._counts)
        free = np.full(len(self._seen), math.inf)
        solver.addVars(
            len(costs), np.append(-span, np.zeros(len(free)) if model.can_end else -free), np.append(span, free)
        )
        solver.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        return solver

    def bounds(self) -> Iterator[float]:
        weights = np.zeros((len(self._knots), len(self._start)))
        yield (bound := self._prove(weights))
        solver, allowed = self._solver(), np.full(len(self._seen), -math.inf)
        for _ in range(_MOST_ROUNDS):
            for _ in range(_SOLVES_A_ROUND):
                check_limits()
                self._cut(solver, weights, allowed)
                if not (run_alone(solver) and solver.getSolution().value_valid):
                    raise GivingUp(f"HiGHS ended with '{solver.modelStatusToString(solver.getModelStatus())}'")
                unknowns = np.array(solver.getSolution().col_value)
                weights, allowed = unknowns[: weights.size].reshape(weights.shape), unknowns[weights.size :]
            if bound - solver.getObjectiveValue() <= _CLOSE_ENOUGH * abs(bound):
                return
            if (proven := self._prove(weights)) < bound:
                yield (bound := proven)
