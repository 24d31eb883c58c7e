"""The objectives that need more than one total: the goal's probability, and cost."""

from collections.abc import Iterator

import numpy as np

from ..bounds import PROBABILITY_RESOLUTION, ROUNDING
from ..progress import last
from .analysis import Floats, Indices, Mask, almost_sure, can_reach, every_choice, owners_of
from .native import Graph
from .total import Answer, Problem, good_policy, solve_total

_STEP_ERROR = 0.01


class Reaching:
    """The highest probability of reaching a target. Where it is 0 or 1, graph analysis finds it exactly."""

    def __init__(self, graph: Graph, targets: Mask) -> None:
        self._graph, self._owners = graph, graph.owners()
        self.sure, self._safe = almost_sure(graph, targets, every_choice(graph))
        self._uncertain = (can_reach(graph, targets, every_choice(graph)) & ~self.sure)[self._owners]

    def answers(self, epsilon: float) -> Iterator[Answer]:
        graph, certain = self._graph, self.sure.astype(float)
        if not self._uncertain.any():
            yield Answer(certain, certain, np.full(graph.states, -1))
            return
        problem = Problem(graph, np.zeros(graph.choices), self._uncertain, certain, may_stop=True)
        for lower, upper, choice in solve_total(problem, epsilon):
            yield Answer(lower, np.minimum(upper, 1), choice)

    def best_choices(self, answer: Answer, promise: Floats) -> Mask:
        """The choices whose successors, valued by `promise`, keep the answer's lower bound."""
        keeps = self._graph.expected(promise) >= answer.lower[self._owners] * (1 - 4 * ROUNDING)
        best = self._safe | (self._uncertain & keeps)
        best[answer.choice[answer.choice >= 0]] = True
        return best

    def shortest(self, answer: Answer, steps_after: Floats) -> Answer:
        """Of the policies that earn the lower bound, one with nearly the fewest expected steps, counted negatively."""
        best = self.best_choices(answer, answer.lower)
        # Where the bound is 0 although the goal can be reached, trying is still better than stopping.
        timid = self._uncertain & (answer.lower == 0)[self._owners]
        best &= ~timid
        towards = self._graph.attractor(self.sure, every_choice(self._graph))[owners_of(self._graph, timid)]
        best[towards] = True
        return fewest_steps(self._graph, best, steps_after)


def fewest_steps(graph: Graph, allowed: Mask, steps_after: Floats) -> Answer:
    """A policy of allowed choices with nearly the fewest expected steps, counted negatively."""
    return good_policy(Problem(graph, np.full(graph.choices, -1.0), allowed, -steps_after), _STEP_ERROR)


def least_cost(graph: Graph, goals: Mask, starts: Mask, epsilon: float) -> tuple[Floats, Mask, Iterator[Answer]]:
    """The goal probabilities, the states that the likeliest policies meet, and answers for their negated cost.

    A run stops paying once the goal is out of reach.
    """
    reaching = Reaching(graph, goals)
    chance = last(reaching.answers(PROBABILITY_RESOLUTION))
    likeliest = reaching.best_choices(chance, chance.upper)
    met = graph.spread(starts, likeliest)
    problem = Problem(graph, graph.rewards(), likeliest & met[graph.owners()], np.zeros(graph.states))
    return (chance.lower + chance.upper) / 2, met, solve_total(problem, epsilon)


def actions_of(graph: Graph, choices: Indices) -> Indices:
    return np.append(graph.actions(), -1)[choices]
