"""Guesses the optimal values from one representative of each block of states that have had equal values so far.

Most sweeps of value iteration change only the numbers in the leaves, and those can be iterated as an array. A
guess proves nothing: the backup that follows it does.
"""

import numpy as np

from ...diagrams import Add, Bdd
from ...model import DiagramModel
from ..flat.analysis import Floats, Indices, every_choice
from ..flat.native import Explorer
from ..flat.total import Problem, solve_total
from ..progress import last
from .leaves import merge_leaves

_MOST_SWEEPS = 5000


class Blocks:
    def __init__(self, model: DiagramModel, region: Bdd) -> None:
        self._model, self._region = model, region
        self._partition = region.indicator().number_pairs(model.goal.indicator())
        self._explorer = Explorer(model.dynamics, timed=False, share_rows=not model.is_indefinite)

    def refine(self, values: Add, tolerance: float = 0) -> bool:
        """Returns whether a block was split. None are ever merged, so guessing ends."""
        before = self._partition
        self._partition = before.number_pairs(merge_leaves(values, tolerance) if tolerance else values)
        return self._partition.extremes() != before.extremes()

    def _representatives(self, values: Add) -> tuple[Indices, Indices, Floats]:
        """Each block's representative, each listed state's block, and each block's value."""
        states = self._partition.witnesses()
        indices = np.array([self._explorer.add(state, 0) for state in states])
        self._explorer.expand(indices[[state in self._region for state in states]])
        return indices, self._explorer.evaluate(self._partition).astype(int), self._explorer.evaluate(values)[indices]

    def guess_discounted(self, values: Add, residual: float) -> Add:
        representatives, block, guess = self._representatives(values)
        graph, discount = self._explorer.graph, self._model.discount
        for _ in range(_MOST_SWEEPS):
            old, guess = guess, graph.backup(guess[block], discount)[0][representatives]
            change = guess - old
            if change.max() - change.min() <= residual:
                break
        return self._partition.with_leaves(guess.tolist())

    def guess_total(self, values: Add, may_stop: bool, epsilon: float) -> tuple[Add, Add] | None:
        """Guesses from below and from above; outside the region, `values` stand."""
        representatives, block, known = self._representatives(values)
        graph = self._explorer.graph
        small = graph.quotient(block, len(known), np.isin(graph.owners(), representatives), graph.rewards())
        may_idle = self._model.objective != "cost"
        lower, upper, *_ = last(
            solve_total(Problem(small, small.rewards(), every_choice(small), known, 1, may_stop, may_idle), epsilon)
        )
        if not np.isfinite(lower).all() or not np.isfinite(upper).all():
            return None
        return self._partition.with_leaves(lower.tolist()), self._partition.with_leaves(upper.tolist())
