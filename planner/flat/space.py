"""The states listed so far, and policies over them."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ...diagrams import Add
from ...model import Model
from ..policy import UNKNOWN, Policy
from ..progress import Pausing
from .analysis import Floats, Indices, Mask
from .native import Explorer

Table = tuple[Indices, Floats]  # each state's decision and value
_STATES_PER_PAUSE = 64


class Space:
    """The start states are numbered first."""

    def __init__(self, model: Model, timed: bool = False, share_rows: bool = False) -> None:
        self.model = model
        self.explorer = Explorer(model.dynamics, timed, share_rows)
        self.graph = self.explorer.graph
        self.weights = self.explorer.add_starts(model.start_factors, model.horizon or 0)

    def expand_all(self) -> Pausing[None]:
        done = 0
        while done < self.graph.states:
            done = self.explorer.expand_range(done, done + _STATES_PER_PAUSE)
            yield None

    def starts(self) -> Mask:
        return np.arange(self.graph.states) < len(self.weights)

    def start_mean(self, values: Floats) -> float:
        at_starts = values[: len(self.weights)]
        least, most = at_starts.min(), at_starts.max()
        if np.isinf(least) or np.isinf(most):
            return float(least if np.isinf(least) else most)
        return float(np.clip((self.weights * at_starts).sum(), least, most))

    def decision(self, decisions: Indices, state: int, steps_left: int) -> int:
        index = self.explorer.find(state, steps_left)
        return int(decisions[index]) if 0 <= index < len(decisions) else UNKNOWN


class TablePolicy(Policy):
    """`make_table` runs on first use, since most of the policies that a run reports are never looked at."""

    def __init__(self, space: Space, make_table: Callable[[], Table]) -> None:
        super().__init__(space.model, space.model.horizon or 0)
        self._space, self._make_table = space, make_table

    @cached_property
    def _table(self) -> Table:
        return self._make_table()

    def _decide(self, state: int, layer: int) -> int:
        return self._space.decision(self._table[0], state, layer)

    def decisions(self, layer: int) -> Add:
        return self._space.explorer.tabulate(self._table[0], layer, UNKNOWN)

    def values(self) -> Add:
        decisions, values = self._table
        return self._space.explorer.tabulate(
            np.where((decisions != UNKNOWN) & np.isfinite(values), values, 0), self.layers, 0
        )


class HorizonPolicy(Policy):
    def __init__(self, space: Space, decisions: Sequence[Indices], values: Floats) -> None:
        super().__init__(space.model, len(decisions) - 1)
        self._space, self._decisions, self._values = space, decisions, values

    def _decide(self, state: int, layer: int) -> int:
        return self._space.decision(self._decisions[layer], state, 0)

    def decisions(self, layer: int) -> Add:
        return self._space.explorer.tabulate(self._decisions[layer], 0, UNKNOWN)

    def values(self) -> Add:
        return self._space.explorer.tabulate(self._values, 0, 0)
