"""Pattern databases that keep the probabilities (Klößner, Hoffmann, Steinmetz and Torralba 2021)."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress

from ...base import attempt, checkpoint
from ...diagrams import Add, Bdd
from ...model import DiagramModel, Variable
from . import Heuristic, StateBounds
from .projection import Projection, TooManyCases
from .relaxed import Relaxed, is_shortest_path

_MOST_STATES = 3000  # of one pattern
_MOST_WORK, _LARGEST_MINIMUM = 25_000_000, 20_000


class Patterns(Heuristic):
    """The least of several projections, and of `relaxed`, which with a discount or a horizon is itself a projection."""

    def layers(self) -> list[Add]:
        model, layers = self.model, Relaxed(self.model).layers()
        for bound in databases(model, model.goal if model.may_stop else model.ends):
            if (both := layers[0].minimum(bound.maximum(layers[0].extremes()[0]))).size() <= _LARGEST_MINIMUM:
                layers[0] = both
        return layers

    def by_state(self) -> StateBounds:
        return Relaxed(self.model).by_state()._replace(ceilings=databases(self.model, self.model.goal))


def databases(model: DiagramModel, goal: Bdd) -> list[Add]:
    """As many as fit in a budget of work."""
    found: list[Add] = []
    if is_shortest_path(model) and model.goal_reward >= 0 and (model.may_stop or model.objective == "cost"):
        with attempt(_MOST_WORK):
            for pattern in dict.fromkeys(_patterns(model)):
                with suppress(TooManyCases):
                    projection = Projection(model, model.encoding.bottom_up(pattern))
                    actions = projection.actions(lambda action: action.rewards)
                    found.append(projection.solve(actions, projection.states(goal), model.goal_reward, model.may_stop))
    return found


def _patterns(model: DiagramModel) -> Iterator[frozenset[Variable]]:
    """Each variable of the goal, with those that the actions which change it read most often."""
    encoding = model.encoding
    causes: dict[Variable, Counter[Variable]] = {variable: Counter() for variable in encoding.variables}
    for action in model.actions:
        checkpoint()
        needed = encoding.tested(action.precondition)
        for factor in action.factors:
            for variable in factor.variables:
                causes[variable].update([*needed, *encoding.tested(factor.table)])
    for root in encoding.tested(model.goal):
        pattern, queue = list[Variable](), deque([root])
        while queue:
            variable = queue.popleft()
            if variable not in pattern and math.prod(len(v.values) for v in (*pattern, variable)) <= _MOST_STATES:
                pattern.append(variable)
                queue += (cause for cause, _ in causes[variable].most_common())
        yield frozenset(pattern)
