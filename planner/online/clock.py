"""Shares one allowance of time among planning and the moves of all rounds."""

from ...base import now

_PLANNING_SHARE = 0.4
_MARGIN, _LEAST_MARGIN = 0.04, 0.2  # of the allowance, and in seconds
_GUESSED_ROUND = 200  # moves, before any round has ended
_SAFETY = 1.5


class Clock:
    def __init__(self, seconds: float, rounds: int, turns: int, rounds_are_full: bool) -> None:
        """`rounds_are_full` says that every round takes all its turns."""
        self._margin = max(_MARGIN * seconds, min(_LEAST_MARGIN, seconds / 4))
        self._end, self._rounds_left, self._turns, self._rounds_are_full = (
            now() + seconds,
            rounds,
            turns,
            rounds_are_full,
        )
        self.turn = self._moves = self._rounds_begun = 0
        self._overhead = 0.0  # time between moves, which the other side takes
        self._moved_at: float | None = None

    @property
    def turns_left(self) -> int:
        return self._turns - self.turn

    def correct(self, seconds_left: float) -> None:
        """Takes a server's word for the time, if that is stricter."""
        self._end = min(self._end, now() + seconds_left)

    def seconds_to_plan(self) -> float:
        return max(0, _PLANNING_SHARE * (self._end - self._margin - now()))

    def start_round(self) -> None:
        self._rounds_left, self._rounds_begun, self.turn = self._rounds_left - 1, self._rounds_begun + 1, 0

    def start_move(self) -> tuple[float, float]:
        """The time that is free to think in, and an even share of it for this move."""
        if self._moved_at is not None:
            self._overhead += now() - self._moved_at
        length: float = self._turns
        if not self._rounds_are_full:
            ended = self._rounds_begun - 1
            length = min(length, max((self._moves - self.turn) / ended if ended else _GUESSED_ROUND, 2 * self.turn, 1))
        moves_left = max(1, length - self.turn) + length * max(0, self._rounds_left)
        # The first few messages of a session are slow, so they count for less.
        overhead = _SAFETY * self._overhead / (self._moves + 10) * moves_left
        free = max(0, self._end - self._margin - overhead - now())
        return free, free / moves_left

    def end_move(self) -> None:
        self.turn, self._moves, self._moved_at = self.turn + 1, self._moves + 1, now()

    def is_round_overdue(self) -> bool:
        """Whether going on with an open-ended round would cost the later rounds their chance."""
        if self._rounds_are_full or not self._moves:
            return False
        kept_for_later = self._overhead / self._moves * _GUESSED_ROUND * self._rounds_left
        return self.turn > _GUESSED_ROUND and self._end - self._margin - now() < kept_for_later
