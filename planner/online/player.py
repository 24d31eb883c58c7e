"""What a competition asks of an agent, and the agents by name."""

from abc import ABC, abstractmethod

from ...base import Random, look_up, memory_left, resident_bytes
from ...model import Model
from ..options import AGENTS, AgentOptions
from ..policy import STOP
from .clock import Clock

_MOST_MEMORY = 3 << 30


class Player(ABC):
    """An agent on encoded states and actions."""

    def __init__(self, model: Model, options: AgentOptions) -> None:
        self.model, self.options, self.random = model, options, Random(options.seed ^ 1)
        self.megabytes = (resident_bytes() + min(_MOST_MEMORY, 0.7 * memory_left())) / (1 << 20)

    @property
    def is_optimal(self) -> bool:
        return False

    def plan(self, seconds: float) -> None:  # noqa: B027
        """Thinks before the first move."""

    @abstractmethod
    def choose(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        """An applicable action or STOP, in a state that has one. A rare move may take `spare` seconds."""

    def decide(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        is_over = steps_left <= 0 or self.model.is_end(state)
        return STOP if is_over else self.choose(state, steps_left, seconds, spare)

    def move(self, state: int, clock: Clock) -> int:
        """As `decide`, within a share of a competition's clock."""
        free, share = clock.start_move()
        if seconds := clock.seconds_to_plan_again(free):
            self.plan(seconds)
            free, share = clock.start_move()
        steps_left = min(clock.turns_left, self.model.horizon or clock.turns_left)
        action = STOP if clock.is_round_overdue() else self.decide(state, steps_left, share, max(share, free / 20))
        clock.end_move()
        return action


def player(model: Model, options: AgentOptions) -> Player:
    options.check()
    options.warn_of_unused()
    made: Player = look_up(AGENTS[options.agent])(model, options)
    return made
