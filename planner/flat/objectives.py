"""The objectives that need more than one total: the goal's probability, and cost."""

from collections.abc import Callable, Iterator

from ..bounds import PROBABILITY_RESOLUTION, ROUNDING
from ..progress import last
from .analysis import can_reach, every_choice, owners_of, taken_by
from .arrays import Floats, Indices, Mask, np
from .native import Graph
from .total import Answer, Problem, good_policy, solve_total

_STEP_ERROR = 0.01
_UNDERFLOWED = 1e-300  # a goal that can be reached has a chance, though it may round to 0
_MOST_COUNTED_STEPS = 1e13
_MOST_ROUNDED_STEPS = 1e6


class Reaching:
    """The highest probability of reaching a target. Where it is 0 or 1, graph analysis finds it exactly."""

    def __init__(self, graph: Graph, targets: Mask) -> None:
        self._graph, self._owners = graph, graph.owners()
        self.sure, self._safe = graph.almost_sure(targets, every_choice(graph))
        self.is_uncertain = can_reach(graph, targets, every_choice(graph)) & ~self.sure
        self._uncertain = self.is_uncertain[self._owners]

    def answers(self, epsilon: float) -> Iterator[Answer]:
        graph, certain = self._graph, self.sure.astype(float)
        if not self._uncertain.any():
            yield Answer(certain, certain, np.full(graph.states, -1))
            return
        problem = Problem(graph, np.zeros(graph.choices), self._uncertain, certain, may_stop=True)
        for lower, upper, choice, _ in solve_total(problem, epsilon):
            yield Answer(lower, np.clip(upper, _UNDERFLOWED * self.is_uncertain, 1), choice)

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
        quick = fewest_steps(self._graph, best, steps_after)
        # Each step may lose a probability's rounding, which adds up in a very long run.
        is_doubtful = owners_of(self._graph, self._uncertain & ~timid) & (quick.lower < -_MOST_ROUNDED_STEPS)
        if is_doubtful.any():
            return quick._replace(choice=np.where(answer.choice >= 0, answer.choice, quick.choice))
        return quick


def fewest_steps(graph: Graph, allowed: Mask, steps_after: Floats) -> Answer:
    """A policy of allowed choices with nearly the fewest expected steps, counted negatively."""
    quick = good_policy(Problem(graph, np.full(graph.choices, -1.0), allowed, -steps_after), _STEP_ERROR)
    # Among so many steps one more is lost to rounding, and a loop would look as good as the way on.
    is_far = np.isfinite(quick.lower) & (quick.lower < -_MOST_COUNTED_STEPS)
    if is_far.any():
        return quick._replace(choice=np.where(is_far, graph.attractor(~is_far, allowed), quick.choice))
    return quick


def least_cost(
    graph: Graph, goals: Mask, starts: Mask, epsilon: float, denominator: Callable[[], int] | None
) -> tuple[Floats, Mask, Iterator[Answer]]:
    """The goal probabilities, the states that the likeliest policies meet, and answers for their negated cost.

    A run stops paying once the goal is out of reach.
    """
    reaching = Reaching(graph, goals)
    chance = last(reaching.answers(PROBABILITY_RESOLUTION))
    likeliest = reaching.best_choices(chance, chance.upper)
    met = graph.spread(starts, likeliest)
    problem = Problem(
        graph, graph.rewards(), likeliest & met[graph.owners()], np.zeros(graph.states), denominator=denominator
    )
    answers = solve_total(problem, epsilon)
    if (met & reaching.is_uncertain).any():
        answers = _keeping_the_chance(answers, problem, reaching, chance, epsilon)
    return (chance.lower + chance.upper) / 2, met, answers


def _keeping_the_chance(
    answers: Iterator[Answer], problem: Problem, reaching: Reaching, chance: Answer, epsilon: float
) -> Iterator[Answer]:
    """Choices that each lose too little to tell can lose much in a very long run.

    The cheapest policy then bounds the cost from below only, and one that is known to be likeliest from above.
    """
    graph, cheapest = problem.graph, last(answers)
    owners, chosen = graph.owners(), taken_by(graph, cheapest.choice)
    own = graph.quotient(np.arange(graph.states), graph.states, chosen, problem.rewards)
    kept = last(Reaching(own, reaching.sure).answers(PROBABILITY_RESOLUTION)).upper
    if (kept[owners] >= chance.lower[owners] - 100 * PROBABILITY_RESOLUTION)[problem.allowed].all():
        yield cheapest
        return
    known = taken_by(graph, chance.choice) | (chance.choice < 0)[owners]
    yield last(solve_total(problem._replace(allowed=problem.allowed & known), epsilon))._replace(
        upper=cheapest.upper, is_exact=False
    )


def actions_of(graph: Graph, choices: Indices) -> Indices:
    return np.append(graph.actions(), -1)[choices]
