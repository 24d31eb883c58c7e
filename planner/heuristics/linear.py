"""An upper bound by approximate linear programming (Guestrin, Koller, Parr and Venkataraman 2003).

Take any function V that is a weighted sum of basis functions. If no backup raises it by more than c, the optimum lies
at most c a step above it. A linear program, grown a few violated constraints at a time, looks for the V that makes
this least. The bound rests on c alone, which is computed afresh, and so not on the solver's accuracy.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...base import now, seconds_left
from ...model import DiagramModel
from ..bounds import discounted_steps
from ..flat.analysis import Floats, Indices
from .basis import Basis, bases
from .climbing import Landscape
from .cutting_planes import CuttingPlanes
from .elimination import maximise
from .local_tables import LocalTables

_KNOTS = (0, 3, 9, 24)  # the weights are linear in the steps left between these, and constant after
_CLIMBERS, _CUTS_A_STEP = 100, 12
_ROUNDS_WITH_A_PROOF = (12, 40, 80, 160, 320)
_CLOSE_ENOUGH, _ROUNDING = 3e-3, 1e-9


def linear_bounds(model: DiagramModel) -> Iterator[float]:
    """Ever lower bounds on the start's value without `start_bonus`, for a model with a horizon or a discount."""
    if model.horizon == 0 or not model.actions:
        return
    tables, steps, least = LocalTables(model), _Steps(model), math.inf
    weights = np.zeros((len(steps.knots), 0))
    for basis in bases(tables):
        program = _Program(model, tables, steps, basis, weights)
        for bound in program.bounds():
            if bound < least:
                yield (least := bound)
        weights = program.best


class _Steps:
    """The numbers of steps left at which c is computed. 0 is the final reward, and the last stands for all after it."""

    def __init__(self, model: DiagramModel) -> None:
        horizon, last = model.horizon, min(model.horizon or 0, _KNOTS[-1])
        self.knots = [knot for knot in _KNOTS if knot < 0.45 * last] + [last]
        if horizon is None:
            counts = {1: discounted_steps(model.discount, None)}
        else:
            counts = {steps: model.discount ** (horizon - steps) for steps in range(last + 1)}
            counts |= {last + 1: discounted_steps(model.discount, horizon - last)} if horizon > last else {}
        # c is convex in the weights, so between two steps of one linear piece it lies below their mix.
        seen = [steps for steps in counts if steps in self.knots or steps - 1 in self.knots]
        self.counts = np.array([np.interp(list(counts), seen, row) for row in np.eye(len(seen))]) @ [*counts.values()]
        self.acts = np.array(seen) > 0
        # Each knot's share in the weights: at the start, before each of those steps, and after it.
        self.first, self.now = self._mix(horizon or 0), np.array([*map(self._mix, seen)])
        self.after = model.discount * np.array([self._mix(steps - 1) * (steps > 0) for steps in seen])

    def _mix(self, steps: int) -> Floats:
        return np.array([np.interp(steps, self.knots, row) for row in np.eye(len(self.knots))])


class _Program:
    """Its unknowns are the weights at each knot, and then c for each of the steps."""

    def __init__(self, model: DiagramModel, tables: LocalTables, steps: _Steps, basis: Basis, first: Floats) -> None:
        """It starts from the `first` weights, and 0 for the other functions."""
        self._model, self._local, self._steps, self._order = model, tables, steps, basis.order
        functions, encoding = basis.functions, model.encoding
        self._tables = [
            *(own.now for own in functions),
            *(own.after for own in functions),
            *tables.rewards,
            *tables.final,
        ]
        self._landscape, self._random = Landscape(self._tables, tables.sizes), np.random.default_rng(0)
        holding = [
            [encoding.has_value(encoding.variables[i], value).indicator() for i, value in own.facts]
            for own in functions
        ]
        self._start = np.array([model.start_mean(math.prod(own, start=encoding.one)) for own in holding])
        self._paid = np.repeat(np.column_stack([steps.acts, ~steps.acts]), [len(tables.rewards), len(tables.final)], 1)
        self.best = np.pad(first, [(0, 0), (0, len(functions) - first.shape[1])])
        # For each step, states and actions where V was raised most.
        self._peaks: list[Indices] = [np.zeros((0, len(tables.sizes) + 1), np.intp) for _ in steps.counts]

    def _factors(self, weights: Floats) -> Floats:
        """For each step, what to multiply the tables by so that their sum is how much an action raises V."""
        return np.hstack([-self._steps.now @ weights, self._steps.after @ weights, self._paid])

    def _bound(self, weights: Floats, rises: Floats) -> float:
        # A run that has ended is worth 0. The last action says that V allows for that, with any steps left.
        model, counts = self._model, self._steps.counts
        totals = counts * np.maximum(rises, 0 if model.can_end else -math.inf)
        parts = [float(self._steps.first @ weights @ self._start), *totals, max(model.goal_reward, 0)]
        return float(sum(parts) + _ROUNDING * (sum(map(abs, parts)) + np.abs(weights).sum() * counts.sum()))

    def _prove(self, weights: Floats) -> tuple[float, float]:
        """The bound that these weights give, and what the states that decide it show it to be at least."""
        rises, reached = [], []
        for step, factors in enumerate(self._factors(weights)):
            parts = [table._replace(values=table.values * own) for table, own in zip(self._tables, factors) if own]
            most, states = maximise(parts, self._order, self._local.sizes)
            actions = np.argsort(-most)[: _CLIMBERS // 4]
            self._peaks[step] = np.vstack([np.column_stack([states[actions], actions]), self._peaks[step]])
            rises.append(most.max())
            reached.append((self._landscape.entries(states[actions], actions) @ factors).max())
        return self._bound(weights, np.array(rises)), self._bound(weights, np.array(reached))

    def _starts(self, peaks: Indices) -> Indices:
        """Earlier peaks, some of them with other actions; and random states, from all first values to all last."""
        random, sizes, kept = self._random, np.array(self._local.sizes, np.intp), peaks[: _CLIMBERS // 4]
        shape = _CLIMBERS - 3 * len(kept), len(sizes)
        extremes = (random.random((shape[0], 1)) < 0.5) * (sizes - 1)
        fresh = np.where(
            random.random(shape) < random.random((shape[0], 1)), random.integers(sizes, size=shape), extremes
        )
        states = np.vstack([kept[:, :-1]] * 3 + [fresh])
        actions = np.append(kept[:, -1], random.integers(self._local.actions, size=_CLIMBERS - len(kept)))
        return np.column_stack([states, actions])

    def _separate(self, weights: Floats, planes: CuttingPlanes) -> float:
        """Adds the constraints that the weights seem to violate most. Returns the bound that they seem to give."""
        factors, steps, count = self._factors(weights), self._steps, len(self._start)
        starts = np.vstack([*map(self._starts, self._peaks)])
        order = self._random.permutation(self._order).astype(np.intp)
        starts[:, :-1] = self._landscape.climbed(starts[:, :-1], starts[:, -1], np.repeat(factors, _CLIMBERS, 0), order)
        rises = []
        for step, found in enumerate(np.split(starts, len(factors))):
            entries = self._landscape.entries(found[:, :-1], found[:, -1])
            lowered, ranks = np.unique(-(entries @ factors[step]), return_index=True)
            self._peaks[step], entries = found[ranks], entries[ranks[:_CUTS_A_STEP]]
            rises.append(-lowered[0])
            rows = np.kron(steps.now[step], entries[:, :count]) - np.kron(
                steps.after[step], entries[:, count : 2 * count]
            )
            rows = np.hstack([rows, np.eye(len(factors))[[step] * len(rows)]])
            planes.add(rows, entries[:, 2 * count :] @ self._paid[step])
        return self._bound(weights, np.array(rises))

    def bounds(self) -> Iterator[float]:
        """A proof takes far longer than a round, so it comes after some rounds, and just before the time is up."""
        model, steps, (least, most) = self._model, self._steps, self._model.reward_range
        if not self.best.any():
            yield self._prove(self.best)[0]
        costs, floor = np.outer(steps.first, self._start).ravel(), 0 if model.can_end else -math.inf
        planes = CuttingPlanes(costs, steps.counts, floor, 0.002 * (most - least or 1) * steps.counts.sum())
        seeming = proven = self._separate(self.best, planes)
        rounds_close, seconds_a_proof = 0, 0.0
        for done in range(1, _ROUNDS_WITH_A_PROOF[-1] + 1):
            weights, hoped = planes.solve_near(self.best)
            hope = seeming - hoped - max(model.goal_reward, 0)
            rounds_close = rounds_close + 1 if hope <= _CLOSE_ENOUGH * abs(seeming) else 0
            gain = seeming - self._separate(weights, planes)
            planes.radius *= 1.5 if rounds_close or gain > 0.4 * hope else 0.8 if gain < -0.5 * hope else 1
            if gain > 0:
                self.best, seeming = weights, seeming - gain
            is_due = done in _ROUNDS_WITH_A_PROOF or seconds_left() < 2.5 * seconds_a_proof
            if rounds_close > 2 or (is_due and seeming < proven - _CLOSE_ENOUGH * abs(proven)):
                began, (bound, proven) = now(), self._prove(self.best)
                seconds_a_proof = now() - began
                yield bound
                if rounds_close > 2 and proven <= seeming + _CLOSE_ENOUGH * abs(seeming):
                    return
                seeming, rounds_close = proven, 0
