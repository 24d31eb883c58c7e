"""Value iteration on diagrams: SPUDD (Hoey et al. 1999), and with merged leaves APRICODD (St-Aubin et al. 2000)."""

from ...base import TooManyOutcomes, WorkLimit, limited, work_done
from ...diagrams import Add, Bdd
from ...model import DiagramModel
from ..bounds import SLOW_DISCOUNT, extrapolate
from ..progress import Algorithm, Progress, Run
from .backup import Backup
from .leaves import magnitude, merge_leaves
from .policies import SweptPolicy
from .reordering import with_reordering
from .sweeps import Sweeper

_WORK_BEFORE_GUESSING, _WORK_TO_GUESS = 100_000, 6_000_000
_MANY_SWEEPS = 300
_STALLED = 10


def iterate(model: DiagramModel, epsilon: float, approximate: float | None, region: Bdd | None) -> Run:
    """`region` must hold the start states and all their successors."""
    return with_reordering(
        model, _iterate(model, epsilon, approximate, region), lambda twin: _iterate(twin, epsilon, approximate, None)
    )


def _iterate(model: DiagramModel, epsilon: float, approximate: float | None, region: Bdd | None) -> Run:
    if model.is_indefinite:
        from .objectives import iterate_indefinite

        yield from iterate_indefinite(model, epsilon, approximate)
        return
    backup = Backup(model)
    if region is None:
        region = yield from backup.transitions.reachable_if_cheap()
    if region is None or region == model.encoding.legal:
        region = model.manager.true  # an unused code mirrors a real state, and masking it would only add nodes
    if model.horizon is None:
        yield from _discounted(Sweeper(backup), region, epsilon, approximate)
    else:
        yield from _with_horizon(Sweeper(backup), region, model.horizon, approximate)


def _report(model: DiagramModel, region: Bdd, lower: float, upper: float, values: Add, policy: SweptPolicy) -> Progress:
    updated = (region & model.encoding.legal).count()
    return Progress(lower, upper, policy, updated=updated, nodes=values, method=Algorithm.SYMBOLIC)


def _discounted(sweeper: Sweeper, region: Bdd, epsilon: float, approximate: float | None) -> Run:
    model, values = sweeper.backup.model, sweeper.backup.model.encoding.zero
    enough = epsilon * (1 - model.discount) / 4  # a residual that proves epsilon
    blocks, may_guess, began = None, not approximate, work_done()
    least_spread, stalled = float("inf"), 0
    sweeps = 0
    while stalled < _STALLED:
        before, sweeps = work_done(), sweeps + 1
        if sweeps == _MANY_SWEEPS and model.discount >= SLOW_DISCOUNT and not approximate:
            yield from sweeper.backup.transitions.hand_over_few_states()
        backed_up = sweeper.sweep(values, region)
        least, most = (backed_up - values).extremes(region)
        lower, upper, at_limit = extrapolate(
            model, model.start_mean(backed_up), (least, most), None, magnitude(backed_up)
        )
        offset = (least + most) / 2 / (1 - model.discount)
        yield _report(model, region, lower, upper, backed_up, SweptPolicy(sweeper, [values], region, offset))
        if at_limit:
            return
        stalled = 0 if most - least < least_spread else stalled + 1
        least_spread, values = min(least_spread, most - least), backed_up
        if approximate:
            values = model.goal.choose(model.encoding.zero, merge_leaves(values, approximate))
        elif may_guess and work_done() - began > _WORK_BEFORE_GUESSING:
            from .blocks import Blocks

            try:
                with limited(work=4 * (work_done() - before) + _WORK_TO_GUESS):
                    blocks = blocks or Blocks(model, region)
                    if blocks.refine(values, enough / 8):
                        stalled = 0
                    values = blocks.guess_discounted(values, max(enough, (most - least) / 1000))
            except (WorkLimit, TooManyOutcomes):
                blocks, may_guess = None, False  # each state has too many successors to list
            if stalled == _STALLED - 1:
                blocks, may_guess, least_spread, stalled = None, False, float("inf"), 0


def _with_horizon(sweeper: Sweeper, region: Bdd, horizon: int, approximate: float | None) -> Run:
    model = sweeper.backup.model
    layers = [model.total(model.final_rewards)]
    under = over = 0.0  # how far merging may have moved the values, in either direction
    for steps_left in range(horizon - 1, -1, -1):
        values = sweeper.sweep(layers[-1], region)
        changes = (values - layers[-1]).extremes(region)
        lower, upper, at_limit = extrapolate(model, model.start_mean(values), changes, steps_left, magnitude(values))
        under, over = under * model.discount, over * model.discount
        carried = model.discount**steps_left
        layers.append(
            model.goal.choose(model.encoding.zero, merge_leaves(values, approximate)) if approximate else values
        )
        policy = SweptPolicy(sweeper, layers, region)
        yield _report(model, region, lower - carried * over, upper + carried * under, layers[-1], policy)
        if at_limit:
            return
        least, most = (layers[-1] - values).extremes(region)
        under, over = under + max(0, -least), over + max(0, most)
