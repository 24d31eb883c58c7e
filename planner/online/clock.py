"""Shares one allowance of time among planning and the moves of all rounds."""

from collections import deque

from ...base import now

_PLANNING_SHARE, _PLANNING_SHARE_FOR_GOALS = 0.6, 0.5
_BLIND_SHARE = 0.08  # a server can need most of the clock for itself, so little is risked before that is known
_MOVES_BEFORE_PLANNING_AGAIN = (12, 100)
_LEAST_WORTH_PLANNING = 0.15  # of the time already planned
_MARGIN, _LEAST_MARGIN = 0.04, 0.2  # of the allowance, and in seconds
_GUESSED_ROUND = 200  # moves, before any round has ended
_SAFETY, _DELAYS_KEPT = 1.25, 200


class Clock:
    def __init__(self, seconds: float, rounds: int, turns: int, rounds_are_full: bool, is_remote: bool = False) -> None:
        """`rounds_are_full` says that every round takes all its turns."""
        self._margin = max(_MARGIN * seconds, min(_LEAST_MARGIN, seconds / 4))
        self._end, self._rounds_left, self._turns = now() + seconds, rounds, turns
        self._rounds_are_full, self._is_blind = rounds_are_full, is_remote and rounds_are_full
        self.turn = self._moves = self._rounds_begun = 0
        self._delays: deque[float] = deque(maxlen=_DELAYS_KEPT)  # between moves, which the other side takes
        self._moved_at: float | None = None
        self._planned = 0.0

    @property
    def turns_left(self) -> int:
        return self._turns - self.turn

    def correct(self, seconds_left: float) -> None:
        """Takes a server's word for the time, if that is stricter."""
        self._end = min(self._end, now() + seconds_left)

    def seconds_to_plan(self) -> float:
        """Before the first move."""
        share = _PLANNING_SHARE if self._rounds_are_full else _PLANNING_SHARE_FOR_GOALS
        self._planned = max(0, (_BLIND_SHARE if self._is_blind else share) * (self._end - self._margin - now()))
        return self._planned

    def seconds_to_plan_again(self, free: float) -> float:
        """What is left of the planning time, now that the server's speed is better known."""
        seconds = _PLANNING_SHARE * (free + self._planned) - self._planned
        is_due = self._is_blind and self._moves in _MOVES_BEFORE_PLANNING_AGAIN
        if not is_due or seconds < _LEAST_WORTH_PLANNING * self._planned:
            return 0
        self._planned += seconds
        return seconds

    def start_round(self) -> None:
        self._rounds_left, self._rounds_begun, self.turn = self._rounds_left - 1, self._rounds_begun + 1, 0

    def _delay(self) -> float:
        return sum(self._delays) / (len(self._delays) + 2)  # the first few messages are slow, so they count for less

    def start_move(self) -> tuple[float, float]:
        """The time that is free to think in, and an even share of it for this move."""
        if self._moved_at is not None:
            self._delays.append(now() - self._moved_at)
            self._moved_at = None
        length: float = self._turns
        if not self._rounds_are_full:
            ended = self._rounds_begun - 1
            length = min(length, max((self._moves - self.turn) / ended if ended else _GUESSED_ROUND, 2 * self.turn, 1))
        moves_left = max(1, length - self.turn) + length * max(0, self._rounds_left)
        free = max(0, self._end - self._margin - _SAFETY * self._delay() * moves_left - now())
        return free, free / moves_left

    def end_move(self) -> None:
        self.turn, self._moves, self._moved_at = self.turn + 1, self._moves + 1, now()

    def is_round_overdue(self) -> bool:
        """Whether going on with an open-ended round would cost the later rounds their chance."""
        if self._rounds_are_full or not self._moves:
            return False
        kept_for_later = self._delay() * _GUESSED_ROUND * self._rounds_left
        return self.turn > _GUESSED_ROUND and self._end - self._margin - now() < kept_for_later
