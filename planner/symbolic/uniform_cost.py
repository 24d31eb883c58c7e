"""Bidirectional uniform-cost search on sets of states (Torralba, Alcázar, Kissmann and Edelkamp 2017).

Free steps cost it little, since a layer takes in all the states that they reach at once.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from ...base import work_done
from ...diagrams import Bdd
from ...model import Encoding
from .transitions import Relation

Steps = Mapping[Fraction, Sequence[Relation]]  # by their cost
Cost = Fraction | float  # a float only if it is infinite
_FREE = Fraction(0)


class _Side:
    """The states by their distance from the start, or to the goal."""

    def __init__(self, steps: Steps, origin: Bdd, within: Bdd, is_forward: bool) -> None:
        self._steps, self._within, self._nothing = steps, within, origin - origin
        self._onward, self._back = (Relation.image, Relation.preimage)[:: 1 if is_forward else -1]
        self.entries = {_FREE: origin & within}  # reached by a step that costs
        self.layers: dict[Fraction, Bdd] = {}  # with those that free steps then reach, less all nearer ones
        self.radius: Cost = _FREE  # every nearer state is in a layer
        self.work = 0

    def grow(self) -> Iterator[tuple[Fraction, Bdd] | None]:
        """Yields the states of each new layer and entry, with their distance."""
        closed = self._nothing
        while isinstance(distance := self.radius, Fraction):
            layer, before = self.entries[distance] - closed, self._nothing
            while layer != before:
                before = layer
                for relation in self._steps.get(_FREE, ()):
                    while (larger := layer | self._onward(relation, layer) & self._within) != layer:
                        layer = larger
                        yield None
                    yield None
            self.layers[distance] = layer = layer - closed
            closed |= layer
            yield distance, layer
            for cost in filter(None, self._steps if layer else ()):
                if entry := self._moved(self._onward, cost, layer) & self._within:
                    self.entries[distance + cost] = self.entries.get(distance + cost, self._nothing) | entry
                    yield distance + cost, entry
            self.radius = min(self.entries.keys() - self.layers.keys(), default=math.inf)

    def _moved(self, move: Callable[[Relation, Bdd], Bdd], cost: Fraction, states: Bdd) -> Bdd:
        reached = self._nothing
        for relation in self._steps.get(cost, ()):
            reached |= move(relation, states)
        return reached

    def way_back(self, state: Bdd, distance: Fraction, pick: Callable[[Bdd], Bdd]) -> list[Bdd]:
        """Single states, from this one to the origin."""
        way: list[Bdd] = []
        while True:
            rings, seen, entry = [state], state, self.entries[distance]
            while not rings[-1] & entry:
                rings.append((self._moved(self._back, _FREE, rings[-1]) & self.layers[distance]) - seen)
                seen |= rings[-1]
            stretch = [pick(rings.pop() & entry)]
            while rings:
                stretch.append(pick(self._moved(self._onward, _FREE, stretch[-1]) & rings.pop()))
            way += reversed(stretch)
            if not distance:
                return way
            state, distance = next(
                (pick(before), distance - cost)
                for cost in filter(None, self._steps)
                if (before := self._moved(self._back, cost, way[-1]) & self.layers.get(distance - cost, self._nothing))
            )


class UniformCostSearch:
    def __init__(self, steps: Steps, start: Bdd, goal: Bdd, within: Bdd) -> None:
        """It looks only at the states `within`."""
        self._sides = _Side(steps, start, within, True), _Side(steps, goal, within, False)
        self.cost: Cost = math.inf  # of the best path so far
        self._meeting: tuple[Bdd, list[Fraction]] | None = None  # with its distance on each side

    def run(self) -> Iterator[Cost]:
        """Lower bounds on the cost, of which the last is exact. The two sides get equal work."""
        sides, growth = self._sides, [side.grow() for side in self._sides]
        while (bound := sides[0].radius + sides[1].radius) < self.cost:
            yield bound
            turn, began = int(sides[1].work < sides[0].work), work_done()
            if found := next(growth[turn], None):
                self._meet(turn, *found)
            sides[turn].work += 1 + work_done() - began
        yield self.cost

    def _meet(self, turn: int, distance: Fraction, states: Bdd) -> None:
        other = self._sides[1 - turn]
        for further, others in (*other.layers.items(), *other.entries.items()):
            if distance + further < self.cost and (both := states & others):
                self.cost, self._meeting = distance + further, (both, [distance, further][:: 1 - 2 * turn])

    def path(self, pick: Callable[[Bdd], Bdd]) -> list[int]:
        """A cheapest one, or none. `pick` gives a single state of a set."""
        if not self._meeting:
            return []
        middle, distances = pick(self._meeting[0]), self._meeting[1]
        first, second = [side.way_back(middle, own, pick) for side, own in zip(self._sides, distances)]
        return [Encoding.some_transition(state)[0] for state in (*first[:0:-1], *second)]
