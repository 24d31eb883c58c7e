"""A policy that was found for sorted states, and speaks of the real objects."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..base import checkpoint
from ..diagrams import Add
from ..model import TooLarge
from ..model.symmetry import Swap, sorter
from .flat.native import Explorer
from .policy import UNKNOWN, Compact, Policy

_ALL, _MOST_STATES = 1 << 62, 100_000


def for_real_objects(policy: Policy, swaps: Sequence[Swap]) -> Policy:
    return SymmetricPolicy(policy, swaps) if swaps else policy


class SymmetricPolicy(Compact):
    of_sorted: Policy

    def __init__(self, of_sorted: Policy, swaps: Sequence[Swap]) -> None:
        super().__init__(of_sorted.model)
        self.of_sorted, self.swaps, self._sorter = of_sorted, swaps, sorter(self.model.encoding, swaps)
        self.is_open, self.closed = of_sorted.is_open, of_sorted.closed and SymmetricPolicy(of_sorted.closed, swaps)

    def _decide(self, state: int, layer: int) -> int:
        state, made = self._sorter.sort(state)
        if (decision := self.of_sorted._decide(state, layer)) < 0 or not made:
            return decision
        name = self.model.action_name(decision)
        for swap in reversed(made):
            name = self.swaps[swap].renamed(name)
        return self.model.action_number(name)

    @cached_property
    def _unfolded(self) -> tuple[Add, Add]:
        """Its decisions and values in the states that its own runs meet, which may be very many."""
        model, values = self.model.with_diagrams(), self.of_sorted.values()
        explorer, rows = Explorer(model.dynamics, timed=False, share_rows=False), list[tuple[int, float]]()
        explorer.add_starts(model.start_factors, 0)
        while len(rows) < explorer.graph.states:
            if explorer.graph.states > _MOST_STATES:
                fault = f"with the real objects, the policy meets over {_MOST_STATES:,} states"
                raise TooLarge(f"{fault}, which is too many for diagrams or rules; use --what graph")
            state = explorer.state(len(rows))
            rows.append((decision := self.decide(state, 0), values.at(self._sorter.sort(state)[0])))
            for following, _ in model.successors(state, decision, _ALL) if decision >= 0 else ():
                checkpoint()
                explorer.add(following, 0)
        decisions, own = np.array(rows).T
        return explorer.tabulate(decisions, 0, UNKNOWN), explorer.tabulate(own, 0, 0)

    def decisions(self, layer: int) -> Add:
        return self._unfolded[0]

    def values(self) -> Add:
        return self._unfolded[1]

    def start_value(self) -> float:
        model, values = self.model, self.of_sorted.values()
        value = sum(p * values.at(self._sorter.sort(state)[0]) for state, p in model.starts(_ALL)) + model.start_bonus
        return -value if model.objective == "cost" else value
