"""Bounds from easier models, in which the planner picks outcomes or sets variables as it likes."""

import math
from collections import deque
from contextlib import suppress

from ...base import WorkLimit, limited
from ...diagrams import Add
from ...model import DiagramModel, Variable
from ..bounds import ROUNDING
from ..symbolic.backup import Backup
from . import Heuristic, StateBounds
from .constant import constant_bound
from .relaxation import relax

_BITS_KEPT = 10
_MOST_WORK = 5_000_000
_MOST_BACKUPS = 200


class Relaxed(Heuristic):
    def layers(self) -> list[Add]:
        return relaxed_bound(self.model)

    def by_state(self) -> StateBounds:
        if is_shortest_path(self.model):
            return StateBounds(constant_bound(self.model), relax(self.model, unit_costs=False))
        return super().by_state()


def is_shortest_path(model: DiagramModel) -> bool:
    return model.is_indefinite and bool(model.goal) and model.reward_range[1] <= 0


def relaxed_bound(model: DiagramModel) -> list[Add]:
    """The values of an easier model. Every iterate is admissible, so the work simply stops at a budget."""
    layers = constant_bound(model)
    with suppress(WorkLimit), limited(work=_MOST_WORK):
        if is_shortest_path(model):
            _choose_outcomes(model, layers)
        else:
            _choose_variables(model, layers)
    return layers


def _choose_variables(model: DiagramModel, layers: list[Add]) -> None:
    """Before each step, the planner may set all variables but those nearest to the reward as it likes."""
    kept = _nearest_to_reward(model)
    free = model.encoding.cube(variable for variable in model.encoding.variables if variable not in kept)
    backup, everywhere = Backup(model), model.manager.true

    def improved(layer: Add, future: Add) -> Add:
        best = backup(model.goal.choose(model.encoding.zero, future), everywhere).max_out(free)
        if model.is_indefinite:  # no discount fades the errors of so many backups, so they are rounded up
            best = (best * (1 + ROUNDING)).maximum(best * (1 - ROUNDING))
        return layer.minimum(best)

    for steps_left in range(1, len(layers)):
        future = layers[steps_left - 1] if steps_left > 1 else model.total(model.final_rewards)
        layers[steps_left] = improved(layers[steps_left], future)
    if model.horizon is None:
        least, most = model.reward_range
        for _ in range(_MOST_BACKUPS):
            before, layers[0] = layers[0], improved(layers[0], layers[0])
            if (before - layers[0]).extremes()[1] <= 1e-4 * (most - least):
                break


def _nearest_to_reward(model: DiagramModel) -> set[Variable]:
    encoding = model.encoding
    parents: dict[Variable, dict[Variable, None]] = {variable: {} for variable in encoding.variables}
    for factor in {factor: None for action in model.actions for factor in action.factors}:
        for variable in factor.variables:
            parents[variable] |= dict.fromkeys(encoding.tested(factor.table))
    terms = {term: None for action in model.actions for term in action.rewards}
    weightiest = sorted(terms, key=lambda term: term.extremes()[0] - term.extremes()[1])
    queue = deque(v for diagram in (model.goal.indicator(), *weightiest) for v in encoding.tested(diagram))
    kept: set[Variable] = set()
    bits = 0
    while queue:
        variable = queue.popleft()
        if variable not in kept and bits + len(variable.bits) <= _BITS_KEPT:
            kept.add(variable)
            bits += len(variable.bits)
            queue += parents[variable]
    return kept


def _choose_outcomes(model: DiagramModel, layers: list[Add]) -> None:
    """The planner picks the outcome of each draw, so a state is worth the goal less its cheapest distance."""
    transitions, constant = Backup(model).transitions, model.manager.constant
    floor = 0 if model.may_stop else -math.inf
    near = frontier = model.goal if model.may_stop else model.ends
    bound = layers[0].value
    while frontier and bound > floor:
        bound = max(floor, bound + model.reward_range[1])
        layers[0] = near.choose(layers[0], constant(bound))
        frontier = transitions.preimage(frontier) - near
        near |= frontier
    if model.may_stop:
        layers[0] = near.choose(layers[0], model.encoding.zero)
