"""A model that is a circuit. Its joint actions may be too many to list, or their diagrams too large."""

from dataclasses import dataclass, fields
from functools import cached_property

from ...base import Random
from ...diagrams import Bdd
from ..diagram_model import DiagramModel
from ..model import Model
from .circuit import Circuit
from .joint import JointActions
from .tables import ActionTables


@dataclass(eq=False, repr=False, kw_only=True)
class CircuitModel(Model):
    circuit: Circuit
    joint: JointActions
    tables: ActionTables

    def with_diagrams(self) -> DiagramModel:
        return self._with_diagrams

    @cached_property
    def _with_diagrams(self) -> DiagramModel:
        same = {own.name: getattr(self, own.name) for own in fields(CircuitModel)}
        return _CircuitWithDiagrams(**same, actions=self.tables.built())

    @property
    def has_diagrams(self) -> bool:
        return self.tables.is_built

    @property
    def reward_range(self) -> tuple[float, float]:
        return float(self.circuit.reward.low), float(self.circuit.reward.high)

    @property
    def offsetting(self) -> float:
        return 0.0  # that range is exact

    @property
    def can_end(self) -> bool:
        return True

    @property
    def action_count(self) -> int:
        return self.joint.total

    @property
    def noop(self) -> int:
        return self.joint.number(0)

    def action_name(self, action: int) -> str:
        return self.joint.spell(self.joint.choices(action))

    def action_number(self, name: str, state: int | None = None) -> int:
        return self.joint.number(self.joint.read(name))

    def action_with(self, choices: int) -> int:
        return self.joint.number(choices)

    def applies(self, state: int, action: int) -> bool:
        return self.circuit.simulator.allows(state, self.joint.choices(action))

    def random_action(self, state: int, random: Random) -> int:
        return self.joint.number(self.circuit.simulator.random_action(state, random))

    def starts(self, most: int) -> list[tuple[int, float]]:
        assert self.start_state is not None
        return [(self.start_state, 1.0)]

    def draw_start(self, random: Random) -> int:
        return self.starts(1)[0][0]

    def step(self, state: int, action: int, random: Random) -> tuple[int, float]:
        following, reward, fault = self.circuit.simulator.step(state, self.joint.choices(action), random)
        if fault >= 0:
            raise self.circuit.complaint(list(self.circuit.faults)[fault])
        return following, reward

    def is_end(self, state: int) -> bool:
        return self.circuit.simulator.is_end(state)

    def idles(self, state: int, action: int) -> bool:
        return False  # its reward may be a draw


@dataclass(eq=False, repr=False, kw_only=True)
class _CircuitWithDiagrams(CircuitModel, DiagramModel):
    """It is still simulated by its circuit, so that a seed gives the same episodes. Diagrams know its ranges better."""

    reward_range, offsetting = DiagramModel.reward_range, DiagramModel.offsetting

    def with_diagrams(self) -> DiagramModel:
        return self

    @cached_property
    def can_end(self) -> bool:
        return bool(self.goal) or (all(~action.precondition for action in self.actions) and bool(self.ends))

    def applies(self, state: int, action: int) -> bool:
        return action < len(self.actions) and state in self.actions[action].precondition

    def faults(self) -> list[tuple[Bdd, Exception]]:
        return [(states, self.circuit.complaint(name)) for name, states in self.tables.faults().items()]
