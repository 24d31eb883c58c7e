"""Any agent, by the names of states and actions."""

from ...base import MOST_STEPS, check_number, deep_recursion
from ...model import Model, StateLike
from ..options import AgentOptions
from ..policy import STOP
from .player import player


class OnlineAgent:
    """Plans as it acts, and keeps what it learns.

    Args:
        model: from `load`.
        seconds_per_move: how long `act` may think.
        seed: of its random numbers.
        agent: "planner" for the portfolio, the paper's "srtdp" or "rtdp", or the baselines "random" and "noop".
        threads: the default is every core.
        prefer: "reward" for the problem's metric, or "goals" for the most goals whatever they cost.
    """

    def __init__(
        self,
        model: Model,
        *,
        seconds_per_move: float = 0.1,
        seed: int = 0,
        agent: str = "planner",
        threads: int | None = None,
        prefer: str = "reward",
    ) -> None:
        check_number("seconds-per-move", seconds_per_move, 0, 1e9)
        self.model, self._seconds = model, seconds_per_move
        self._player = player(model, AgentOptions(agent, seed, threads, prefer))

    @property
    def is_optimal(self) -> bool:
        """Whether `plan` has solved the model, or for a goal problem found a likeliest policy."""
        return self._player.is_optimal

    def plan(self, seconds: float) -> None:
        """Thinks for up to `seconds` before the first move. It returns early when more time would not help."""
        with deep_recursion():
            self._player.plan(seconds)

    def act(self, state: StateLike, steps_left: int | None = None) -> str | None:
        """An action for the `state`, or None if the run is over or hopeless. `steps_left` defaults to the horizon."""
        horizon = MOST_STEPS if self.model.horizon is None else self.model.horizon
        check_number("steps-left", steps_left, 0, horizon, whole=True)
        encoded, steps = self.model.vocabulary.encode(state), horizon if steps_left is None else steps_left
        with deep_recursion():
            action = self._player.decide(encoded, steps, self._seconds, self._seconds)
        return None if action == STOP else self.model.action_name(action)
