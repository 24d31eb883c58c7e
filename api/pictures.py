"""Drawings of policies, and plots of traces and results."""

import os

from ddplan.base import InputError, check_choice, check_number, deep_recursion, limited
from ddplan.compiler import read_source
from ddplan.planner import Policy
from ddplan.planner.policy import STOP, UNKNOWN, Compact
from ddplan.writer import check_writable, dot
from ddplan.writer.graph import draw_graph
from ddplan.writer.rules import write_paths, write_rules

DRAWINGS = ("both", "value", "policy", "graph", "rules")


def draw(policy: Policy, what: str = "both", steps_left: int | None = None, *, max_states: int = 40) -> str:
    """A picture of the `policy`, as DOT text.

    Args:
        what: the decision diagram of the "value" or the "policy", or "both"; the "graph" of the states that it reaches;
            or "rules", which are plain text.
        steps_left: with a horizon, which step's decisions. Values are for the whole horizon.
        max_states: where the graph is cut.
    """
    model = policy.model
    check_choice("what", what, DRAWINGS)
    check_number("steps-left", steps_left, 0, model.horizon or 0, whole=True)
    check_number("max-states", max_states, 1, 100_000, whole=True)
    if what == "graph":
        return _graph(policy, (model.horizon or 0) if steps_left is None else steps_left, max_states)
    if what == "rules":
        return _rules(policy, policy.layers if steps_left is None else min(steps_left, policy.layers))
    if steps_left not in (None, model.horizon or 0) and what != "policy":
        raise InputError("values are kept only for the whole horizon; add --what policy")
    words = {STOP: "(stop)", UNKNOWN: "(not covered)"}
    outside = -1e308  # no value is this low
    sign = -1 if model.objective == "cost" else 1
    with deep_recursion(), limited():
        decisions = policy.decisions(policy.layers if steps_left is None else min(steps_left, policy.layers))
        panels: list[dot.Panel] = []
        if what != "policy":
            values = decisions.equals(UNKNOWN).choose(model.manager.constant(outside), policy.values() * sign)
            panels.append(("value", values, lambda leaf: words[UNKNOWN] if leaf == outside else dot.show_number(leaf)))
        if what != "value":
            panels.append(("policy", decisions, lambda leaf: words.get(int(leaf)) or model.action_name(int(leaf))))
        return dot.draw(model.encoding, model.name, panels)


def _rules(policy: Policy, layer: int) -> str:
    def words(decision: int) -> str | None:
        return {STOP: "stop", UNKNOWN: None}[decision] if decision < 0 else policy.model.action_name(decision)

    with deep_recursion(), limited():
        if isinstance(policy, Compact) and policy.rules is not None:
            return write_rules(policy.model, policy.rules)
        return write_paths(policy.model.encoding, policy.decisions(layer), words)


def _graph(policy: Policy, steps_left: int, max_states: int) -> str:
    model = policy.model

    def decide(state: int, steps: int) -> int | str:
        decision = policy.decide(state, steps)
        if decision != STOP:
            return "not covered" if decision == UNKNOWN else decision
        if model.is_goal(state):
            return "goal"
        if model.horizon is not None and steps == 0:
            return "end"
        return "dead end" if model.is_end(state) or model.objective != "reward" else "stop"

    with deep_recursion(), limited():
        return draw_graph(model.with_diagrams(), decide, steps_left, max_states)


def plot(*files: str | os.PathLike[str], output: str | os.PathLike[str]) -> None:
    """Plots `files` of traces or batch results to `output`, an SVG, PNG or PDF. It needs the `plot` extra."""
    from ddplan.writer import plots

    check_writable(output)
    plots.plot([read_source(file) for file in files], os.fspath(output))
