"""Acts in an environment, estimates the model from what it sees, and plans on that estimate."""

from collections.abc import Iterator
from typing import NamedTuple

from ....base import MOST_SEED, MOST_STEPS, Random, check_choice, check_number, look_up, now
from ....model import Model, StateLike
from ...options import GENERALIZATIONS, LEARNERS, SolveOptions
from ...policy import STOP, Policy
from ...search.generalize import Generalizer
from ...search.srtdp import SymbolicRtdp, best_of
from ...search.values import Values
from ...symbolic.backup import Backup
from ...symbolic.masked import MaskedBackup
from ..environment import Environment
from .estimates import EstimatedModel
from .exploiting import best_policy
from .optimism import OptimisticBackup, best_imaginable
from .planning import Planning

_LONGEST_HORIZON = 100_000


class Trial(NamedTuple):
    trial: int
    seconds: float  # since learning began
    steps: int
    reward: float  # the plain sum over this trial
    value: float  # the estimate at the start
    updated: float  # states backed up so far
    nodes: int


class Learner:
    """Learns a model's probabilities while it acts.

    Args:
        model: gives the rewards, the preconditions and the shapes of the trees, and none of the probabilities.
        algorithm: "srtdp", "rtdp", "sweeping", "generalized-sweeping" or "structured-sweeping".
        generalize, value_tolerance: as for `solve`.
        exploration: the chance of a random action.
        seed: of its random numbers.
        optimism: the visits until a probability counts as known. With 0, values start at 0.
        backups: for sweeping, how many more follow each real step.
    """

    def __init__(
        self,
        model: Model,
        algorithm: str = "srtdp",
        *,
        generalize: str = "value",
        value_tolerance: float | None = None,
        exploration: float = 0.1,
        seed: int = 0,
        optimism: int = 5,
        backups: int = 3,
    ) -> None:
        check_choice("algorithm", algorithm, LEARNERS)
        check_choice("generalize", generalize, GENERALIZATIONS)
        check_number("value-tolerance", value_tolerance, 0, 1e100)
        check_number("exploration", exploration, 0, 1)
        check_number("seed", seed, 0, MOST_SEED, whole=True)
        check_number("horizon", model.horizon, 1, _LONGEST_HORIZON, whole=True)
        check_number("optimism", optimism, 0, MOST_STEPS, whole=True)
        check_number("backups", backups, 0, MOST_STEPS, whole=True)
        SolveOptions(algorithm, generalize=generalize, value_tolerance=value_tolerance).warn_of_unused()
        model = model.with_diagrams()
        self._estimate = EstimatedModel(model, optimism)
        self._model, self._exploration, self._random = self._estimate.model, exploration, Random(seed ^ 1)
        backup = Backup(self._model)
        masked = OptimisticBackup(backup, self._estimate.known) if optimism else MaskedBackup(backup)
        hopes = [best_imaginable(model, steps) for steps in (range(1, model.horizon + 1) if model.horizon else [None])]
        layers = [(~model.goal).indicator() * (hope if optimism else 0) for hope in hopes]
        self._values = Values(
            masked, [model.total(model.final_rewards)] * bool(model.horizon) + layers, only_lower=False
        )
        generalizer = Generalizer(generalize if algorithm == "srtdp" else "none", backup, value_tolerance)
        search = SymbolicRtdp(self._values, generalizer, self._random)
        self._planning: Planning = look_up(LEARNERS[algorithm])(search, backups)
        self._policy: Policy | None = None

    @property
    def estimated_model(self) -> Model:
        """The model as it is known so far."""
        return self._estimate.snapshot()

    @property
    def policy(self) -> Policy:
        """The best on that model, with no more exploring. It acts in every state."""
        self._policy = self._policy or best_policy(self._estimate.snapshot(), self._values.layers)
        return self._policy

    def run(self, environment: Environment, trials: int = 200, steps: int | None = None) -> Iterator[Trial]:
        """Acts in the `environment`, and yields after each of the `trials`. `steps` defaults to the horizon, or 20."""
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
                observed, reward, is_over = environment.step(self._model.action_name(action))
                before, state = state, self._encode(observed)
                self._observe(before, action, state)
                taken, earned = taken + 1, earned + reward
            self._planning.after_trial()
            values = self._values.layers[-1]
            yield Trial(trial, now() - began, taken, earned, values.at(first), self._values.updated, values.size())

    def _encode(self, state: StateLike) -> int:
        return self._model.vocabulary.encode(state)

    def _choose(self, state: int, layer: int) -> int:
        q = self._planning.before_acting(state, layer)
        if not q:
            return STOP
        if self._random.uniform() < self._exploration:
            return list(q)[self._random.below(len(q))]
        return best_of(q, self._random)  # it never stops by choice, since that would teach it nothing

    def _observe(self, state: int, action: int, following: int) -> None:
        changes, self._policy = self._estimate.observe(state, action, following), None
        if changes:
            self._values.forget(action, any(change.is_new_outcome for change in changes))
        self._planning.after_observing(changes)
