"""Every algorithm against the independent solver, on seeded random models of both languages."""

import random

import pytest
from hypothesis import given

import ddplan
from ddplan.planner import DiagramPolicy
from ddplan.planner.flat import space
from ddplan.planner.symbolic import reordering
from tests.support.common import PROVING, SAMPLING, assert_bounds_hold, assert_proves, seeds
from tests.support.explicit import policy_value
from tests.support.random_ppddl import RandomPpddl
from tests.support.random_spudd import RandomSpudd

MIXED = (-1, -2, -0.5, -3, 1)
TASKS = {
    "maxprob": ({"objective": "maxprob"}, {}),
    "cost": ({"objective": "cost"}, {}),
    "cost-with-refunds": ({"objective": "cost"}, {"payments": MIXED}),
    "reward": ({"objective": "reward"}, {}),
    "reward-with-gains": ({"objective": "reward"}, {"payments": MIXED}),
    "discounted": ({"objective": "reward", "discount": 0.8}, {"payments": MIXED}),
    "horizon": ({"objective": "reward", "horizon": 4}, {"payments": MIXED}),
}


@pytest.mark.parametrize("method", PROVING)
@given(seed=seeds)
def test_spudd_is_solved_and_its_policy_earns_the_value(method, seed):
    problem = RandomSpudd(seed)
    solution = ddplan.solve(ddplan.loads(problem.text), **PROVING[method])
    assert_proves(solution, problem.value)
    earned, _ = policy_value(problem.explicit, solution.policy, problem.discount, problem.horizon)
    assert earned >= solution.lower - 1e-9


@pytest.mark.parametrize("method", SAMPLING)
@given(seed=seeds)
def test_spudd_trials_come_down_to_the_optimum(method, seed):
    problem, rows = RandomSpudd(seed), []
    solution = ddplan.solve(ddplan.loads(problem.text), **SAMPLING[method], trials=300, steps=10, trace=rows.append)
    truth = problem.value
    assert solution.status in ("solved", "stopped")
    assert min(row.value for row in rows) >= truth - 1e-9
    assert solution.value - truth <= 0.2 * (rows[0].value - truth) + 0.05


@pytest.mark.parametrize("task", TASKS)
@pytest.mark.parametrize("method", PROVING)
@given(seed=seeds)
def test_ppddl_is_solved_and_its_policy_earns_the_value(method, task, seed):
    options, kind = TASKS[task]
    problem = RandomPpddl(seed, **kind)
    model, truth = ddplan.loads(problem.text, **options), problem.value(**options)
    if truth is None:
        with pytest.raises(ddplan.UnboundedError, match="--horizon"):
            ddplan.solve(model, **PROVING[method])
        return
    solution = ddplan.solve(model, **PROVING[method])
    assert_proves(solution, truth)
    explicit = problem.explicit
    earned, reached = policy_value(explicit, solution.policy, model.discount, model.horizon, model.goal_reward)
    if model.objective == "reward":
        assert earned >= solution.lower - 1e-8
    else:
        assert reached >= explicit.mean(explicit.probability()) - 1e-6
    if model.objective == "cost":
        assert -earned <= solution.upper + 1e-8
        assert solution.goal_probability == pytest.approx(reached, abs=1e-8)


@pytest.mark.parametrize("task", ["maxprob", "cost", "reward", "discounted", "horizon"])
@pytest.mark.parametrize("method", SAMPLING)
@given(seed=seeds)
def test_ppddl_trials_come_near_the_optimum(method, task, seed):
    options, kind = TASKS[task]
    problem = RandomPpddl(seed, **kind)
    solution = ddplan.solve(ddplan.loads(problem.text, **options), **SAMPLING[method], trials=200, steps=12)
    truth = problem.value(**options)
    assert_bounds_hold(solution, truth)
    assert solution.value == pytest.approx(truth, abs=0.02 if task == "maxprob" else 1)


@given(seed=seeds)
def test_merged_leaves_keep_the_bounds_true(seed):
    problem = RandomSpudd(seed)
    solution = ddplan.solve(ddplan.loads(problem.text), approximate=0.2)
    assert_bounds_hold(solution, problem.value)
    assert solution.upper - solution.lower <= 0.2 * 20


@given(seed=seeds)
def test_approximate_srtdp_stays_above_the_optimum(seed):
    problem, rows = RandomSpudd(seed), []
    ddplan.solve(ddplan.loads(problem.text), "srtdp", approximate=0.2, trials=40, steps=10, trace=rows.append)
    assert min(row.value for row in rows) >= problem.value - 1e-9


@given(seed=seeds)
def test_a_restart_in_any_order_keeps_the_value_and_the_policy(seed):
    def shuffled(model, values):
        count = len(model.variables)
        return random.Random(seed).sample(range(count), count), 0

    problem = RandomSpudd(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reordering, "_FIRST_SIFTING", 1)
        patch.setattr(reordering, "_sift", shuffled)
        solution = ddplan.solve(ddplan.loads(problem.text), **PROVING["symbolic"])
    assert_proves(solution, problem.value)
    stored = DiagramPolicy(
        solution.policy.model, [*map(solution.policy.decisions, range(solution.policy.layers + 1))], None
    )
    for policy in (solution.policy, stored):
        assert policy_value(problem.explicit, policy, problem.discount, problem.horizon)[0] >= solution.lower - 1e-9


@given(seed=seeds)
def test_a_policy_cut_down_to_its_own_runs_earns_the_same(seed):
    problem = RandomSpudd(seed, discount=0.5, horizon=[4, 60][seed % 2])
    solution = ddplan.solve(ddplan.loads(problem.text), **PROVING["flat"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(space, "_MOST_TABULATED", 0)
        layers = [*map(solution.policy.decisions, range(solution.policy.layers + 1))]
    stored = DiagramPolicy(solution.policy.model, layers, None)
    assert policy_value(problem.explicit, stored, 0.5, problem.horizon)[0] >= solution.lower - 1e-9
