"""Starts an algorithm afresh in a better order of variables, when its value diagram has grown and sifting finds one."""

from collections.abc import Callable

from ...diagrams import Add
from ...model import DiagramModel
from ...model.reordered import Translation, reordered
from ..policy import Policy
from ..progress import Run

_FIRST_SIFTING = 4000  # nodes; after that, whenever the diagram has grown by the factor below
_GROWTH = 3
_WORTH_A_RESTART = 0.5


class _TwinsPolicy(Policy):
    def __init__(self, model: DiagramModel, twins: Policy) -> None:
        super().__init__(model, twins.layers)
        self._twins = twins
        self._there = Translation(model.encoding, twins.model.encoding)
        self._back = Translation(twins.model.encoding, model.encoding)

    def _decide(self, state: int, layer: int) -> int:
        return self._twins._decide(self._there.state(state), layer)

    def decisions(self, layer: int) -> Add:
        return self._back.diagram(self._twins.decisions(layer))

    def values(self) -> Add:
        return self._back.diagram(self._twins.values())


def with_reordering(model: DiagramModel, run: Run, start: Callable[[DiagramModel], Run]) -> Run:
    twin, due = model, _FIRST_SIFTING
    while True:
        for progress in run:
            if progress and progress.policy and twin is not model:
                progress = progress._replace(policy=_TwinsPolicy(model, progress.policy))
            yield progress
            if progress and isinstance(progress.nodes, Add) and (size := progress.nodes.size()) > due:
                order, sifted = _sift(twin, progress.nodes)
                is_better = sifted < _WORTH_A_RESTART * size
                due = max(2 * due, _GROWTH * (sifted if is_better else size))
                if is_better:
                    twin = reordered(model, order)
                    run = start(twin)
                    break
        else:
            return


def _sift(model: DiagramModel, values: Add) -> tuple[list[int], int]:
    variables = model.encoding.variables
    placed = sorted(range(len(variables)), key=lambda index: variables[index].bits.start)
    order, size = values.sifted([len(variables[index].bits) for index in placed])
    return [placed[position] for position in order], size
