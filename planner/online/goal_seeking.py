"""Heads for the goal by LRTDP from the current state, guided by an inadmissible estimate of the distance."""

from contextlib import suppress

from ...base import MemoryLimit, Random, TimeLimit, TooManyOutcomes, WorkLimit, limited
from ...model import DiagramModel, Model
from ...model.circuit.model import CircuitModel
from ..flat.native import Explorer
from ..policy import STOP
from ..search.envelope import guide_search
from ..search.rtdp import GUIDE_THRESHOLD, labelled_trial

_LONGEST_TRIAL = 200
_WORK_TO_EXPAND = 100_000


def suits_goal_seeking(model: Model, random: Random) -> bool:
    """Whether there is a goal worth having, and few enough successors to list."""
    if not model.has_goal or model.goal_reward < 0 or isinstance(model, CircuitModel):
        return False
    model = model.with_diagrams()
    explorer = Explorer(model.dynamics, timed=False, share_rows=False)
    explorer.add(model.draw_start(random), 0)
    with suppress(WorkLimit, TooManyOutcomes), limited(work=_WORK_TO_EXPAND + 20 * len(model.actions)):
        explorer.expand_range(0, 1)
        return True
    return False


class GoalSeeker:
    def __init__(self, model: DiagramModel, random: Random) -> None:
        self._model, self._random = model, random
        self._forget()

    def _forget(self) -> None:
        self._explorer = Explorer(self._model.dynamics, timed=False, share_rows=False)
        self._search = guide_search(self._explorer, self._model)

    def think(self, state: int, seconds: float | None, work: float | None = None) -> None:
        """What it learns is kept for later moves and rounds. It returns early once the state is solved."""
        try:
            with suppress(TimeLimit, WorkLimit), limited(seconds, work=work):
                root = self._explorer.add(state, 0)
                while not self._search.is_solved(root):
                    labelled_trial(self._search, root, GUIDE_THRESHOLD, self._random, _LONGEST_TRIAL)
        except MemoryLimit:
            self._forget()

    def choose(self, state: int, seconds: float | None, work: float | None = None) -> int:
        """STOP at a dead end."""
        self.think(state, seconds, work)
        choice = self._search.backup(self._explorer.add(state, 0), self._random)
        return STOP if choice < 0 else self._explorer.graph.action_of(choice)
