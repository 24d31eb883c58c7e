"""A model whose integers have no ranges. It is played as it is, and only a proof looks for them."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from ...base import deep_recursion
from ..actions import TooLarge
from ..diagram_model import DiagramModel
from ..model import Model
from .circuit import Circuit
from .model import CircuitModel
from .splitting import Box


class UnrangedModel(CircuitModel):
    first_state: int
    written: Circuit  # with the action's integers as they are in the file
    find_ranges: Callable[[], CircuitModel]
    find_reward_range: Callable[[], tuple[float, float]]  # the circuit's own rests on 32 bits, and on cut counts
    allow_nothing: Callable[[Box], bool]  # whether the bounds on the action's integers leave none, in such states
    _ranged: Model | None = None

    def with_ranges(self) -> Model:
        self._ranged = self._ranged or self._twin(self.find_ranges(), Model.with_ranges)
        return self._ranged

    def with_diagrams(self) -> DiagramModel:
        return self.with_ranges().with_diagrams()

    @property
    def has_ranges(self) -> bool:
        return False

    @property
    def has_diagrams(self) -> bool:
        return self._ranged is not None and self._ranged.has_diagrams

    @property
    def variables(self) -> dict[str, tuple[str, ...]]:
        with suppress(TooLarge):
            return self.with_ranges().variables
        return super().variables

    @property
    def action_names(self) -> list[str]:
        with suppress(TooLarge):
            return self.with_ranges().action_names
        return super().action_names

    @cached_property
    def start_state(self) -> int:
        return self.first_state

    @cached_property
    def reward_range(self) -> tuple[float, float]:
        return self.find_reward_range()

    def is_end(self, state: int) -> bool:
        """That no action on offer is legal does not show that none is."""
        circuit = self.circuit
        if not super().is_end(state):
            return False
        if circuit.hidden and not self.is_goal(state):
            fixed = circuit.fixing(state, None)
            with deep_recursion():
                box = {node.data[0]: (float(fixed(node).data),) * 2 for node in circuit.states}
                is_closed = fixed(circuit.nodes.every(circuit.constraints)) is circuit.nodes.false
                is_closed = is_closed or self.allow_nothing(box)
            if not is_closed:
                names = ", ".join(amount.name for amount in self.written.amounts[:4])
                fault = f"in a state that a run reaches, no value of {names} that ddplan tries is legal"
                raise TooLarge(f"{fault}; bound the action's integers by constants", self.origin.sources[-1].name)
        return True
