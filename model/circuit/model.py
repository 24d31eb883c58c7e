"""A model that is a circuit. Its joint actions may be too many to list, or their diagrams too large."""

from collections.abc import Callable
from functools import cached_property, partial, reduce
from operator import methodcaller
from typing import TypeVar

from ...base import LARGEST_NUMBER, InputError, Random, deep_recursion
from ...diagrams import Bdd
from ..actions import Finding, TooLarge
from ..diagram_model import DiagramModel, sum_range
from ..model import Model
from .circuit import Circuit
from .faults import THE_REWARD, Check, Doubt, Faults
from .joint import JointActions
from .tables import ActionTables

_LONGEST_STATE = 300  # characters
_Twin = TypeVar("_Twin", bound=Model)


class CircuitModel(Model):
    circuit: Circuit
    joint: JointActions
    tables: ActionTables
    unranged: Callable[[], Model] | None = None

    def without_ranges(self) -> Model:
        return self._twin(self.unranged(), Model.without_ranges) if self.unranged else self

    def with_diagrams(self) -> DiagramModel:
        return self._with_diagrams

    @cached_property
    def _with_diagrams(self) -> DiagramModel:
        actions = self.tables.built()
        twin = _CircuitWithDiagrams(**self.fields_of(CircuitModel), actions=actions, goal=self.tables.goal)
        return self._twin(twin, Model.with_diagrams)

    def _twin(self, twin: _Twin, method: Callable[..., Model]) -> _Twin:
        """Lets it be pickled as the result of that method."""
        twin.remake = twin.remake or partial(methodcaller(method.__name__), self)
        return twin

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
    def has_goal(self) -> bool:
        return self.circuit.goal is not self.circuit.nodes.false

    def is_goal(self, state: int) -> bool:
        return self.has_goal and self.circuit.simulator.is_goal(state)

    @property
    def action_names(self) -> list[str]:
        if reason := self.joint.why_unlisted():
            raise TooLarge(f"this needs a list of the model's actions, but {reason}", self.origin.sources[-1].name)
        return [self.joint.spell(chosen) for chosen in self.joint.listed]

    @property
    def action_count(self) -> int:
        return self.joint.total

    @property
    def has_unlisted_actions(self) -> bool:
        return bool(self.circuit.hidden)

    @property
    def noop(self) -> int:
        return self.joint.number(0)

    def action_name(self, action: int) -> str:
        return self.joint.spell(self.joint.choices(action))

    def action_number(self, name: str, state: int | None = None) -> int:
        return self.joint.number(self.joint.read(name))

    def action_values(self, name: str) -> dict[str, str]:
        """The ground fluents that an action changes from their defaults."""
        return self.joint.values(self.joint.read(name))

    def action_with(self, choices: int) -> int:
        return self.joint.number(choices)

    def applies(self, state: int, action: int) -> bool:
        return self.circuit.allows(state, self.joint.choices(action))

    def random_action(self, state: int, random: Random) -> int:
        return self.joint.number(self.circuit.simulator.random_action(state, random))

    def starts(self, most: int) -> list[tuple[int, float]]:
        assert self.start_state is not None
        return [(self.start_state, 1.0)]

    def draw_start(self, random: Random) -> int:
        return self.starts(1)[0][0]

    def step(self, state: int, action: int, random: Random) -> tuple[int, float]:
        following, reward, met = self.circuit.simulator.step(state, self.joint.choices(action), random)
        if met >= 0:
            self._report(self.circuit.watched[met][0], state, action)
        if not abs(reward) <= LARGEST_NUMBER:
            self._refuse_reward(state, action)
        return following, reward

    def _report(self, met: Check | Doubt, state: int, action: int) -> None:
        if isinstance(met, Doubt):
            met.warn()
            return
        with deep_recursion():
            known = met._replace(node=self.circuit.fixing(state, self.joint.choices(action))(met.node))
            fault = Faults(self.circuit.nodes).described(known)
        raise self._met(met, fault, state, action)

    @property
    def may_pay_too_much(self) -> bool:
        """Only a run can tell, where intervals do not bound the reward."""
        return max(-self.circuit.reward.low, self.circuit.reward.high) > LARGEST_NUMBER

    def _refuse_reward(self, state: int, action: int) -> None:
        check = next(check for check in self.circuit.checks if check.subject == THE_REWARD)
        raise self._met(check, f"is beyond the limit of {LARGEST_NUMBER:g}", state, action)

    def _met(self, check: Check, fault: str, state: int, action: int) -> InputError:
        values = {variable.name: variable.value_in(state) for variable in self.encoding.variables}
        facts = ", ".join(f"{name}={value}".removesuffix("=true") for name, value in values.items() if value != "false")
        shown = facts[:_LONGEST_STATE] + " ..." * (len(facts) > _LONGEST_STATE) or "with nothing true"
        where = f"under the action {self.action_name(action)}, in the state {shown}, which a run can reach"
        return InputError(f"{check.subject} {fault}, {where}", *check.place.args[1:])

    def is_end(self, state: int) -> bool:
        return self.circuit.simulator.is_end(state)

    def idles(self, state: int, action: int) -> bool:
        return False  # its reward may be a draw


class _CircuitWithDiagrams(CircuitModel, DiagramModel):
    """It is still simulated by its circuit, so that a seed gives the same episodes. Diagrams know its ranges better."""

    reward_range, offsetting = DiagramModel.reward_range, DiagramModel.offsetting
    has_goal, is_goal = DiagramModel.has_goal, DiagramModel.is_goal

    def with_diagrams(self) -> DiagramModel:
        return self

    @cached_property
    def can_end(self) -> bool:
        return bool(self.goal) or (all(~action.precondition for action in self.actions) and bool(self.ends))

    def applies(self, state: int, action: int) -> bool:
        return action < len(self.actions) and state in self.actions[action].precondition

    def faults(self) -> list[Finding]:
        return self._findings(Check) + self._huge_rewards()

    def _huge_rewards(self) -> list[Finding]:
        found = []
        for number, action in enumerate(self.actions if self.may_pay_too_much else ()):
            if max(map(abs, sum_range(action.rewards))) > LARGEST_NUMBER:
                total = self.total(action.rewards)
                states = (((total > LARGEST_NUMBER) | (total < -LARGEST_NUMBER)) & action.precondition) - self.goal
                found.append(Finding(states, partial(self._refuse_reward, action=number)))
        return found

    def doubts(self) -> list[Finding]:
        return self._findings(Doubt)

    def _findings(self, kind: type[Check | Doubt]) -> list[Finding]:
        def report(met: Check | Doubt, by_action: list[Bdd], state: int) -> None:
            self._report(met, state, next(action for action, states in enumerate(by_action) if state in states))

        found = []
        for met, where in self.circuit.watched:
            if isinstance(met, kind):
                by_action = self.tables.meeting(where, isinstance(met, Check) or met.is_of_a_step)
                if states := reduce(Bdd.__or__, by_action, self.manager.false):
                    found.append(Finding(states, partial(report, met, by_action)))
        return found
