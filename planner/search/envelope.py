"""The part of a model that a search has listed, and what can be proven from that part alone.

Solving it with the fringe at its heuristic value bounds the optimum from above, and frees the search from loops
that only look good (as in FRET, Kolobov et al. 2011). Solving it with the fringe at its worst gives a policy.
"""

import math
from collections.abc import Callable
from functools import partial

from ...model import DiagramModel
from ...model.native import Symmetry
from ..bounds import drifted, is_reachability, value_range, widened
from ..flat.analysis import every_choice
from ..flat.arrays import Floats, Mask, np
from ..flat.native import Explorer
from ..flat.objectives import Reaching, actions_of
from ..flat.space import DecidedPolicy, Space, Table, TablePolicy
from ..flat.total import Answer, Problem, solve_total
from ..heuristics import heuristic_for
from ..heuristics.relaxation import relax
from ..policy import UNKNOWN
from ..progress import LOSES_FOREVER, NoSurePolicy, Progress, UnboundedError, last
from .native import BoundSearch, GuideSearch, Search

_GUIDE_WEIGHT = 3.0
_KNOWING_CHANCES = ("patterns", "roc")
DEAD_END = 1e5  # what a dead end costs a guide, in steps


def guide_search(explorer: Explorer, model: DiagramModel, relaxed: bool = True) -> Search:
    """A search for short ways to the goal. Its values bound nothing, except that a state on the fringe is valued
    as a dead end only if it is one.
    """
    relaxation = relax(model, unit_costs=True) if relaxed else None
    return GuideSearch(explorer, relaxation, _GUIDE_WEIGHT, DEAD_END)


class Envelope(Space):
    """With `guided`, a reachability problem is searched by estimated distance, since its values are nearly all 1."""

    search: Search

    def __init__(self, model: DiagramModel, heuristic: str, guided: bool, symmetry: Symmetry | None = None) -> None:
        super().__init__(model, timed=model.horizon is not None, symmetry=symmetry)
        self.guided = guided and is_reachability(model) and heuristic not in _KNOWING_CHANCES
        self._floor = 0 if model.may_stop else -math.inf
        self._dead_end = -math.inf if model.objective == "cost" else 0.0
        self._has_sure_policy = False
        self._worst = min(value_range(model, steps)[0] for steps in (model.horizon, model.horizon and 1))
        if model.objective == "cost":
            self._worst = -math.inf
        self._goal_probability = 1.0 if model.objective == "cost" else None
        self._begin_search(heuristic)

    def _begin_search(self, heuristic: str) -> None:
        if self.guided:
            self.search = guide_search(self.explorer, self.model, relaxed=heuristic != "constant")
        else:
            bounds = heuristic_for(self.model, heuristic).by_state()
            self.search = BoundSearch(self.explorer, *bounds, self._floor, self._dead_end)

    def glance(self) -> Progress:
        """What the search's own values say, with no solving."""
        if self.guided:
            return Progress()
        value = self.search.value(0) if self.start_count == 1 else self.start_mean(self.search.values())
        self._refuse_if_lost(value)
        upper = drifted(self.model, widened(self.model, value, value)[1], self.search.backups)
        return self._bounded_by(upper, Progress(estimate=value))

    def _bounded_by(self, upper: float, progress: Progress) -> Progress:
        if self.model.objective == "cost" and not self._has_sure_policy:
            return progress._replace(upper_if_sure=upper)
        return progress._replace(upper=upper)

    def _refuse_if_lost(self, value: float) -> None:
        if value == -math.inf:
            raise NoSurePolicy if self.model.objective == "cost" else UnboundedError(LOSES_FOREVER)

    def sure_policy(self) -> tuple[bool, Progress | None]:
        """For reachability: whether a policy is sure to arrive, and its proof if one is quickly chosen.

        Such a policy is optimal, which takes no arithmetic to show.
        """
        if self.model.start_states & self.model.goal:
            return self.explorer.is_sure(), None
        prize, (exists, decisions) = self.model.goal_reward, self.explorer.sure_decisions(UNKNOWN)
        if decisions is None:
            return exists, None
        policy = DecidedPolicy(self, lambda: decisions, lambda: np.where(np.asarray(decisions) >= 0, prize, 0.0))
        return True, Progress(prize, prize, policy, sure=True)

    def prove(self, epsilon: float) -> tuple[Progress, list[int]]:
        """Bounds and a policy, and the fringe states that the most hopeful policy reaches."""
        self.need_memory_to_solve()
        fringe = self.explorer.fringe()
        try:
            hopeful, careful = (self._by_probability if self.guided else self._by_value)(fringe.copy(), epsilon)
        except UnboundedError:
            if self.model.objective == "cost":  # the cycle that gains may be one that no likeliest policy enters
                raise NoSurePolicy from None
            raise
        if self.model.may_stop:
            fringe &= hopeful.upper > 0  # where nothing can be gained, stopping is best, with no need to look further
        tips = np.flatnonzero(fringe & self.reached_by(hopeful.choice)).tolist()
        self._refuse_if_lost(self.start_mean(hopeful.upper))
        proven = careful() if tips else hopeful
        if self.start_mean(proven.lower) == -math.inf:
            return self._progress(proven.lower, hopeful.upper, hopeful, fringe), tips
        return self._progress(proven.lower, hopeful.upper, proven, fringe), tips

    def _progress(self, least: Floats, most: Floats, answer: Answer, fringe: Mask) -> Progress:
        """With the policy of `answer`."""
        lower, upper = widened(self.model, self.start_mean(least), self.start_mean(most))
        self._has_sure_policy |= lower > -math.inf
        reached = self.reached_by(answer.choice)
        covered = ~fringe & (answer.lower > -math.inf) & reached
        policy = TablePolicy(self, partial(self._table, answer, covered))
        if (reached & fringe).any():
            policy.is_open = True
            policy.closed = TablePolicy(self, partial(self._table, answer, reached)) if self.model.may_stop else None
        probability = self._goal_probability if self._has_sure_policy else None
        estimate = None if self.guided else self.start_mean(self.search.values())
        sure = self.always_arrives(answer.choice, reached) or None
        if is_reachability(self.model) and not sure and lower == self.model.goal_reward:
            lower = math.nextafter(lower, 0)  # a risk too small for a double
        return self._bounded_by(
            upper, Progress(lower, policy=policy, estimate=estimate, goal_probability=probability, sure=sure)
        )

    def _table(self, answer: Answer, covered: Mask) -> Table:
        return np.where(covered, actions_of(self.graph, answer.choice), UNKNOWN), answer.lower

    def _solved(self, allowed: Mask, fringe: Mask, at_fringe: Floats | float, epsilon: float) -> Answer:
        model, graph = self.model, self.graph
        ends = np.where(fringe, at_fringe, np.where(self.explorer.goals(), 0, self._dead_end))
        problem = Problem(
            graph, graph.rewards(), allowed, ends, model.discount, model.may_stop, model.objective != "cost"
        )
        return last(solve_total(problem, epsilon))

    def _by_value(self, fringe: Mask, epsilon: float) -> tuple[Answer, Callable[[], Answer]]:
        hopeful = self._solved(every_choice(self.graph), fringe, self.search.values(), epsilon)
        self.search.improve(hopeful.upper)
        return hopeful, lambda: self._solved(every_choice(self.graph), fringe, self._worst, epsilon)

    def _by_probability(self, fringe: Mask, epsilon: float) -> tuple[Answer, Callable[[], Answer]]:
        goals, steps = self.explorer.goals(), -self.search.values()
        worth = np.where(goals, 0, self.model.goal_reward)

        def solved(targets: Mask) -> Answer:
            reaching = Reaching(self.graph, targets)
            answer = last(reaching.answers(epsilon / self.model.goal_reward))
            choice = reaching.shortest(answer, np.where(targets, steps, 0)).choice
            return Answer(answer.lower * worth, answer.upper * worth, choice)

        hopeful = solved(goals | (fringe & (steps < DEAD_END)))
        self.search.improve(np.where(hopeful.upper + goals > 0, -steps, -DEAD_END))
        return hopeful, partial(solved, goals)
