"""A policy on partial states: the first rule whose facts all hold gives the action."""

from collections.abc import Sequence
from functools import cached_property

from ...diagrams import Add
from ...model import Model, Rule
from ..policy import UNKNOWN, Compact
from .native import Rules


class RulePolicy(Compact):
    """It is sure to reach the goal from every state that it covers."""

    rules: Sequence[Rule]

    def __init__(self, model: Model, rules: Sequence[Rule]) -> None:
        super().__init__(model)
        self.rules, first = rules, model.encoding.first_fact
        conditions = [sorted([first[variable] + value for variable, value in rule.facts]) for rule in rules]
        self._matcher = Rules(model.encoding.native, conditions)

    def _decide(self, state: int, layer: int) -> int:
        return UNKNOWN if (found := self._matcher.match(state)) < 0 else self.rules[found].action

    @cached_property
    def _decisions(self) -> Add:
        encoding, constant = self.model.encoding, self.model.manager.constant
        decisions = constant(UNKNOWN)
        for facts, action in reversed(self.rules):
            holds = encoding.manager.true
            for variable, value in sorted(facts, key=lambda fact: -fact[0].bits.start):
                holds &= encoding.has_value(variable, value)
            decisions = holds.choose(constant(action), decisions)
        return decisions

    def decisions(self, layer: int) -> Add:
        return self._decisions

    def values(self) -> Add:
        model = self.model.with_diagrams()
        return (~model.goal).indicator() * model.goal_reward
