"""Refuses a model in which a run can meet a probability that is none, or a division by zero."""

from itertools import count

from ...model import Model
from .transitions import Transitions


def check_faults(model: Model) -> None:
    """Diagrams give such a state some harmless numbers, which is right only while no run gets there."""
    if model.joint is None or not (faults := model.joint.faults()):
        return
    transitions, reached, frontier = Transitions(model), model.start_states, model.start_states
    for steps in count():
        if steps == model.horizon or not frontier:
            return
        for name, states in faults.items():
            if (frontier & states) - model.goal:
                raise model.joint.circuit.complaint(name)
        frontier = transitions.image(frontier) - reached
        reached |= frontier
