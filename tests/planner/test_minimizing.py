"""Minimisation against plain partition refinement on explicit states."""

import json

import numpy as np
import pytest
from hypothesis import given

import ddplan
from ddplan import domains
from tests.support.common import DATA, assert_proves, run, seeds
from tests.support.random_ppddl import RandomPpddl
from tests.support.random_rddl import RandomRddl
from tests.support.random_spudd import RandomSpudd


def count_blocks(explicit, states):
    def numbered(keys):
        return dict(zip(states, np.unique([repr(key) for key in keys], return_inverse=True)[1]))

    def entering(row):
        return np.bincount([block[t] for t in row], list(row.values()), len(states)).round(9).tolist()

    final = explicit.final or [0.0] * len(explicit.states)
    block = numbered((s in explicit.goal, round(final[s], 9) + 0.0) for s in states)
    while True:
        finer = numbered(
            (block[s], [(name, round(reward, 9) + 0.0, entering(row)) for name, reward, row in explicit.choices[s]])
            for s in states
        )
        if max(finer.values()) == max(block.values()):
            return max(block.values()) + 1
        block = finer


def reachable(explicit):
    states = list(explicit.start)
    for state in states:
        states += {t for _, _, row in explicit.choices[state] for t in row} - set(states)
    return states


@pytest.mark.parametrize("all_states", [False, True])
@given(seed=seeds)
def test_spudd_has_the_blocks_of_plain_refinement(all_states, seed):
    problem = RandomSpudd(seed)
    explicit, result = problem.explicit, ddplan.minimize(ddplan.loads(problem.text), all_states=all_states)
    states = range(len(explicit.states)) if all_states else reachable(explicit)
    assert (result.states, result.blocks) == (len(states), count_blocks(explicit, states))
    assert_proves(ddplan.solve(ddplan.loads(ddplan.convert(result.model, "spudd"))), problem.value, rounding=1e-7)


@pytest.mark.parametrize("objective", ["reward", "maxprob", "cost"])
@given(seed=seeds)
def test_a_minimal_ppddl_model_keeps_the_value(objective, seed):
    problem = RandomPpddl(seed)
    text = ddplan.convert(ddplan.minimize(ddplan.loads(problem.text, objective=objective)).model, "ppddl")
    assert_proves(ddplan.solve(ddplan.loads(text)), problem.value(objective), rounding=1e-7)


@given(seed=seeds)
def test_a_minimal_rddl_model_keeps_the_value(seed):
    problem = RandomRddl(seed)
    text = ddplan.convert(ddplan.minimize(ddplan.loads(problem.text)).model, "rddl")
    assert_proves(ddplan.solve(ddplan.loads(text)), problem.value, rounding=1e-7)


JACKPOT = (DATA / "rare-jackpot.pddl").read_text()
PENALTY = """(variables (x a b c)) init (x (a (0.5)) (b (0.5))) action wait x (SAMEx) endaction
action fall x (xc) endaction reward (x (a (0)) (b (1)) (c (-2e13))) horizon 1"""


@pytest.mark.parametrize("chance", ["0.0001", "1e-30"])
def test_a_tiny_chance_is_kept(chance):
    minimal = ddplan.minimize(ddplan.loads(JACKPOT.replace("0.0001", chance))).model
    assert_proves(ddplan.solve(ddplan.loads(ddplan.convert(minimal, "ppddl"))), 0.5)


def test_small_rewards_stay_apart_beside_a_huge_one():
    result = ddplan.minimize(ddplan.loads(PENALTY))
    assert (result.blocks, ddplan.solve(result.model, "lao").value) == (3, pytest.approx(1))


@pytest.mark.parametrize(("name", "file"), [("coffee", "small.spudd"), ("rover", "small.pddl")])
def test_the_command_writes_a_model_with_the_same_value(name, file, tmp_path):
    text = domains.example(name)
    result = json.loads(run("minimize", "-", "-o", tmp_path / file, "--json", stdin=text).stdout)
    assert 1 < result["blocks"] <= result["states"]
    assert ddplan.solve(ddplan.load(tmp_path / file)).value == pytest.approx(
        ddplan.solve(ddplan.loads(text)).value, abs=2e-6
    )


def test_a_minimal_model_allows_for_the_rounding_of_rewards_that_offset():
    text = """variables (x) init (x (1) (0)) action a x (1) cost [+ (2e13) (0.12345678901234567)] endaction
      reward [+ (2e13) (1.1)] discount 0.5"""
    solution = ddplan.solve(ddplan.minimize(ddplan.loads(text)).model)
    assert solution.lower <= 2 * (1.1 - 0.12345678901234567) <= solution.upper
