"""sRTDP and RTDP on line, as in the paper: back up where the agent really is, and run trials with the time left."""

from abc import abstractmethod
from contextlib import suppress

from ...base import LimitReached, MemoryLimit, TimeLimit, TooManyOutcomes, check_limits, limited, now
from ...model import DiagramModel, Model
from ..bounds import value_range
from ..flat.native import Explorer
from ..heuristics.constant import constant_bound
from ..options import AgentOptions, SolveOptions
from ..policy import UNKNOWN, translated
from ..search.generalize import Generalizer
from ..search.native import BoundSearch
from ..search.srtdp import SymbolicRtdp, best_of
from ..search.values import Values
from ..symbolic.backup import Backup
from ..symbolic.masked import MaskedBackup
from .player import Player

_DISCOUNT = 0.98  # where there is neither a discount nor a horizon, a loop would look as good as the way on
_THINKING_SHARE = 0.8
_MOST_LISTED, _SAMPLES = 32, 8
_MOST_ATTEMPTS = 30  # moves that one backup may be spread over


def _bounded(model: DiagramModel) -> DiagramModel:
    if not model.is_indefinite:
        return model
    prize = model.goal_reward + (max(0, -model.reward_range[0]) / (1 - _DISCOUNT) if model.goal else 0)
    return model.replace(objective="reward", discount=_DISCOUNT, goal_reward=prize, may_stop=False)


class _TrialAgent(Player):
    def __init__(self, model: Model, options: AgentOptions) -> None:
        super().__init__(model, options)
        self._posed = _bounded(model.with_diagrams())
        self._bounds, self._trial_length = constant_bound(self._posed), SolveOptions().sampling(model).steps
        self._owed = self._overrun = 0.0  # seconds
        self._reset()

    @abstractmethod
    def _reset(self) -> None: ...

    @abstractmethod
    def _improve(self, state: int, layer: int) -> None:
        """Goes on until a limit stops it."""

    @abstractmethod
    def _value(self, state: int, layer: int) -> float: ...

    def plan(self, seconds: float) -> None:
        self._think(self._posed.draw_start(self.random), self.model.horizon or 0, seconds, seconds)

    def choose(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        action = translated(self.model, self._posed, state, lambda own: self._best(own, steps_left, seconds, spare))
        return self.model.random_action(state, self.random) if action == UNKNOWN else action

    def _best(self, state: int, steps_left: int, seconds: float, spare: float) -> int:
        layer, end = steps_left if self.model.horizon else 0, now() + seconds
        self._think(state, layer, _THINKING_SHARE * seconds, _THINKING_SHARE * spare)
        q: dict[int, float] = {}
        for action in self._posed.dynamics.applicable(state):
            q[action] = self._q_value(state, action, max(0, layer - 1))
            if now() > end + spare:
                break
        return best_of(q, self.random)

    def _think(self, state: int, layer: int, seconds: float, spare: float) -> None:
        """A step that cannot be cut short is paid for by the next moves, and is then given the time to finish."""
        self._owed -= seconds
        if self._owed >= 0:
            return
        began, allowed = now(), min(max(-self._owed, 2 * self._overrun), spare)
        try:
            with suppress(TimeLimit, TooManyOutcomes), limited(allowed, self.megabytes):
                self._improve(state, layer)
        except MemoryLimit:
            self._reset()
        taken = now() - began
        self._owed, self._overrun = max(0, self._owed + taken), taken if taken > 2 * allowed else 0

    def _q_value(self, state: int, action: int, layer: int) -> float:
        """From the values as they stand, so that it is quick even where a backup is not."""
        model = self._posed
        outcomes = model.successors(state, action, _MOST_LISTED + 1)
        if len(outcomes) > _MOST_LISTED:
            outcomes = [(model.dynamics.sample(state, action, self.random), 1 / _SAMPLES) for _ in range(_SAMPLES)]
        future = 0.0
        for following, chance in outcomes:
            if following in model.goal:
                future += chance * model.goal_reward
            elif model.horizon is not None and layer == 0:
                future += chance * model.discount * sum(term.at(following) for term in model.final_rewards)
            else:
                future += chance * model.discount * self._value(following, layer)
        return model.dynamics.reward(state, action) + future


class SrtdpAgent(_TrialAgent):
    def _reset(self) -> None:
        self._search: SymbolicRtdp | None = None
        self._unfinished: tuple[int, int, int] | None = None  # a step that the clock cut short, and how often

    def _value(self, state: int, layer: int) -> float:
        return (self._search.values.layers if self._search else self._bounds)[layer].at(state)

    def _start(self) -> SymbolicRtdp:
        model, backup = self._posed, Backup(self._posed)
        layers = [model.goal.choose(model.encoding.zero, layer) for layer in self._bounds]
        if model.horizon is not None:
            # Their sum may be too large a diagram, and any bound will do.
            layers[0] = model.manager.constant(value_range(model, 0)[1])
            with suppress(LimitReached), limited(work=1e5):
                layers[0] = model.goal.choose(model.encoding.zero, model.total(model.final_rewards))
        return SymbolicRtdp(Values(MaskedBackup(backup), layers), Generalizer("value", backup, None), self.random)

    def _improve(self, state: int, layer: int) -> None:
        search = self._search = self._search or self._start()
        if self._unfinished:
            self._step(search, *self._unfinished)
        while True:
            current: int | None = state
            for steps in range(min(self._trial_length, layer or self._trial_length)):
                check_limits()  # a remembered backup never looks at the clock
                if current is not None:
                    current = self._step(search, current, max(0, layer - steps), 0)

    def _step(self, search: SymbolicRtdp, state: int, layer: int, attempts: int) -> int | None:
        """A backup goes on where the last move left it. If it never ends, the groups are too large to be of use."""
        if attempts >= _MOST_ATTEMPTS:
            search.generalizer, self._unfinished = Generalizer("none", search.values.backup, None), None
            return None
        self._unfinished = state, layer, attempts + 1
        following = search.step(state, layer, lambda at, action: self._posed.dynamics.sample(at, action, self.random))
        self._unfinished = None
        return following


class RtdpAgent(_TrialAgent):
    def _reset(self) -> None:
        self._explorer = Explorer(self._posed.dynamics, timed=self.model.horizon is not None, share_rows=False)
        self._search = BoundSearch(self._explorer, self._bounds, None, False, None, -float("inf"), 0)

    def _value(self, state: int, layer: int) -> float:
        index = self._explorer.find(state, layer)
        return self._bounds[layer].at(state) if index < 0 else self._search.value(index)

    def _improve(self, state: int, layer: int) -> None:
        root = self._explorer.add(state, layer)
        while True:
            current, steps = root, 0
            while current >= 0 and steps < self._trial_length:
                current, steps = self._search.step(current, self.random), steps + 1
            check_limits()
