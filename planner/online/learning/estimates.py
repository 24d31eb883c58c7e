"""A model whose probabilities are counted from what is observed."""

import math
from collections import Counter
from typing import NamedTuple

from ....base import InputError, deep_recursion
from ....diagrams import Bdd
from ....model import Action, DiagramModel, Factor, Shape

_MOST_ROWS = 1 << 16


class Change(NamedTuple):
    """What one observation did to one leaf."""

    states: Bdd  # all that share the leaf
    amount: float  # the probability that moved; 1 when the leaf has just become known
    is_new_outcome: bool


class _Estimate:
    """One factor, by maximum likelihood. Until a leaf is visited, its variables are taken to stay as they are."""

    def __init__(self, model: DiagramModel, shape: Shape, enough: int) -> None:
        self._encoding, self._shape, self._enough = model.encoding, shape, enough
        self._unchanged = math.prod(map(model.encoding.keeps, shape.variables), start=model.encoding.one)
        self.factor = Factor(shape.variables, self._unchanged)
        self._parents = model.encoding.tested(shape.leaves, primed=True)
        self.reads_next = bool(self._parents)
        self.known = model.manager.false if enough else model.manager.true
        self._counts: dict[float, Counter[tuple[int, ...]]] = {}

    def observe(self, state: int, following: int) -> Change | None:
        encoding, (variables, leaves) = self._encoding, self._shape
        leaf, outcome = leaves.at(state, following), tuple(variable.read(following) for variable in variables)
        counts = self._counts.setdefault(leaf, Counter())
        before = counts[outcome] / max(1, counts.total())
        counts[outcome] += 1
        moved = counts[outcome] / counts.total() - before
        if not moved and counts.total() != self._enough:
            return None
        row, at_leaf = encoding.zero, leaves.equals(leaf)
        for values, count in counts.items():
            arriving = encoding.manager.true
            for variable, value in zip(variables, values):
                arriving &= encoding.has_code(variable, value, primed=True)
            row += arriving.indicator() * (count / counts.total())
        self.factor = Factor(variables, at_leaf.choose(row, self.factor.table))
        # A state cannot choose its same-step parents, so one known leaf among those that it may reach will do.
        states = at_leaf.exists(encoding.cube(self._parents, primed=True))
        if counts.total() == self._enough:
            self.known, moved = self.known | states, 1
        return Change(states, moved, counts[outcome] == 1)

    @property
    def changes_anything(self) -> bool:
        return self.factor.table != self._unchanged


class EstimatedModel:
    """It has the true model's rewards, preconditions and shapes of trees, and none of its probabilities."""

    def __init__(self, model: DiagramModel, enough: int) -> None:
        """A leaf is known after `enough` visits."""
        with deep_recursion():
            self._estimates = [[_Estimate(model, shape, enough) for shape in shapes] for shapes in _shapes(model)]
        self._actions = [Action(action.name, action.precondition, action.rewards, ()) for action in model.actions]
        self.model = model.with_actions(self._actions)
        self.known = [self._known(action) for action in range(len(self._actions))]  # where all its leaves are

    def _known(self, action: int) -> Bdd:
        states = self.model.manager.true
        for estimate in self._estimates[action]:
            states &= estimate.known
        return states

    def observe(self, state: int, action: int, following: int) -> list[Change]:
        estimates = self._estimates[action]
        changes = [change for estimate in estimates if (change := estimate.observe(state, following))]
        if changes:
            is_linked = any(estimate.reads_next for estimate in estimates)  # a same-step parent needs its factor
            factors = tuple(estimate.factor for estimate in estimates if estimate.changes_anything or is_linked)
            old = self._actions[action]
            self._actions[action], self.known[action] = (
                Action(old.name, old.precondition, old.rewards, factors),
                self._known(action),
            )
        return changes

    def snapshot(self) -> DiagramModel:
        return self.model.with_actions(list(self._actions))


def _shapes(model: DiagramModel) -> list[list[Shape]]:
    """A file without trees gives each factor one leaf for every combination of the values that it depends on."""
    if model.shapes:
        return model.shapes()
    encoding = model.encoding

    def table_of(factor: Factor) -> Shape:
        parents, rows, leaves = encoding.tested(factor.table), 1, encoding.zero
        if math.prod(len(parent.values) for parent in parents) > _MOST_ROWS:
            raise InputError(f"an effect depends on more than {_MOST_ROWS} combinations of values, too many to learn")
        for parent in encoding.bottom_up(parents):
            leaves = encoding.select(parent, [leaves + rows * value for value in range(len(parent.values))])
            rows *= len(parent.values)
        return Shape(factor.variables, leaves)

    return [[table_of(factor) for factor in action.factors] for action in model.actions]
