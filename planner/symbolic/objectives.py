"""The three objectives on diagrams, when there is neither a discount nor a horizon."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from ...diagrams import Add, Bdd
from ...model import DiagramModel
from ..bounds import PROBABILITY_RESOLUTION, ROUNDING, is_reachability, widened
from ..policy import STOP
from ..progress import Algorithm, Pausing, Progress, Run
from .analysis import Approach, Choices, almost_sure, can_reach, choices_in
from .backup import Backup
from .policies import OnDemandPolicy
from .total import Bracketing, Decide, restricted, undecided, with_idling


class Posed(NamedTuple):
    """A model whose objective is a plain total, and whose runs can all end."""

    backup: Backup
    region: Bdd
    goal_probability: float | None = None
    sure: bool | None = None


class _Reaching:
    """The states with probability 1 and 0 by graph analysis, and bounds for the rest."""

    def __init__(self, backup: Backup, region: Bdd, possible: Bdd, sure: Bdd, safe: Choices) -> None:
        model = backup.model
        self._backup, self._region, self._safe = backup, region, safe
        self._uncertain, self.is_sure = possible - sure, not model.start_states - sure - model.goal
        self.bracketing = Bracketing(backup, self._uncertain, (sure - model.goal).indicator() * model.goal_reward)

    @classmethod
    def analyse(cls, backup: Backup, region: Bdd) -> Pausing["_Reaching"]:
        goals, choices = region & backup.model.goal, (yield from choices_in(backup, region))
        possible = yield from can_reach(backup, goals, choices)
        return cls(backup, region, possible, *(yield from almost_sure(backup, goals, choices, possible)))

    def policy(self, lower: Add) -> Decide:
        stop = self._backup.model.manager.constant(STOP)
        sure, uncertain = Approach(self._backup, self._backup.model.goal, self._safe), self.bracketing.policy(lower)
        return lambda states, otherwise: uncertain(states, sure.decisions(states, self._region.choose(stop, otherwise)))

    def likeliest(self, lower: Add, upper: Add) -> Pausing[Choices]:
        q_functions, enough = self._backup.q_functions(upper, self._uncertain), lower * (1 - 8 * ROUNDING)
        keeping = {action: keeps for action, where, q in q_functions if (keeps := (where & (q > 0)) - (q < enough))}
        if self.bracketing.without_leaks(upper, keeping) != keeping:  # the flat engine can tell what a long run loses
            yield from self._backup.transitions.hand_over_few_states()
        never = self._backup.model.manager.false
        return {action: self._safe.get(action, never) | keeping.get(action, never) for action in self._safe | keeping}


def pose(model: DiagramModel) -> Pausing[Posed]:
    backup = Backup(model)
    region = yield from backup.transitions.reachable()
    if model.may_stop:
        return Posed(backup, region)
    if model.objective != "cost":
        return Posed(*(yield from with_idling(backup, region)))
    chance = Backup(model.as_maxprob())
    chance.transitions = backup.transitions
    reaching = yield from _Reaching.analyse(chance, region)
    lower, upper = model.encoding.zero, model.encoding.one
    for bracket in reaching.bracketing.run(PROBABILITY_RESOLUTION):
        if bracket:
            lower, upper = bracket.lower, bracket.upper or upper
        yield None
    backup = Backup(restricted(model, (yield from reaching.likeliest(lower, upper))))
    probability = model.start_mean((lower + upper) / 2 + model.goal.indicator())
    return Posed(backup, (yield from backup.transitions.reachable()), probability, reaching.is_sure)


def iterate_indefinite(model: DiagramModel, epsilon: float, approximate: float | None) -> Run:
    probability, sure = None, None
    if is_reachability(model):
        backup = Backup(model)
        region = (yield from backup.transitions.reachable_if_cheap()) or model.encoding.legal
        reaching = yield from _Reaching.analyse(backup, region)
        bracketing, decide = reaching.bracketing, reaching.policy
        sure = reaching.is_sure
    else:
        backup, region, probability, sure = yield from pose(model)
        bracketing = Bracketing(backup, region, model.encoding.zero)
        decide = bracketing.policy
    for bracket in bracketing.run(0.99 * epsilon, approximate or 0):
        if bracket is None:
            yield None
            continue
        upper = math.inf if bracket.upper is None else model.start_mean(bracket.upper)
        yield Progress(
            *widened(model, model.start_mean(bracket.lower), upper),
            _LowerBoundPolicy(model, backup.model, bracket.lower, decide),
            updated=region.count(),
            nodes=bracket.lower,
            goal_probability=probability,
            method=Algorithm.SYMBOLIC,
            sure=sure,
        )


class _LowerBoundPolicy(OnDemandPolicy):
    def __init__(self, model: DiagramModel, posed: DiagramModel, lower: Add, prepare: Callable[[Add], Decide]) -> None:
        super().__init__(model, 0)
        self._posed, self._lower, self._prepare = posed, lower, prepare

    @cached_property
    def _decider(self) -> Decide:
        return self._prepare(self._lower)

    def _decisions_in(self, states: Bdd, layer: int) -> Add:
        return self._decider(states, undecided(self._posed))

    def values(self) -> Add:
        return self._lower
