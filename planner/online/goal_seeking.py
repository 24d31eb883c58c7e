"""Heads for the goal by LRTDP from the current state, guided by an inadmissible estimate of the distance."""

from contextlib import suppress

from ...base import MemoryLimit, Random, TimeLimit, limited
from ...model import Model
from ..flat.native import Explorer
from ..policy import STOP
from ..search.envelope import guide_search
from ..search.rtdp import GUIDE_THRESHOLD, labelled_trial

_LONGEST_TRIAL = 200


class GoalSeeker:
    def __init__(self, model: Model, random: Random) -> None:
        self._model, self._random = model, random
        self._forget()

    def _forget(self) -> None:
        self._explorer = Explorer(self._model.dynamics, timed=False, share_rows=False)
        self._search = guide_search(self._explorer, self._model)

    def think(self, state: int, seconds: float) -> None:
        """What it learns is kept for later moves and rounds. It returns early once the state is solved."""
        try:
            with suppress(TimeLimit), limited(seconds):
                root = self._explorer.add(state, 0)
                while not self._search.is_solved(root):
                    labelled_trial(self._search, root, GUIDE_THRESHOLD, self._random, _LONGEST_TRIAL)
        except MemoryLimit:
            self._forget()

    def choose(self, state: int, seconds: float) -> int:
        """STOP at a dead end."""
        self.think(state, seconds)
        choice = self._search.backup(self._explorer.add(state, 0), self._random)
        return STOP if choice < 0 else self._explorer.graph.action_of(choice)
