"""What `auto` returns when the time limit comes before a proof."""

import json

import pytest

import ddplan
from ddplan import domains
from ddplan.base import limited
from ddplan.planner.online.policies import GoalPolicy
from tests.support.common import DATA, run

NETWORK = domains.network(40).replace("action wait", "action noop")
FINITE = ["--discount", 1, "--horizon", 12]


@pytest.mark.parametrize("threads", [1, 2])
def test_the_saved_policy_earns_what_was_reported(threads, write, tmp_path):
    file, policy = write("network.spudd", NETWORK), tmp_path / "policy"
    done = run("solve", file, *FINITE, "--time-limit", 6, "--threads", threads, "--policy", policy, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["value"]) == (3, "time-limit", result["simulated"])
    assert result["lower"] <= result["value"] <= result["upper"]
    model = ddplan.loads(NETWORK, discount=1, horizon=12)
    loaded = ddplan.load_policy(policy, model)
    earned = ddplan.simulate(loaded, 100, seed=5)
    assert earned.mean == pytest.approx(
        result["value"], abs=2 * (earned.upper - earned.mean + result["simulated_margin"])
    )
    assert earned.mean > ddplan.simulate_online(model, "noop", 300).upper
    assert loaded(dict.fromkeys(model.variables, False), 5) in model.action_names


def test_a_cost_has_a_lower_bound_and_a_policy_that_arrives(tmp_path):
    model = ddplan.loads(domains.courier(12, 10))
    solution = ddplan.solve(model, time_limit=5)
    assert solution.status == "time-limit"
    assert 0 < solution.lower <= solution.value
    ddplan.save_policy(solution.policy, tmp_path / "policy")
    assert ddplan.simulate(ddplan.load_policy(tmp_path / "policy", model), 2).goals == 2


def test_the_middle_of_wide_bounds_is_no_value():
    solution = ddplan.solve(ddplan.loads(NETWORK), "vi", time_limit=0.5)
    assert (solution.status, solution.value, solution.simulated) == ("time-limit", None, None)


def test_a_proof_needs_no_simulation():
    solution = ddplan.solve(ddplan.load(DATA / "horizon.dat"), time_limit=30)
    assert (solution.status, solution.simulated, solution.simulated_margin) == ("solved", None, None)


def test_a_policy_that_searches_heeds_the_callers_limit():
    model = ddplan.loads(domains.courier(6, 4))
    with pytest.raises(ddplan.LimitReached), limited(1e-9):
        GoalPolicy(model, None, 1000).decide(model.start_state, 0)
