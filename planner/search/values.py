"""The value function that sRTDP improves, and what it remembers to do so quickly."""

from ...diagrams import Add, Bdd
from ..symbolic.leaves import round_up
from ..symbolic.masked import MaskedBackup, Maximum
from ..symbolic.policies import GreedyPolicy

_MOST_REMEMBERED = 256


class Values:
    """`layers` are by steps left. With `only_lower` they are upper bounds, which no backup may raise.

    New values are rounded up to the `grid`, which merges leaves and keeps a bound a bound.
    """

    def __init__(
        self, masked: MaskedBackup, layers: list[Add], only_lower: bool = True, grid: float | None = None
    ) -> None:
        self._masked, self._grid = masked, grid
        self.backup, self.layers, self._only_lower = masked.backup, layers, only_lower
        self.covered = [masked.model.manager.false] * len(layers)
        self.updated = 0.0
        self._recent: dict[tuple[Add, Bdd], Maximum] = {}

    def back_up(self, states: Bdd, state: int, layer: int) -> dict[int, float]:
        """Returns Q for each action that applies in the state, which is among those that are backed up."""
        maximum = self._maximum(self.layers[max(0, layer - 1)], states)
        q = self._masked.finish(maximum, state)
        old, best = self.layers[layer], self._masked.best(maximum)
        best = round_up(best, self._grid) if self._grid else best
        self.layers[layer] = old.minimum(best) if self._only_lower else states.choose(best, old)
        self.covered[layer] |= states
        self.updated += states.count()
        return q

    def _maximum(self, future: Add, states: Bdd) -> Maximum:
        """Once values settle, the same backups come round again and again."""
        if (future, states) not in self._recent:
            if len(self._recent) >= _MOST_REMEMBERED + 4 * len(self.layers):
                del self._recent[next(iter(self._recent))]
            self._recent[future, states] = self._masked.begin(future, states)
        return self._recent[future, states]

    def forget(self, action: int, has_new_outcomes: bool) -> None:
        """For a learner that has replaced an action."""
        self._masked.forget(action, has_new_outcomes)
        self._recent.clear()

    def policy(self) -> GreedyPolicy:
        return GreedyPolicy(self.backup, list(self.layers), list(self.covered))
