"""Symbolic RTDP (Feng, Hansen and Zilberstein 2003): each step backs up a whole set of states like the current one."""

from collections.abc import Callable

from ...base import Random
from ...diagrams import Bdd
from ...model import DiagramModel
from ..bounds import drifted, widened
from ..options import Sampling
from ..policy import STOP
from ..progress import Algorithm, Progress, Run
from ..symbolic.masked import MaskedBackup
from .generalize import Generalizer
from .start import Start
from .values import Values

_TIE = 1e-9  # as in native/search.hpp, so that with E = {s} a seed gives RTDP's very run
_FINE = _TIE / 10

Observe = Callable[[int, int], int]  # from a state and an action to the next state


class SymbolicRtdp:
    def __init__(self, values: Values, generalizer: Generalizer, random: Random) -> None:
        self.values, self.generalizer, self.random = values, generalizer, random

    def step(self, state: int, layer: int, observe: Observe) -> int | None:
        """The paper's four lines. Returns the next state, or None where the run ends."""
        states = self.generalize(state, layer)
        q = self.back_up(states, state, layer)
        action = self.act(q)
        return None if action == STOP else observe(state, action)

    def generalize(self, state: int, layer: int) -> Bdd:
        return self.generalizer.choose(state, self.values.layers[layer])

    def back_up(self, states: Bdd, state: int, layer: int) -> dict[int, float]:
        """Returns Q for each action that applies in the state."""
        before = self.values.layers[layer].at(state)
        q = self.values.back_up(states, state, layer)
        self.generalizer.note(before - self.values.layers[layer].at(state))
        return q

    def act(self, q: dict[int, float]) -> int:
        if not q or (self.values.backup.model.may_stop and max(q.values()) <= 0):
            return STOP
        return best_of(q, self.random)

    def trial(self, start: int, layer: int, most_steps: int, observe: Observe) -> int:
        """Returns its length."""
        state: int | None = start
        steps = 0
        while state is not None and steps < most_steps:
            state, steps = self.step(state, max(0, layer - steps), observe), steps + 1
        return steps


def best_of(q: dict[int, float], random: Random) -> int:
    """Ties are drawn at random."""
    best = max(q.values())
    ties = [action for action, value in q.items() if value >= best - _TIE * max(1, abs(best))]
    return ties[random.below(len(ties))]


def srtdp(
    model: DiagramModel,
    heuristic: str,
    sampling: Sampling,
    generalize: str,
    tolerance: float | None,
    grid: float | None,
) -> Run:
    start, random, trials = Start(model, heuristic), Random(sampling.seed), sampling.trials
    values = Values(MaskedBackup(start.backup), start.values, grid=grid)
    search = SymbolicRtdp(values, Generalizer(generalize, start.backup, tolerance), random)

    def simulate(state: int, action: int) -> int:
        return model.dynamics.sample(state, action, random)

    backups = 0
    for trial in range(1, trials + 1):
        state, updated = model.draw_start(random), values.updated
        steps = search.trial(state, model.horizon or 0, sampling.steps, simulate)
        progress = Progress(policy=None if model.is_indefinite else values.policy())
        if model.is_indefinite and (trial == trials or trial.bit_count() == 1):
            # Without a discount, loops can hold the values up for ever.
            region = values.covered[0] & start.reachable
            values.layers[0], _, _, progress = start.solve_within(values.layers[0], region, _FINE)
        value, backups = model.start_mean(values.layers[-1]), backups + steps
        yield progress._replace(
            upper=drifted(model, widened(model, value, value)[1], backups),
            estimate=value,
            steps=steps,
            updated=values.updated - updated,
            nodes=values.layers[-1],
            method=Algorithm.SRTDP,
        )
