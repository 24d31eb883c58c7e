"""A linear program whose constraints come a few at a time, solved in a box around the best point so far.

Without the box, its solutions would leap from one far corner to another (Marsten, Hogan and Blankenship 1975).
"""

import math

import numpy as np

from ..flat.analysis import Floats
from ..progress import GivingUp
from .highs import minimising, run_alone

_ROWS_A_COLUMN, _SLACK = 1.25, 1e-7


class CuttingPlanes:
    """It minimises. Its unknowns are the weights, which are in the box, and then some that are only above `floor`."""

    def __init__(self, of_weights: Floats, of_others: Floats, floor: float, radius: float) -> None:
        """The first two are the costs."""
        self.radius, costs = radius, np.append(of_weights, of_others)
        self._solver = minimising(costs, np.full(len(costs), floor), np.full(len(costs), math.inf))
        self._least: Floats = np.zeros(0)
        self._solution: Floats | None = None

    def add(self, rows: Floats, least: Floats) -> None:
        """Those that the last solution violates."""
        if self._solution is not None:
            is_violated = rows @ self._solution < least - _SLACK
            rows, least = rows[is_violated], least[is_violated]
        owners, columns = np.nonzero(rows)
        starts, most = np.searchsorted(owners, np.arange(len(rows))).astype(np.int32), np.full(len(rows), math.inf)
        self._solver.addRows(
            len(rows), least, most, len(owners), starts, columns.astype(np.int32), rows[owners, columns]
        )
        self._least = np.append(self._least, least)

    def solve_near(self, centre: Floats) -> tuple[Floats, float]:
        """The weights, and the objective."""
        solver, places = self._solver, np.arange(centre.size, dtype=np.int32)
        solver.changeColsBounds(centre.size, places, centre.ravel() - self.radius, centre.ravel() + self.radius)
        if not (run_alone(solver) and (solution := solver.getSolution()).value_valid):
            raise GivingUp(f"HiGHS ended with '{solver.modelStatusToString(solver.getModelStatus())}'")
        self._solution, objective = np.array(solution.col_value), solver.getObjectiveValue()
        self._drop_slackest(np.array(solution.row_value) - self._least, len(self._solution))
        return self._solution[: centre.size].reshape(centre.shape), objective

    def _drop_slackest(self, slacks: Floats, columns: int) -> None:
        dropped = np.sort(np.argsort(slacks)[100 + int(_ROWS_A_COLUMN * columns) :])
        dropped = dropped[slacks[dropped] > _SLACK]
        self._solver.deleteRows(len(dropped), dropped.astype(np.int32))
        self._least = np.delete(self._least, dropped)
