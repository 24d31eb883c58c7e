"""Backups of a whole closed region, in the way that proves quickest on the model."""

from collections import deque
from contextlib import suppress

from ...base import TooManyOutcomes, attempt
from ...diagrams import Add, Bdd
from ..policy import UNKNOWN
from .backup import STYLES, Backup, Style
from .masked import MaskedBackup

_FIRST_BUDGET = 500_000
_RAISING = None  # the way that eliminates nothing


class Sweeper:
    """It raises the maximum action by action, or builds each Q-function in one of the styles of elimination.

    The best way cannot be told in advance, and the wrong one can cost a thousand times more.
    So whenever the way in use outgrows its budget, the others get a try before the budget is raised.
    """

    def __init__(self, backup: Backup) -> None:
        self.backup, self._masked, self._budget = backup, MaskedBackup(backup), _FIRST_BUDGET
        self._ways: list[Style | None] = [_RAISING, *STYLES]  # the one in use is first
        self._zero, self._unknown = backup.model.encoding.zero, backup.model.manager.constant(UNKNOWN)

    def sweep(self, values: Add, region: Bdd) -> Add:
        """The values after one backup, with 0 outside the region."""
        if _RAISING in self._ways:
            with suppress(TooManyOutcomes):
                return self._by_trial(values, region)
            self._ways.remove(_RAISING)
        return self._by_trial(values, region)

    def decisions(self, values: Add, region: Bdd) -> Add:
        """Those of that backup. They take about as long as it did."""
        if self._ways[0] is _RAISING:
            with suppress(TooManyOutcomes):
                return self.backup.greedy(self._masked.rising(values, region), self._zero, self._unknown, region)[1]
        q_functions = self.backup.swept(values, region, next(filter(None, self._ways)))
        return self.backup.greedy(q_functions, self._zero, self._unknown, region)[1]

    def _by_trial(self, values: Add, region: Bdd) -> Add:
        ways = [way for way in self._ways if not (way and way.masks_first and region.is_constant)]
        while True:
            for way in ways:
                with attempt(self._budget / (1 if way == ways[0] else 3)):
                    backed_up = self._backed_up(values, region, way)
                    self._ways.insert(0, self._ways.pop(self._ways.index(way)))
                    return backed_up
            self._budget *= 4

    def _backed_up(self, values: Add, region: Bdd, way: Style | None) -> Add:
        if way is _RAISING:
            return self.backup.best(deque(self._masked.rising(values, region), maxlen=1), self._zero, region)
        return self.backup.best(self.backup.swept(values, region, way), self._zero, region)
