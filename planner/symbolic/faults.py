"""Refuses a model in which a run can meet a probability that is none, or a division by zero."""

from collections.abc import Sequence
from itertools import count

from ...diagrams import Bdd
from ...model import DiagramModel
from .transitions import Transitions


def check_faults(model: DiagramModel, faults: Sequence[tuple[Bdd, Exception]]) -> None:
    """Diagrams give such a state some harmless numbers, which is right only while no run gets there."""
    transitions, reached, frontier = Transitions(model), model.start_states, model.start_states
    for steps in count():
        if steps == model.horizon or not frontier:
            return
        for states, error in faults:
            if (frontier & states) - model.goal:
                raise error
        frontier = transitions.image(frontier) - reached
        reached |= frontier
