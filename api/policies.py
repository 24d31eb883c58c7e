"""Joins the planner's policies with the writer's formats, which know nothing of each other."""

import os

from ddplan.base import deep_recursion, limited
from ddplan.compiler import read_source
from ddplan.model import Model
from ddplan.planner import DiagramPolicy, Policy
from ddplan.writer import replacing
from ddplan.writer.policy_file import PolicyFile, StoredPolicy, write_policy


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
