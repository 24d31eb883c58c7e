"""The record of one competition session."""

from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple


class Round(NamedTuple):
    reward: float  # as the server counts it
    turns: int
    goal: bool


@dataclass
class Match:
    problem: str
    protocol: str
    status: str = "finished"  # or error, interrupted, memory-limit
    error: str | None = None
    rounds_offered: int | None = None
    rounds: list[Round] = field(default_factory=list)
    server_score: float | None = None  # its own mean over the rounds offered
    seconds: float = 0.0

    @property
    def goals(self) -> int:
        return sum(played.goal for played in self.rounds)

    @property
    def mean_reward(self) -> float | None:
        return fmean(played.reward for played in self.rounds) if self.rounds else None

    def as_dict(self) -> dict[str, object]:
        """The fields of `ddplan compete --json`."""
        return {
            "status": self.status,
            "problem": self.problem,
            "protocol": self.protocol,
            "rounds": len(self.rounds),
            "rounds_offered": self.rounds_offered,
            "goals": self.goals,
            "mean_reward": self.mean_reward,
            "rewards": [played.reward for played in self.rounds],
            "turns": [played.turns for played in self.rounds],
            "server_score": self.server_score,
            "seconds": self.seconds,
            "error": self.error,
        }
