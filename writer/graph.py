"""The states that a policy reaches from the start, as Graphviz DOT."""

import textwrap
from collections.abc import Callable, Sequence

from ..base import checkpoint
from ..model import DiagramModel
from .dot import quoted

Place = tuple[int, int]  # a state, and the steps left
_MOST_OUTCOMES = 1000
_STYLES = {
    "goal": 'fillcolor="#c7e9c0", peripheries=2',
    "dead end": 'fillcolor="#fcbba1"',
    "stop": 'fillcolor="#e0e0e0"',
    "end": 'fillcolor="#e0e0e0"',
    "not covered": 'style="rounded,dashed"',
}


def draw_graph(model: DiagramModel, decide: Callable[[int, int], int | str], steps_left: int, most_states: int) -> str:
    """`decide` gives an action, or the word for a state that has none. Likelier outcomes are drawn first."""
    numbers: dict[Place, int] = {}
    places: list[Place] = []
    edges: list[str] = []

    def lead(origin: str, outcomes: Sequence[tuple[int, float]], steps: int) -> None:
        left_out = 1.0
        for state, probability in sorted(outcomes, key=lambda outcome: -outcome[1]):
            if (state, steps) not in numbers and len(places) < most_states:
                numbers[state, steps] = len(places)
                places.append((state, steps))
            if (state, steps) in numbers:
                label = "" if len(outcomes) == 1 else f"{probability:.3g}"
                edges.append(f'  {origin} -> s{numbers[state, steps]} [label="{label}"];')
                left_out -= probability
        if left_out > 1e-9:
            edges.append(f'  {origin} -> more [label="{left_out:.3g}", style=dashed];')

    lead("start", model.starts(_MOST_OUTCOMES), steps_left)
    decisions = []
    for state, steps in places:  # which grows meanwhile
        checkpoint()
        decisions.append(decision := decide(state, steps))
        if isinstance(decision, int):
            lead(f"s{len(decisions) - 1}", model.successors(state, decision, _MOST_OUTCOMES), max(0, steps - 1))

    lines = [f"digraph {quoted(model.name)} {{", '  edge [fontname="Helvetica", fontsize=10];']
    lines += ['  node [fontname="Helvetica", fontsize=11, shape=box, style="rounded,filled", fillcolor=white];']
    lines += ['  start [shape=plaintext, style=""];']
    for number, (facts, (_, steps), decision) in enumerate(zip(_differences(model, places), places, decisions)):
        doing = "→ " + model.action_name(decision) if isinstance(decision, int) else decision.upper()
        rows = [*textwrap.wrap(" ".join(facts), 36), *[f"{steps} left"] * (model.horizon is not None), doing]
        style = "" if isinstance(decision, int) else ", " + _STYLES[decision]
        lines.append(f"  s{number} [label={quoted(chr(10).join(rows))}{style}];")
    if any("-> more" in edge for edge in edges):
        lines.append(f'  more [label="other states\\n(cut at {most_states})", shape=plaintext, style=""];')
    return "\n".join([*lines, *edges, "}"]) + "\n"


def _differences(model: DiagramModel, places: list[Place]) -> list[list[str]]:
    """Each state's facts, without those that all the states share."""
    named = [model.vocabulary.decode(state) for state, _ in places]
    facts = [
        own if isinstance(own, list) else [n if v == "true" else f"{n}={v}" for n, v in own.items() if v != "false"]
        for own in named
    ]
    shared = set(facts[0]).intersection(*facts) if len(facts) > 1 else set()
    return [[fact.replace(" ", "\u00a0") for fact in own if fact not in shared] for own in facts]
