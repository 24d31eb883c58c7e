"""Adaptive RTDP and adaptive sRTDP: sRTDP on a model whose probabilities are estimated while acting."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ...base import MOST_SEED, MOST_STEPS, InputError, Random, check_choice, check_number, deep_recursion, now
from ...diagrams import Add
from ...model import Action, Factor, Model, Shape, StateLike
from ..options import GENERALIZATIONS
from ..policy import STOP, Policy
from ..search.generalize import Generalizer
from ..search.srtdp import SymbolicRtdp, best_of
from ..search.values import Values
from ..symbolic.backup import Backup
from .environment import Environment

LEARNERS = ("srtdp", "rtdp")
_MOST_ROWS = 1 << 16
_LONGEST_HORIZON = 100_000


class Trial(NamedTuple):
    trial: int
    seconds: float  # since learning began
    steps: int
    reward: float  # the plain sum over this trial
    value: float  # the estimate at the start
    updated: float  # states backed up so far
    nodes: int


class _Estimate:
    """One factor, by maximum likelihood. Until a leaf is visited, its variables are taken to stay as they are."""

    def __init__(self, model: Model, shape: Shape) -> None:
        self._encoding, self._shape = model.encoding, shape
        self._unchanged = math.prod(map(model.encoding.keeps, shape.variables), start=model.encoding.one)
        self.factor = Factor(shape.variables, self._unchanged)
        self.reads_next = bool(model.encoding.tested(shape.leaves, primed=True))
        self.counts: dict[float, Counter[tuple[int, ...]]] = {}

    def observe(self, state: int, following: int) -> bool:
        """Returns whether the estimate changed."""
        variables, leaves = self._shape
        leaf = leaves.at(state, following)
        counts = self.counts.setdefault(leaf, Counter())
        counts[tuple(variable.read(following) for variable in variables)] += 1
        if len(counts) == 1 and counts.total() > 1:
            return False
        row = self._encoding.zero
        for values, count in counts.items():
            outcome = self._encoding.manager.true
            for variable, value in zip(variables, values):
                outcome &= self._encoding.has_code(variable, value, primed=True)
            row += outcome.indicator() * (count / counts.total())
        before, self.factor = self.factor, Factor(variables, leaves.equals(leaf).choose(row, self.factor.table))
        return before.table != self.factor.table

    @property
    def changes_anything(self) -> bool:
        return self.factor.table != self._unchanged


def _shapes(model: Model) -> list[list[Shape]]:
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


class Learner:
    """Takes from the model its rewards, preconditions and the shapes of its trees, and none of its probabilities."""

    def __init__(
        self,
        model: Model,
        algorithm: str = "srtdp",
        *,
        generalize: str = "value",
        value_tolerance: float | None = None,
        exploration: float = 0.1,
        seed: int = 0,
    ) -> None:
        check_choice("algorithm", algorithm, LEARNERS)
        check_choice("generalize", generalize, GENERALIZATIONS)
        check_number("value-tolerance", value_tolerance, 0, 1e100)
        check_number("exploration", exploration, 0, 1)
        check_number("seed", seed, 0, MOST_SEED, whole=True)
        check_number("horizon", model.horizon, 1, _LONGEST_HORIZON, whole=True)
        with deep_recursion():
            self._estimates = [[_Estimate(model, shape) for shape in shapes] for shapes in _shapes(model)]
        self._actions = [Action(action.name, action.precondition, action.rewards, ()) for action in model.actions]
        self._model = replace(model, actions=self._actions, shapes=None)
        backup = Backup(self._model)
        values: list[Add] = [model.total(model.final_rewards)] + [model.encoding.zero] * (model.horizon or 0)
        generalization = Generalizer(generalize if algorithm == "srtdp" else "none", backup, value_tolerance)
        self._exploration, self._random = exploration, Random(seed ^ 1)
        self._values = Values(backup, values, only_lower=False)
        self._search = SymbolicRtdp(self._values, generalization, self._random)

    @property
    def estimated_model(self) -> Model:
        """The model as it is known so far."""
        return replace(self._model, actions=list(self._actions))

    @property
    def policy(self) -> Policy:
        return self._values.policy()

    def run(self, environment: Environment, trials: int = 200, steps: int | None = None) -> Iterator[Trial]:
        """Acts and learns, and yields after each trial. `steps` defaults to the horizon, else 20."""
        check_number("trials", trials, 1, MOST_STEPS, whole=True)
        check_number("steps", steps, 1, MOST_STEPS, whole=True)
        horizon, began = self._model.horizon, now()
        most_steps = min(steps or horizon or 20, horizon or MOST_STEPS)
        for trial in range(1, trials + 1):
            first = state = self._encode(environment.reset())
            taken, earned, is_over = 0, 0.0, False
            while taken < most_steps and not is_over:
                action = self._choose(state, horizon - taken if horizon else 0)
                if action == STOP:
                    break
                observed, reward, is_over = environment.step(self._actions[action].name)
                before, state = state, self._encode(observed)
                self._observe(before, action, state)
                taken, earned = taken + 1, earned + reward
            values = self._values.layers[-1]
            yield Trial(trial, now() - began, taken, earned, values.at(first), self._values.updated, values.size())

    def _encode(self, state: StateLike) -> int:
        return self._model.vocabulary.encode(state)

    def _choose(self, state: int, layer: int) -> int:
        q = self._search.back_up(self._search.generalize(state, layer), state, layer)
        if not q:
            return STOP
        if self._random.uniform() < self._exploration:
            return list(q)[self._random.below(len(q))]
        return best_of(q, self._random)  # it never stops by choice, or it would learn nothing from V = 0

    def _observe(self, state: int, index: int, following: int) -> None:
        estimates = self._estimates[index]
        if sum(estimate.observe(state, following) for estimate in estimates):
            self._values.forget(index)
            is_linked = any(estimate.reads_next for estimate in estimates)  # a same-step parent needs its factor
            factors = tuple(estimate.factor for estimate in estimates if estimate.changes_anything or is_linked)
            self._actions[index] = replace(self._actions[index], factors=factors)
