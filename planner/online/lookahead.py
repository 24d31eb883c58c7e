"""Plans a few steps ahead by simulation, for models whose states have too many successors to list.

It improves one sequence of actions, a step at a time, against a handful of simulated futures; acts on the first
step; and carries the rest over to the next move.
"""

from contextlib import suppress

from ...base import Random, TimeLimit, limited
from ...model import Model
from .native import Scenarios

_FIRST_DEPTH, _GREATEST_DEPTH = 7, 20
_SCENARIOS = 6
_IMPROVING_SHARE = 0.75
_MOST_CANDIDATES = 64


class Lookahead:
    def __init__(self, model: Model, random: Random) -> None:
        self._model, self._random = model, random
        self._plan: list[int] = []
        self._depth, self._ends_the_run = _FIRST_DEPTH, False

    def choose(self, state: int, steps_left: int, seconds: float) -> int:
        """An applicable action; the state must have one."""
        depth, applicable = min(self._depth, steps_left), self._model.dynamics.applicable(state)
        self._ends_the_run = depth == steps_left and self._model.horizon is not None
        plan = self._plan = self._plan[1 : depth + 1]
        plan += [plan[-1] if plan else applicable[0]] * (depth - len(plan))
        totals = dict.fromkeys(self._some(applicable, plan[0]), 0.0)
        with suppress(TimeLimit), limited(_IMPROVING_SHARE * seconds):
            while True:
                self._improve(state, plan)
                self._try_shifts(state, plan)
        with suppress(TimeLimit), limited((1 - _IMPROVING_SHARE) * seconds):
            while True:
                futures = self._futures(state, _SCENARIOS)
                totals = {a: total + futures.score(a, plan[1:], self._ends_the_run) for a, total in totals.items()}
        # A short plan is quicker to get right, but where all actions score alike the reward may lie beyond it.
        is_blind = len(set(totals.values())) == 1 < len(totals) and any(totals.values())
        self._depth = min(self._depth + is_blind, _GREATEST_DEPTH)
        plan[0] = max(totals, key=lambda action: (totals[action], action == plan[0]))
        return plan[0]

    def _futures(self, state: int, count: int) -> Scenarios:
        return Scenarios(self._model.dynamics, state, count, self._random.below(1 << 53))

    def _some(self, actions: list[int] | range, kept: int) -> list[int]:
        if len(actions) <= _MOST_CANDIDATES:
            return list(actions)
        drawn = {actions[self._random.below(len(actions))]: None for _ in range(_MOST_CANDIDATES)}
        return [*drawn, *([kept] if kept in actions and kept not in drawn else [])]

    def _improve(self, state: int, plan: list[int]) -> None:
        futures = self._futures(state, _SCENARIOS)
        for step, current in enumerate(plan):
            rest = plan[step + 1 :]
            candidates = self._some(range(len(self._model.actions)), current)
            # Ties fall at random: an action that does nothing yet may make a later change worth something.
            scored = [(futures.score(a, rest, self._ends_the_run), self._random.uniform(), a) for a in candidates]
            plan[step] = max(scored)[2]
            futures.advance(plan[step])

    def _try_shifts(self, state: int, plan: list[int]) -> None:
        """Dropping or inserting a step moves all later ones, which no change of a single action can do."""
        futures, random = self._futures(state, _SCENARIOS), self._random
        best = futures.score(plan[0], plan[1:], self._ends_the_run)
        for _ in range(4 * len(plan)):
            at, action = random.below(len(plan)), random.below(len(self._model.actions))
            shifted = [*plan[:at], *plan[at + 1 :], action] if random.below(2) else [*plan[:at], action, *plan[at:-1]]
            if (score := futures.score(shifted[0], shifted[1:], self._ends_the_run)) > best:
                best, plan[:] = score, shifted
