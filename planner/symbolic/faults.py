"""Finds out whether a run can meet what a file leaves undefined, or what can be read in two ways."""

from collections.abc import Sequence
from itertools import count

from ...model import DiagramModel, Finding
from .transitions import Transitions


def report_reachable(model: DiagramModel, findings: Sequence[Finding]) -> None:
    """Diagrams give an undefined step some harmless numbers, which is right only while no run gets there."""
    transitions, reached, frontier = Transitions(model), model.start_states, model.start_states
    for steps in count():
        met = [finding for finding in findings if frontier & finding.states] if steps != model.horizon else []
        for finding in met:
            finding.report(model.encoding.some_transition(frontier & finding.states)[0])
        findings = [finding for finding in findings if finding not in met]
        if steps == model.horizon or not (frontier and findings):
            return
        frontier = transitions.image(frontier) - reached
        reached |= frontier
