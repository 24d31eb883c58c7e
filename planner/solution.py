"""What solving returns."""

from typing import NamedTuple

from ..base import Status
from .policy import Policy


class Solution(NamedTuple):
    """What `solve` returns. A field is None where nothing is known.

    Attributes:
        status: "solved", "stopped", "time-limit", "memory-limit" or "interrupted".
        value: the optimal value from the start; unless solved, an estimate.
        lower, upper: proven bounds on it.
        action: the best first action.
        algorithm, engine, backend: what found the policy, and on which node store.
        objective, epsilon: what was asked.
        goal_probability: for a cost, the chance that the policy reaches the goal.
        iterations, seconds: sweeps or trials, and wall time.
        policy: it earns at least `lower`, or for a cost pays at most `upper`.
        reason: why the answer is a bare 0, or why there can be no proof.
        simulated, simulated_margin, simulated_episodes: after a limit, the policy's mean return with its 95% margin.
        sure: whether some policy reaches the goal for certain.
    """

    status: Status
    value: float | None = None
    lower: float | None = None
    upper: float | None = None
    action: str | None = None
    algorithm: str | None = None
    engine: str | None = None
    objective: str | None = None
    goal_probability: float | None = None
    epsilon: float | None = None
    iterations: int = 0
    seconds: float = 0.0
    backend: str | None = None
    policy: Policy | None = None
    reason: str | None = None
    simulated: float | None = None
    simulated_margin: float | None = None
    simulated_episodes: int = 0
    sure: bool | None = None

    def as_dict(self) -> dict[str, object]:
        """The fields of `ddplan solve --json`."""
        fields = {name: value for name, value in self._asdict().items() if name != "policy"}
        return fields | {"status": str(self.status)}

    def __repr__(self) -> str:
        return f"<Solution {self.status}: {self.value} in [{self.lower}, {self.upper}], action {self.action}>"


class TraceRow(NamedTuple):
    """One iteration or trial. The counts are running totals, except `nodes`."""

    iteration: int
    seconds: float
    steps: int
    value: float | None
    lower: float | None
    upper: float | None
    updated: float
    nodes: int
