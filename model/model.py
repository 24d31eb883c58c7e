"""What every language compiles to: a model that can be simulated."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ..base import Random
from ..base.records import Record
from ..diagrams import Add, Bdd, Manager
from .actions import Factor
from .encoding import Encoding
from .origin import Origin
from .vocabulary import Vocabulary

if TYPE_CHECKING:
    from .diagram_model import DiagramModel

_HARMLESS_ERROR = 1e-7
_LARGEST_START_STEP = 1000  # nodes


class Diagnosis(Protocol):
    """What the compiler can say about a model in its file's own words."""

    def reason(self, model: "DiagramModel") -> str | None:
        """Why the goal cannot be reached, or why nothing can be done at the start."""

    def warn(self) -> None:
        """Warns of the actions that can never apply."""


class Cut(NamedTuple):
    """What the model leaves out of its file's chances, such as a Poisson's far end."""

    tail: float = 0.0  # the chance that was aimed at
    error: float = 0.0  # no policy's value is changed by more
    cause: str = "counts too rare to be kept"

    @property
    def matters(self) -> bool:
        return self.error > _HARMLESS_ERROR

    def reason(self) -> str:
        amount = f"by {self.error:.2g}" if self.error < math.inf else "by any amount"
        return f"{self.cause} may change the value {amount}"


class Model(Record, ABC):
    """A factored MDP with its objective, always as a reward to maximise. It comes from `load` or `loads`.

    Users may read its `name`, `objective`, `discount`, `horizon`, `variables` and `action_names`.

    A run ends in a goal, where no action applies, or after `horizon` steps; only the last pays `final_rewards`.
    `goal_reward` is paid with the step that enters a goal, or on starting in one. For `maxprob` it is 1. For
    `cost` the rewards are the costs negated, and only the policies likeliest to reach a goal count.
    """

    name: str
    encoding: Encoding
    vocabulary: Vocabulary
    start: tuple[Factor, ...]  # drawn from the state 0
    origin: Origin
    objective: str = "reward"
    goal_reward: float = 0.0
    states_a_goal: bool = False  # its file does, even if that goal can never hold
    final_rewards: tuple[Add, ...] = ()
    discount: float = 1.0  # a `Rounded` where it was written with more digits
    horizon: int | None = None
    may_stop: bool = False  # whether a policy may end the run at any time, for nothing
    tolerance: float | None = None
    diagnosis: Diagnosis | None = None
    cut: Cut = Cut()

    @cached_property
    def remake(self) -> Callable[[], "Model"] | None:
        """Whoever made the model sets it. It is no field, so that a changed copy loses it."""
        return None

    def __reduce__(self) -> tuple[Callable[[], "Model"], tuple[()]]:
        """Its diagrams cannot leave the process, so a copy is made as the model itself was."""
        if not self.remake:
            raise TypeError("only a model that was loaded or minimized can be pickled or copied; convert this one")
        return self.remake, ()

    def __repr__(self) -> str:
        return f"<Model {self.name}: {len(self.encoding.variables)} variables, {self.action_count} actions>"

    @abstractmethod
    def with_diagrams(self) -> "DiagramModel":
        """The same model with its actions listed as diagrams, which a proof needs. It may raise `TooLarge`."""

    def with_ranges(self) -> "Model":
        """The same model with a list of values for every variable. It may raise `TooLarge`.

        Where that is another object, so is `with_diagrams()`, and their states and actions have other numbers.
        """
        return self

    def without_ranges(self) -> "Model":
        """The same model with no range for any integer, where its language allows that."""
        return self

    @property
    def has_ranges(self) -> bool:
        return True

    @property
    @abstractmethod
    def has_diagrams(self) -> bool:
        """Whether they are built already."""

    @property
    def variables(self) -> dict[str, tuple[str, ...]]:
        """Each state variable's values."""
        return {variable.name: variable.values for variable in self.encoding.variables}

    @property
    def action_names(self) -> list[str]:
        return [action.name for action in self.with_diagrams().actions]

    @property
    def manager(self) -> Manager:
        return self.encoding.manager

    @property
    def is_indefinite(self) -> bool:
        """Whether neither a discount nor a horizon keeps the total finite."""
        return self.discount == 1 and self.horizon is None

    @cached_property
    def start_states(self) -> Bdd:
        states = self.manager.true
        for factor in sorted(self.start, key=lambda factor: -factor.table.level):
            states &= factor.table > 0
        return states.unprimed()

    @cached_property
    def start_state(self) -> int | None:
        """The start state, if there is just one."""
        forced = self.start_states.forced()
        return sum(value << level // 2 for level, value in forced) if len(forced) == self.manager.bits else None

    def start_mean(self, function: Add) -> float:
        """The function's expected value over the start distribution."""
        if self.start_state is not None:
            return function.at(self.start_state)
        mean = function.primed(self.encoding.cube(self.encoding.variables))
        for table, variables in self._start_steps:
            mean = mean.expect(table, variables)
        return mean.value

    @cached_property
    def _start_steps(self) -> list[tuple[Add, Bdd]]:
        """Small factors are multiplied, since each step walks the whole function."""
        steps: list[tuple[Add, Bdd]] = []
        for factor in sorted(self.start, key=lambda factor: factor.table.level):
            table, variables = factor.table, self.encoding.cube(factor.variables, primed=True)
            if steps and steps[-1][0].size() * table.size() <= _LARGEST_START_STEP:
                table, variables = steps[-1][0] * table, steps.pop()[1] & variables
            steps.append((table, variables))
        return steps

    @property
    def start_bonus(self) -> float:
        """What starting in a goal is expected to pay."""
        return self.with_diagrams().start_bonus if self.goal_reward else 0.0

    @property
    @abstractmethod
    def has_goal(self) -> bool: ...

    @abstractmethod
    def is_goal(self, state: int) -> bool: ...

    @property
    @abstractmethod
    def reward_range(self) -> tuple[float, float]:
        """Bounds on the reward of one step, without the goal reward."""

    @property
    @abstractmethod
    def offsetting(self) -> float:
        """How large gains and losses can both be in one step. Rounding errs by a share of that, not of their sum."""

    @property
    @abstractmethod
    def can_end(self) -> bool:
        """False only if no run ends before the horizon."""

    @property
    @abstractmethod
    def action_count(self) -> int: ...

    @property
    def has_unlisted_actions(self) -> bool:
        """Whether it takes actions that `action_count` and `random_action` leave out."""
        return False

    @property
    @abstractmethod
    def noop(self) -> int | None:
        """The action of that name, if there is one."""

    @abstractmethod
    def action_name(self, action: int) -> str: ...

    @abstractmethod
    def action_number(self, name: str, state: int | None = None) -> int:
        """Of two actions with one name, the first that applies in the state."""

    @abstractmethod
    def action_with(self, choices: int) -> int:
        """The action that makes these choices of the model's circuit."""

    @abstractmethod
    def applies(self, state: int, action: int) -> bool: ...

    @abstractmethod
    def random_action(self, state: int, random: Random) -> int:
        """Any that applies, in a state that has one."""

    @abstractmethod
    def starts(self, most: int) -> list[tuple[int, float]]:
        """Up to `most` start states, with their probabilities."""

    @abstractmethod
    def draw_start(self, random: Random) -> int: ...

    @abstractmethod
    def step(self, state: int, action: int, random: Random) -> tuple[int, float]:
        """A next state, and the reward without the goal's."""

    @abstractmethod
    def is_end(self, state: int) -> bool:
        """Whether it is a goal, or no action applies."""

    @abstractmethod
    def idles(self, state: int, action: int) -> bool:
        """True only if the action is sure to change nothing, and pays the same each time."""
