"""Which sets of variables are worth a projection (Pommerening, Röger and Helmert 2013)."""

from collections import deque
from collections.abc import Iterator
from itertools import chain

from ...base import Memo, checkpoint
from .abstractions import Abstractions, Pattern

_MOST_STATES = 20_000


class PatternSelection:
    def __init__(self, abstractions: Abstractions) -> None:
        projector, goal = abstractions.projector, abstractions.model.encoding.tested(abstractions.model.goal)
        self._size, self._goal = abstractions.size, [p for p, v in enumerate(abstractions.variables) if v in goal]
        self._causes = Memo[int, list[int]](
            lambda place: [cause for cause, _ in sorted(projector.causes(place), key=lambda own: -own[1])]
        )
        self._allies = Memo[int, list[int]](lambda place: sorted({*projector.companions(place)} & {*self._goal}))

    def systematic(self, smaller: list[Pattern] | None) -> list[Pattern]:
        """Those of one more variable: a cause of one that they have, or one of the goal that changes with it."""
        if smaller is None:
            return [(place,) for place in self._goal]
        found: dict[Pattern, None] = {}
        for pattern in smaller:
            for other in chain(*[own[place] for own in (self._causes, self._allies) for place in pattern]):
                checkpoint()
                if other not in pattern and self._size(larger := (*pattern, other)) <= _MOST_STATES:
                    found[tuple(sorted(larger))] = None
        goal = set(self._goal)
        return sorted(found, key=lambda pattern: (len(set(pattern) - goal), self._size(pattern)))

    def grown(self, most_states: int) -> Iterator[Pattern]:
        """Each variable of the goal, with those that the actions which change it read most often."""
        for root in self._goal:
            pattern, queue = list[int](), deque([root])
            while queue:
                checkpoint()
                if (place := queue.popleft()) not in pattern and self._size([*pattern, place]) <= most_states:
                    pattern.append(place)
                    queue += self._causes[place]
            yield tuple(sorted(pattern or [root]))
