"""Environments of the real pyRDDLGym."""

import tempfile
from pathlib import Path

import pytest

pyRDDLGym = pytest.importorskip("pyRDDLGym", reason="pyRDDLGym is not installed")


def environment_of(domain, instance, **options):
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "domain.rddl"), Path(folder, "instance.rddl")
        for path, text in zip(paths, (domain, instance)):
            path.write_text(text)
        return pyRDDLGym.make(*map(str, paths), **{"enforce_action_constraints": True} | options)


def returns(environment, agent, episodes):
    """In the loop of pyRDDLGym's own examples, which never resets the agent."""
    totals = []
    for seed in range(episodes):
        (state, _), total, weight, is_over = environment.reset(seed=seed), 0.0, 1.0, False
        while not is_over:
            state, reward, *endings, _ = environment.step(agent.sample_action(state))
            total, weight, is_over = total + weight * reward, weight * environment.discount, any(endings)
        totals.append(total)
    return totals
