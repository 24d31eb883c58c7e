"""Proven bounds on diagrams when there is neither a discount nor a horizon.

A lower bound is proven by a policy that never falls short of it and surely ends. An upper bound is any function
that no backup raises. Both are approached from below, where a loop that never leaves holds nothing up, so end
components need not be listed.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ...base import TooManyOutcomes, WorkLimit, limited, work_done
from ...diagrams import Add, Bdd
from ...model import Action, DiagramModel
from ..bounds import ROUNDING
from ..policy import STOP, UNKNOWN
from ..progress import GAINS_FOREVER, LOSES_FOREVER, Pausing, UnboundedError, finish
from .analysis import Approach, Choices, almost_sure, can_reach, can_repeat, can_stay, choices_in
from .backup import Backup, QFunction
from .leaves import magnitude, round_up

_FIRST_GUESS = 32
_MOST_FUTILE_PROOFS = 6
_MANY_SWEEPS = 128
_LEAK = 1e-7  # the share of what a step moves that rounding may lose


# Puts decisions for at least the given states into a diagram that has the others.
Decide = Callable[[Bdd, Add], Add]


class Bracket(NamedTuple):
    lower: Add
    upper: Add | None


def restricted(model: DiagramModel, choices: Choices) -> DiagramModel:
    """The model with only these choices. Its actions keep their indices."""
    never = model.manager.false
    return model.with_actions(
        [Action(a.name, choices.get(i, never), a.rewards, a.factors) for i, a in enumerate(model.actions)]
    )


def with_idling(backup: Backup, region: Bdd) -> Pausing[tuple[Backup, Bdd]]:
    """For a model that cannot stop: staying among zero rewards counts as stopping, and losing for ever is ruled out."""
    model = backup.model
    choices = yield from choices_in(backup, region)
    free = {
        a: zero for a, where in choices.items() if (zero := where & model.total(model.actions[a].rewards).equals(0))
    }
    idle = yield from can_stay(backup, free, model.ends)
    can_idle, idling = model.manager.false, backup.idling
    for action, where in reversed(idle.items()):
        can_idle, idling = can_idle | where, where.choose(model.manager.constant(action), idling)
    finals = can_idle | (region & model.ends)
    proper, safe = yield from almost_sure(backup, finals, choices, (yield from can_reach(backup, finals, choices)))
    if region - proper and model.reward_range[1] > 0:  # a state with no way to end may gain rather than lose
        stopping = Backup(model.replace(may_stop=True))
        for _ in Bracketing(stopping, region, model.encoding.zero).run(math.inf):
            yield None
    if model.start_states - proper:
        raise UnboundedError(LOSES_FOREVER)
    if proper != region:
        backup = Backup(restricted(model, safe))
        region = yield from backup.transitions.reachable()
    backup.may_stop, backup.idling = can_idle, idling
    return backup, region


class Bracketing:
    """Bounds the values in a region, given those outside it. From each of its states a run must be able to end."""

    def __init__(self, backup: Backup, region: Bdd, outside: Add) -> None:
        model = backup.model
        self._backup, self._region = backup, region - model.ends
        self._start = (region | model.ends).choose(model.encoding.zero, outside)
        self._reward_size, self._offsetting = max(map(abs, model.reward_range)), 4 * model.offsetting

    def run(self, epsilon: float, coarsest: float = 0) -> Iterator[Bracket | None]:
        """Ends once the bounds are within epsilon everywhere, or a sweep gains less than `coarsest`."""
        region, upper = self._region, None
        lower = yield from self._first_lower_bound()
        sweeps, next_check, futile, began = 0, 1, 0, work_done()
        while futile < _MOST_FUTILE_PROOFS:
            before, lower, sweeps = lower, lower.maximum((yield from self._sweep(lower))), sweeps + 1
            if coarsest:
                lower = region.choose(before.maximum(round_up(lower * -1, coarsest) * -1), lower)
            rise = (lower - before).extremes()[1]
            is_still = rise <= 4 * ROUNDING * magnitude(lower)
            if sweeps >= next_check or is_still:
                next_check = 2 * sweeps
                if not coarsest and (sweeps >= _MANY_SWEEPS or futile > 1):
                    yield from self._backup.transitions.hand_over_few_states()
                yield from self._refuse_endless_gain(lower)
                starts = [lower]
                if (
                    sweeps >= _FIRST_GUESS
                    and not coarsest
                    and (guess := self._guess(lower, epsilon, work_done() - began))
                ):
                    lower = lower.maximum(guess.lower) if (yield from self._is_lower_bound(guess.lower)) else lower
                    starts = [guess.upper or lower, lower]
                for start in starts if is_still or len(starts) > 1 or rise * sweeps <= epsilon else ():
                    grid = coarsest or min(epsilon, 1 + magnitude(lower)) / (4 * sweeps + 16) / 16**futile
                    if (proven := (yield from self._climb(start, grid, (2 * sweeps + 16) << futile))) is not None:
                        upper = proven if upper is None else upper.minimum(proven)
                        break
                futile += is_still
            yield Bracket(lower, upper)
            if upper is not None and ((upper - lower).extremes(region)[1] <= epsilon or (coarsest and is_still)):
                return

    def policy(self, lower: Add) -> Decide:
        """A policy that earns a proven lower bound in the region."""
        targets, choices = self._ways_to_earn(lower)
        sound = self.without_leaks(lower, choices)
        approaches = [Approach(self._backup, targets, sound)]
        if self._region - targets - approaches[0].covered:
            approaches.insert(0, Approach(self._backup, targets, choices))

        def decide(states: Bdd, otherwise: Add) -> Add:
            decisions = self._region.choose(self._backup.idling, otherwise)
            for approach in approaches:
                decisions = approach.decisions(states, decisions)
            return decisions

        return decide

    def _sweep(self, values: Add) -> Pausing[Add]:
        return self._backup.best((yield from self._q_functions(values)), values, self._region)

    def _q_functions(self, values: Add) -> Pausing[list[QFunction]]:
        q_functions = []
        for q_function in self._backup.q_functions(values, self._region):
            q_functions.append(q_function)
            yield None
        return q_functions

    def _noise(self, values: Add) -> Add:
        return (values.maximum(values * -1) + self._offsetting) * (4 * ROUNDING)

    def _first_lower_bound(self) -> Pausing[Add]:
        """Where stopping is not allowed, iterates with a toll on each step until a backup would raise every value."""
        values, region = self._start, self._region
        unsafe, toll = region - self._backup.may_stop, self._reward_size or 1.0
        sweeps, began = 0, work_done()
        while unsafe:
            backed_up = yield from self._sweep(values)
            if (backed_up - values).extremes(unsafe)[0] >= toll / 2:
                break
            values, sweeps = unsafe.choose(values.minimum(backed_up - toll), values), sweeps + 1
            if sweeps >= _FIRST_GUESS and sweeps.bit_count() == 1:
                guess = self._guess(values, toll, work_done() - began)
                if guess and (yield from self._is_lower_bound(guess.lower)):
                    return guess.lower
            if sweeps == _MANY_SWEEPS:
                yield from self._backup.transitions.hand_over_few_states()
        return values

    def _ways_to_earn(self, values: Add) -> tuple[Bdd, Choices]:
        """Where the values are earned at once, and the choices that do not fall short of them."""
        enough = values - self._noise(values)
        q_functions = self._backup.q_functions(values, self._region)
        choices = {action: keeps for action, where, q in q_functions if (keeps := where - (q < enough))}
        return ~self._region | (self._backup.may_stop - (enough > 0)), choices

    def without_leaks(self, values: Add, choices: Choices, leak: float = _LEAK) -> Choices:
        """A choice may keep a value to all its digits, and yet lose all of it if taken often enough."""
        backup, kept = self._backup, {}
        for action, where in choices.items():
            gain, size = backup.advantage(values, backup.model.actions[action], where)
            if sound := where - (gain < size * -leak):
                kept[action] = sound
        return kept

    def _is_lower_bound(self, values: Add) -> Pausing[bool]:
        """For a guess, which may be off by any amount. So a step may lose no more than the test's own rounding."""
        targets, choices = self._ways_to_earn(values)
        return not ~(yield from can_reach(self._backup, targets, self.without_leaks(values, choices, ROUNDING)))

    def _refuse_endless_gain(self, lower: Add) -> Pausing[None]:
        if self._backup.model.reward_range[1] > 0:
            clearly_more = lower + self._noise(lower) * 1024
            q_functions = self._backup.q_functions(lower, self._region)
            gaining = {action: gains for action, where, q in q_functions if (gains := where & (q > clearly_more))}
            keeping = self._ways_to_earn(lower)[1]
            if (yield from can_repeat(self._backup, gaining, keeping)):
                keeping = self.without_leaks(lower, keeping)
                gaining = {action: where & keeping[action] for action, where in gaining.items() if action in keeping}
                if (yield from can_repeat(self._backup, gaining, keeping)):
                    raise UnboundedError(GAINS_FOREVER)

    def _climb(self, values: Add, grid: float, most_sweeps: int) -> Pausing[Add | None]:
        """Rounds each value that rises up to a grid, so that the rising ends, a little above the optimum."""
        grid = 2.0 ** math.floor(math.log2(max(grid, ROUNDING * magnitude(values), 1e-300)))
        for _ in range(most_sweeps):
            q_functions = yield from self._q_functions(values)
            backed_up, noise = self._backup.best(q_functions, values, self._region), self._noise(values)
            rising = (backed_up > values + noise) | (self._region & self._backup.may_stop & (values < 0))
            for action, where, q in q_functions:
                if doubtful := where - rising - (q < values - noise):
                    gain, size = self._backup.advantage(values, self._backup.model.actions[action], doubtful)
                    rising |= doubtful & (gain > size * -ROUNDING)
                    yield None
            if not rising:
                return values
            values = rising.choose(round_up(backed_up.maximum(values + grid / 2), grid), values)
        return None

    def _guess(self, values: Add, epsilon: float, work: float) -> Bracket | None:
        """Solves for the leaves directly, since sweeps would take millions of steps over a slow leak."""
        from .blocks import Blocks

        backup, region = self._backup, self._region
        with suppress(WorkLimit, TooManyOutcomes, UnboundedError), limited(work=work + 100_000):
            blocks = Blocks(backup.model, region & backup.model.encoding.legal)
            blocks.refine(values)
            blocks.refine(Approach(backup, ~region | backup.may_stop, finish(choices_in(backup, region))).steps)
            if guess := blocks.guess_total(values, backup.model.may_stop, min(epsilon, 1) / 2):
                return Bracket(*(region.choose(bound, values) for bound in guess))
        return None


def undecided(model: DiagramModel) -> Add:
    return model.ends.choose(model.manager.constant(STOP), model.manager.constant(UNKNOWN))
