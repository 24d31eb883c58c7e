"""The value function that sRTDP improves, and what it remembers to do so quickly."""

from ...diagrams import Add, Bdd
from ..symbolic.backup import Backup, QFunction
from ..symbolic.leaves import round_up
from ..symbolic.policies import GreedyPolicy

_MOST_REMEMBERED = 256


class Values:
    """`layers` are by steps left. With `only_lower` they are upper bounds, which no backup may raise.

    New values are rounded up to the `grid`, which merges leaves and keeps a bound a bound.
    """

    def __init__(self, backup: Backup, layers: list[Add], only_lower: bool = True, grid: float | None = None) -> None:
        self._grid = grid
        self.backup, self.layers, self._only_lower = backup, layers, only_lower
        self.covered = [backup.model.manager.false] * len(layers)
        self.updated = 0.0
        self._recent: dict[tuple[Add, Bdd], tuple[list[QFunction], Add]] = {}
        self._unfinished: dict[tuple[Add, Bdd], list[QFunction]] = {}  # the last backup, if a limit cut it short

    def back_up(self, states: Bdd, layer: int) -> list[QFunction]:
        q_functions, best = self._backed_up(self.layers[max(0, layer - 1)], states)
        old = self.layers[layer]
        self.layers[layer] = old.minimum(states.choose(best, old)) if self._only_lower else states.choose(best, old)
        self.covered[layer] |= states
        self.updated += states.count()
        return q_functions

    def _backed_up(self, future: Add, states: Bdd) -> tuple[list[QFunction], Add]:
        """Once values settle, the same backups come round again and again."""
        if (future, states) not in self._recent:
            if len(self._recent) >= _MOST_REMEMBERED + 4 * len(self.layers):
                del self._recent[next(iter(self._recent))]
            q_functions = self._unfinished.get((future, states), [])
            self._unfinished = {(future, states): q_functions}
            q_functions += self.backup.q_functions(future, states, q_functions[-1].action + 1 if q_functions else 0)
            best = self.backup.best(q_functions, self.backup.model.encoding.zero, states)
            self._recent[future, states] = q_functions, round_up(best, self._grid) if self._grid else best
        return self._recent[future, states]

    def forget(self, action: int, has_new_outcomes: bool) -> None:
        """For a learner that has replaced an action."""
        self.backup.forget(action, has_new_outcomes)
        self._unfinished.clear()
        self._recent.clear()

    def policy(self) -> GreedyPolicy:
        return GreedyPolicy(self.backup, list(self.layers), list(self.covered))
