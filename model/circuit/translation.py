"""A model of diagrams as a circuit, with one choice for each action."""

from collections.abc import Iterable

from ...base import deep_recursion
from ...diagrams import Add
from ..actions import Factor
from ..diagram_model import DiagramModel
from ..encoding import Variable
from ..model import Model
from .circuit import Circuit
from .expressions import Expressions, Node
from .model import CircuitModel

Drawn = dict[Variable, Node]

_RARE = 1e-4


def circuit_of(model: Model) -> Circuit:
    if isinstance(model, CircuitModel):
        return model.circuit
    with deep_recursion():
        return Translator(model.with_diagrams()).circuit()


class Translator:
    def __init__(self, model: DiagramModel) -> None:
        self._model, self._encoding, self.make = model, model.encoding, Expressions()
        self.states = {v: self.make.state(i, range(len(v.values))) for i, v in enumerate(model.encoding.variables)}
        self._expressions: dict[tuple[Add, tuple[Node, ...]], Node] = {}
        self._drawn: dict[tuple[Factor, tuple[Node, ...]], Drawn] = {}
        self._parents: dict[Factor, list[Variable]] = {}

    def circuit(self) -> Circuit:
        model, make = self._model, self.make
        picks = [make.choice(index) for index in range(len(model.actions))]
        writers: dict[Variable, dict[Node, list[Node]]] = {variable: {} for variable in self.states}
        payers: dict[Add, list[Node]] = {}
        for pick, action in zip(picks, model.actions):
            for variable, node in self.outcome(action.factors).items():
                writers[variable].setdefault(node, []).append(pick)
            for term in action.rewards:
                payers.setdefault(term, []).append(pick)
        following = {variable: self._merged(own, self.states[variable], picks) for variable, own in writers.items()}
        rewards = [make.product([self._count(own, picks), self.expression(term)]) for term, own in payers.items()]
        if model.goal_reward:
            goal = model.goal.primed(self._encoding.cube(self.states)).indicator()
            rewards.append(make.product([make.constant(model.goal_reward), self.expression(goal, following)]))
        allowed = [self.expression(action.precondition.indicator()) for action in model.actions]
        constraints = [make.some([make.negation(pick), own]) for pick, own in zip(picks, allowed)]
        return Circuit(
            make,
            self._encoding,
            list(self.states.values()),
            list(following.values()),
            reward=make.sum(rewards),
            final=make.sum(map(self.expression, model.final_rewards)),
            goal=self.expression(model.goal.indicator()),
            choices=model.action_names,
            constraints=[*constraints, make.some(picks)],
            at_most=1,
        )

    def _count(self, own: list[Node], picks: list[Node]) -> Node:
        """How often the action is among `own`. What most actions do is told by the few that do not."""
        make, distinct = self.make, set(own)
        if len(distinct) < len(own):
            return make.sum(own)
        if 2 * len(own) > len(picks):
            return make.negation(make.some([pick for pick in picks if pick not in distinct]))
        return make.some(own)

    def _merged(self, writers: dict[Node, list[Node]], old: Node, picks: list[Node]) -> Node:
        busy = {pick for own in writers.values() for pick in own}
        writers.setdefault(old, []).extend(pick for pick in picks if pick not in busy)
        usual, *others = sorted(writers, key=lambda node: -len(writers[node]))
        for node in others:
            usual = self.make.choose(self.make.some(writers[node]), node, usual)
        return usual

    def outcome(self, factors: Iterable[Factor]) -> Drawn:
        drawn: Drawn = {}
        for factor in factors:
            if factor not in self._parents:
                read = self._encoding.tested(factor.table, primed=True)
                self._parents[factor] = [variable for variable in read if variable not in factor.variables]
            parents = {variable: drawn[variable] for variable in self._parents[factor]}
            if (key := (factor, tuple(parents.values()))) not in self._drawn:
                self._drawn[key] = self._draw(factor, parents)
            drawn |= self._drawn[key]
        return drawn

    def _draw(self, factor: Factor, known: Drawn) -> Drawn:
        """By the chain rule, one variable after another."""
        encoding, make, drawn = self._encoding, self.make, dict(known)
        for place, variable in enumerate(factor.variables):
            joint = factor.table.sum_out(encoding.cube(factor.variables[place + 1 :], primed=True))
            before = joint.sum_out(encoding.cube([variable], primed=True))
            chances = (before > 0).choose(joint / before, encoding.keeps(variable)) if place or known else joint
            weights = [encoding.given(chances, variable, value, primed=True) for value in range(len(variable.values))]
            if len(weights) == 2:
                chance = self.expression(weights[1], drawn)
                if rare := (weights[0] > 0) & (weights[0] < _RARE):  # the other's digits do not show it
                    other = make.minus(make.true, self.expression(weights[0], drawn))
                    chance = make.choose(self.expression(rare.indicator(), drawn), other, chance)
                drawn[variable] = make.bernoulli(chance, make.new_draw())
            elif set(chances.leaves()) <= {0, 1}:
                value = sum((weight * code for code, weight in enumerate(weights)), encoding.zero)
                drawn[variable] = self.expression(value, drawn)
            else:
                own = [self.expression(weight, drawn) for weight in weights]
                drawn[variable] = make.discrete(own, range(len(own)), make.new_draw())
        return {variable: drawn[variable] for variable in factor.variables}

    def expression(self, diagram: Add, following: Drawn | None = None) -> Node:
        """`following` stands for the next values that the diagram tests."""
        drawn = following or {}
        read = self._encoding.tested(diagram, primed=True) if drawn else []
        return self._expression(diagram, drawn, tuple(drawn[variable] for variable in read))

    def _expression(self, diagram: Add, drawn: Drawn, context: tuple[Node, ...]) -> Node:
        make, encoding = self.make, self._encoding
        if diagram.is_constant:
            return make.constant(diagram.value)
        if (diagram, context) not in self._expressions:
            variable, primed = encoding.owner[diagram.level // 2], bool(diagram.level % 2)
            subject, groups = (drawn if primed else self.states)[variable], dict[Add, list[int]]()
            for value in range(len(variable.values)):
                groups.setdefault(encoding.given(diagram, variable, value, primed), []).append(value)
            usual, *others = sorted(groups, key=lambda branch: -len(groups[branch]))
            node = self._expression(usual, drawn, context)
            for branch in others:
                test = make.some([make.equal(subject, make.constant(value)) for value in groups[branch]])
                node = make.choose(test, self._expression(branch, drawn, context), node)
            self._expressions[diagram, context] = node
        return self._expressions[diagram, context]
