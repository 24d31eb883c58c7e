"""The ways in which sRTDP chooses the set E to back up with the current state. The state is always in it."""

from ...diagrams import Add, Bdd
from ..symbolic.backup import Backup

_SHARE_OF_REWARDS = 1e-3  # the default tolerance, as a share of the range of one step's reward


class Generalizer:
    def __init__(self, name: str, backup: Backup, tolerance: float | None) -> None:
        """`name` may also be `none`, which makes sRTDP plain RTDP."""
        self._model, self._transitions = backup.model, backup.transitions
        least, most = self._model.reward_range
        scale = max(most - least, abs(self._model.goal_reward))
        self._tolerance = _SHARE_OF_REWARDS * scale if tolerance is None else tolerance
        self._values_are_poor = True
        ways = {
            "none": self._alone,
            "value": self._by_value,
            "reachability": self._by_reachability,
            "action-reachability": self._by_action_reachability,
            "mixed": self._mixed,
        }
        self.choose = ways[name]

    def note(self, change: float) -> None:
        """Is told how far each backup moved the current state's value."""
        self._values_are_poor = abs(change) > self._tolerance

    def _alone(self, state: int, _: Add) -> Bdd:
        return self._model.manager.singleton(state)

    def _by_value(self, state: int, values: Add) -> Bdd:
        value = values.at(state)
        return self._model.encoding.legal & values.between(value - self._tolerance, value + self._tolerance)

    def _by_reachability(self, state: int, values: Add) -> Bdd:
        return self._transitions.confined_like(state) | self._alone(state, values)

    def _by_action_reachability(self, state: int, values: Add) -> Bdd:
        return self._transitions.confined_like(state, by_some_action=True) | self._alone(state, values)

    def _mixed(self, state: int, values: Add) -> Bdd:
        """Reachability by actions while the values still move, as long as it finds any other state; else value."""
        if self._values_are_poor and (states := self._by_action_reachability(state, values)) != self._alone(
            state, values
        ):
            return states
        return self._by_value(state, values)
