"""Joins the planner's policies with the writer's formats, which know nothing of each other."""

import os

from ddplan.base import InputError, check_choice, check_number, deep_recursion, limited
from ddplan.compiler import read_source
from ddplan.model import Model
from ddplan.planner import DiagramPolicy, Policy
from ddplan.planner.policy import STOP, UNKNOWN
from ddplan.writer import dot, replacing
from ddplan.writer.policy_file import PolicyFile, StoredPolicy, write_policy

DRAWINGS = ("both", "value", "policy")


def save_policy(policy: Policy, path: str | os.PathLike[str]) -> None:
    with deep_recursion(), limited():
        stored = StoredPolicy([policy.decisions(layer) for layer in range(policy.layers + 1)], policy.values())
        text = write_policy(policy.model, stored)
    with replacing(path) as file:
        file.write(text)


def load_policy(path: str | os.PathLike[str], model: Model) -> Policy:
    """Refuses a policy that was made for another model."""
    return policy_from(PolicyFile(read_source(path)), model)


def policy_from(file: PolicyFile, model: Model) -> Policy:
    with limited():
        return DiagramPolicy(model, *file.match(model))


def draw(policy: Policy, what: str = "both", steps_left: int | None = None) -> str:
    """The value and policy diagrams as DOT. Values are for the whole horizon, and decisions for `steps_left`."""
    model = policy.model
    check_choice("what", what, DRAWINGS)
    check_number("steps-left", steps_left, 0, model.horizon or 0, whole=True)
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
            panels.append(("policy", decisions, lambda leaf: words.get(int(leaf)) or model.actions[int(leaf)].name))
        return dot.draw(model.encoding, model.name, panels)
