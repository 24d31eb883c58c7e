"""The states listed so far, and policies over them."""

from collections.abc import Callable, Sequence
from functools import cached_property

from ...base import need_memory
from ...diagrams import Add
from ...model import DiagramModel
from ...model.native import Symmetry
from ..policy import UNKNOWN, Policy
from ..progress import Pausing
from .analysis import can_reach, taken_by
from .arrays import Floats, Indices, Mask, np
from .forgetting import extended, forgetting_rules
from .native import Explorer

Table = tuple[Indices, Floats]  # each state's decision and value
_STATES_PER_PAUSE = 64
_STATES_BEFORE_FORGETTING = 30_000  # fewer are listed sooner than what to forget is found
_MOST_TABULATED = 3_000_000  # pairs of a state and the steps left
_BYTES_TO_SOLVE = 48


class Space:
    """The start states are numbered first."""

    def __init__(
        self,
        model: DiagramModel,
        timed: bool = False,
        share_rows: bool = False,
        forgets: bool = True,
        symmetry: Symmetry | None = None,
    ) -> None:
        """With a `symmetry`, only sorted states are listed. Nothing is then forgotten, which might break it."""
        self.model = model
        self.explorer = Explorer(model.dynamics, timed, share_rows)
        self.graph, self._rules = self.explorer.graph, forgetting_rules(model) if forgets and not symmetry else []
        if symmetry:
            self.explorer.sort_by(symmetry)
        for anchor, dead in self._rules:
            masks = [sum(1 << bit for variable in own for bit in variable.bits) for own in dead]
            self.explorer.forget(anchor.bits.start, len(anchor.bits), masks)
        self.start_count = self.explorer.add_starts(model.start_factors, model.horizon or 0)

    def need_memory_to_solve(self) -> None:
        need_memory(_BYTES_TO_SOLVE * (2 * self.graph.states + self.graph.choices + self.graph.entries / 3))

    def tabulate(self, values: Floats | Indices, steps_left: int, otherwise: float) -> Add:
        return extended(self.model.encoding, self._rules, self.explorer.tabulate(values, steps_left, otherwise))

    def starts(self) -> Mask:
        return np.arange(self.graph.states) < self.start_count

    def reached_by(self, choice: Indices) -> Mask:
        return self.graph.spread(self.starts(), taken_by(self.graph, choice))

    def always_arrives(self, choice: Indices, reached: Mask) -> bool:
        """Whether a policy, whose runs meet these states, is sure to reach the goal."""
        return bool(can_reach(self.graph, self.explorer.goals(), taken_by(self.graph, choice))[reached].all())

    def start_mean(self, values: Floats) -> float:
        return self.explorer.start_mean(values)

    def decision(self, decisions: Indices | Sequence[int], state: int, steps_left: int) -> int:
        index = self.explorer.find(state, steps_left)
        return int(decisions[index]) if 0 <= index < len(decisions) else UNKNOWN


def list_all(model: DiagramModel, share_rows: bool = False) -> Pausing[Space]:
    """Every reachable state."""
    space, done, may_forget = Space(model, share_rows=share_rows, forgets=False), 0, True
    while done < space.graph.states:
        done = space.explorer.expand_range(done, done + _STATES_PER_PAUSE)
        if may_forget and space.graph.states > _STATES_BEFORE_FORGETTING:
            may_forget = False
            if forgetting_rules(model):
                space, done = Space(model, share_rows=share_rows), 0
        yield None
    return space


class TablePolicy(Policy):
    """`make_table` runs on first use, since most of the policies that a run reports are never looked at."""

    def __init__(self, space: Space, make_table: Callable[[], Table]) -> None:
        super().__init__(space.model, space.model.horizon or 0)
        self._space, self._make_table = space, make_table

    @cached_property
    def _table(self) -> Table:
        self._space.need_memory_to_solve()
        return self._make_table()

    def _decide(self, state: int, layer: int) -> int:
        return self._space.decision(self._table[0], state, layer)

    def decisions(self, layer: int) -> Add:
        return self._space.tabulate(self._table[0], layer, UNKNOWN)

    def values(self) -> Add:
        decisions, values = self._table
        return self._space.tabulate(np.where((decisions != UNKNOWN) & np.isfinite(values), values, 0), self.layers, 0)


class DecidedPolicy(TablePolicy):
    """Its decisions are no array, so it acts without numpy."""

    def __init__(self, space: Space, decisions: Callable[[], Sequence[int]], values: Callable[[], Floats]) -> None:
        super().__init__(space, lambda: (np.asarray(decisions()), values()))
        self._make_decisions = decisions

    @cached_property
    def _decisions(self) -> Sequence[int]:
        return self._make_decisions()

    def _decide(self, state: int, layer: int) -> int:
        return self._space.decision(self._decisions, state, layer)


class HorizonPolicy(Policy):
    def __init__(self, space: Space, decisions: Sequence[Sequence[int]], values: Callable[[], Floats]) -> None:
        super().__init__(space.model, len(decisions) - 1)
        self._space, self._decisions, self._values = space, decisions, values

    def _decide(self, state: int, layer: int) -> int:
        return self._space.decision(self._decisions[layer], state, 0)

    @cached_property
    def _shown(self) -> list[Mask]:
        """The states in each layer's diagram. Of very many, only those in which the policy's own runs can be then."""
        graph, shown = self._space.graph, [self._space.starts()]
        if graph.states * self.layers <= _MOST_TABULATED:
            return [np.ones(graph.states, bool)] * (self.layers + 1)
        for _ in range(self.layers, self.model.horizon or 0):  # the last layer serves for more steps too
            if not (new := graph.after(shown[0], np.asarray(self._decisions[-1])) & ~shown[0]).any():
                break
            shown[0] |= new
        for decisions in self._decisions[:0:-1]:
            shown.append(graph.after(shown[-1], np.asarray(decisions)))
        return shown[::-1]

    def decisions(self, layer: int) -> Add:
        decisions = np.asarray(self._decisions[layer])
        return self._space.tabulate(np.where(self._shown[layer], decisions, UNKNOWN), 0, UNKNOWN)

    def values(self) -> Add:
        return self._space.tabulate(np.where(self._shown[-1], self._values(), 0), 0, 0)
