"""Symbolic RTDP (Feng, Hansen and Zilberstein 2003): each step backs up a whole set of states like the current one."""

from ...compiler import Model
from ...diagrams import Add, Bdd, Random
from ..bounds import widened
from ..options import SolveOptions
from ..progress import Progress, Run
from .backup import Backup, QFunction
from .generalize import Generalizer
from .policies import GreedyPolicy
from .searching import Start

_TIE = 1e-9  # as in native/search.hpp, so that with E = {s} a seed gives RTDP's very run
_FINE = _TIE / 10
_MOST_REMEMBERED = 256


class Stepper:
    """One step of sRTDP, on values by steps left."""

    def __init__(self, backup: Backup, generalizer: Generalizer, values: list[Add], only_lower: bool = True) -> None:
        self.backup, self.values, self._generalizer, self._only_lower = backup, values, generalizer, only_lower
        self.covered = [backup.model.manager.false] * len(values)
        self.updated = 0.0
        self._recent: dict[tuple[Add, Bdd], tuple[list[QFunction], Add]] = {}

    def forget(self, action: int) -> None:
        """For a learner that is about to replace an action."""
        self.backup.forget(action)
        self._recent.clear()

    def update(self, state: int, layer: int) -> dict[int, float]:
        """Backs up the state's set, and returns Q for each action that applies in the state."""
        backup, values, future = self.backup, self.values[layer], self.values[max(0, layer - 1)]
        states = self._generalizer.choose(state, values)
        if (future, states) not in self._recent:  # once values settle, the same backups come round again and again
            if len(self._recent) >= _MOST_REMEMBERED + 4 * len(self.values):
                del self._recent[next(iter(self._recent))]
            q_functions = list(backup.q_functions(future, states))
            self._recent[future, states] = q_functions, backup.best(q_functions, backup.model.encoding.zero, states)
        q_functions, best = self._recent[future, states]
        backed_up = states.choose(best, values)
        self.values[layer] = values.minimum(backed_up) if self._only_lower else backed_up
        self._generalizer.note(values.at(state) - self.values[layer].at(state))
        self.covered[layer] |= states
        self.updated += states.count()
        return {action: q.at(state) for action, where, q in q_functions if state in where}

    def policy(self) -> GreedyPolicy:
        return GreedyPolicy(self.backup, list(self.values), list(self.covered))


def best_of(q: dict[int, float], random: Random) -> int:
    """Ties are drawn at random."""
    best = max(q.values())
    ties = [action for action, value in q.items() if value >= best - _TIE * max(1, abs(best))]
    return ties[random.below(len(ties))]


def srtdp(model: Model, options: SolveOptions) -> Run:
    start, random, trials = Start(model, options), Random(options.seed), options.trial_count()
    stepper = Stepper(
        start.backup, Generalizer(options.generalize, start.backup, options.value_tolerance), start.values
    )
    for trial in range(1, trials + 1):
        state, steps, updated = model.dynamics.sample_start(model.start_factors, random), 0, stepper.updated
        while steps < options.trial_length(model):
            q, steps = stepper.update(state, model.horizon - steps if model.horizon else 0), steps + 1
            if not q or (model.may_stop and max(q.values()) <= 0):
                break
            state = model.dynamics.sample(state, best_of(q, random), random)
        progress = Progress(policy=None if model.is_indefinite else stepper.policy())
        if model.is_indefinite and (trial == trials or trial.bit_count() == 1):
            # Without a discount, loops can hold the values up for ever.
            region = stepper.covered[0] & start.reachable
            stepper.values[0], _, _, progress = start.solve_within(stepper.values[0], region, _FINE)
        value = model.start_mean(stepper.values[-1])
        yield progress._replace(
            upper=widened(model, value, value)[1],
            estimate=value,
            steps=steps,
            updated=stepper.updated - updated,
            nodes=stepper.values[-1].size(),
            method="srtdp",
        )
