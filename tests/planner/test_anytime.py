"""What `auto` returns when the time limit comes before a proof."""

import json
from contextlib import nullcontext

import pytest

import ddplan
from ddplan import domains
from ddplan.base import check_limits, limited, seconds_left
from ddplan.planner.heuristics import linear
from ddplan.planner.online.learned import LearnedValues
from ddplan.planner.online.policies import BaselinePolicy, GoalPolicy
from ddplan.planner.options import SolveOptions
from ddplan.planner.portfolio.incumbent import Incumbent
from ddplan.planner.portfolio.method import Job
from ddplan.planner.portfolio.methods.proofs import Proof
from ddplan.planner.portfolio.methods.simulation import challenge
from ddplan.planner.progress import Algorithm, Progress
from tests.support.common import DATA, given_time, run
from tests.support.farm import BEST, FARM

NETWORK = domains.network(40).replace("action wait", "action noop")


@pytest.mark.parametrize("threads", [1, 2])
def test_the_saved_policy_has_learned_and_earns_what_was_reported(threads, write, tmp_path):
    file, policy = write("farm.rddl", FARM), tmp_path / "policy"

    def solved(seconds):
        done = run("solve", file, "--time-limit", seconds, "--threads", threads, "--policy", policy, "--json")
        result = json.loads(done.stdout)
        assert (done.returncode, result["status"], result["value"]) == (3, "time-limit", result["simulated"])
        assert result["simulated_margin"] is not None
        assert (result["algorithm"], result["engine"], result["simulated_episodes"] > 1) == (
            "value-network",
            None,
            True,
        )
        assert result["value"] > 0.8 * BEST
        assert policy.exists()
        return result

    result = given_time(solved, 4)
    assert result["lower"] <= result["value"] <= result["upper"]
    earned = ddplan.simulate(ddplan.load_policy(policy, ddplan.load(file)), 20, seed=5)
    assert earned.mean == pytest.approx(
        result["value"], abs=0.5 + 2 * (earned.upper - earned.mean + result["simulated_margin"])
    )


def test_a_cost_has_a_lower_bound_and_a_policy_that_arrives(tmp_path):
    model = ddplan.loads(domains.courier(12, 20))

    def solved(seconds):
        solution = ddplan.solve(model, time_limit=seconds)
        assert solution.status == "time-limit"
        assert 0 < solution.lower <= (solution.value or 0)
        return solution

    ddplan.save_policy(given_time(solved, 4).policy, tmp_path / "policy")
    assert ddplan.simulate(ddplan.load_policy(tmp_path / "policy", model), 2).goals == 2


def test_the_middle_of_wide_bounds_is_no_value():
    solution = ddplan.solve(ddplan.loads(NETWORK), "vi", time_limit=0.5)
    assert (solution.status, solution.value, solution.simulated) == ("time-limit", None, None)


def test_a_proof_needs_no_simulation():
    solution = ddplan.solve(ddplan.load(DATA / "horizon.dat"), time_limit=1e6)
    assert (solution.status, solution.simulated, solution.simulated_margin) == ("solved", None, None)


def test_a_policy_that_searches_heeds_the_callers_limit():
    model = ddplan.loads(domains.courier(6, 4))
    with pytest.raises(ddplan.LimitReached), limited(1e-9):
        GoalPolicy(model, None, 1000).decide(model.start_state, 0)


def test_policies_are_compared_however_near_the_discount_is_to_1():
    model = ddplan.loads(domains.example("coffee"), discount=1 - 1e-10)
    job, policy = Job(model, SolveOptions()), BaselinePolicy(model, Algorithm.RANDOM)
    job.incumbent.bound_by_rewards(model)
    job.incumbent.note(Progress(job.incumbent.lower + 1, policy=policy, method=Algorithm.RANDOM))
    challenge(job, BaselinePolicy(model, Algorithm.NOOP), Algorithm.NOOP, 0.05)
    assert job.incumbent.best.policy is policy


def stall(*_):
    while True:
        check_limits()
    yield


def test_after_one_long_step_another_thread_trains_and_the_linear_program_has_more_time(monkeypatch):
    def note_the_time(_):
        left.append(seconds_left())
        raise KeyboardInterrupt

    def has_a_third(seconds):
        ddplan.solve(ddplan.loads(FARM), time_limit=seconds, threads=2)
        assert trained and left and 0.27 * seconds < left[-1] <= 0.35 * seconds

    left, trained = [], []
    monkeypatch.setattr(LearnedValues, "learning_meanwhile", lambda *_: nullcontext(trained.append(True)))
    monkeypatch.setattr(Proof, "run", stall)
    monkeypatch.setattr(linear, "linear_bounds", note_the_time)
    given_time(has_a_third, 2)


def test_the_network_is_trained_even_after_the_linear_program_has_used_all_its_time(monkeypatch):
    def note_the_time(_, seconds):
        trained.append(seconds)
        raise KeyboardInterrupt

    def is_trained(seconds):
        ddplan.solve(ddplan.loads(FARM), time_limit=seconds, threads=2)
        assert trained and trained[-1] > 0.02 * seconds

    trained = []
    monkeypatch.setattr(Proof, "run", stall)
    monkeypatch.setattr(linear, "linear_bounds", stall)
    monkeypatch.setattr(Incumbent, "is_defended", True)
    monkeypatch.setattr(LearnedValues, "train", note_the_time)
    given_time(is_trained, 2)


def test_a_horizon_too_long_for_a_search_leaves_the_others_in_the_race():
    solution = ddplan.solve(ddplan.loads(NETWORK, horizon=100_001), time_limit=1)
    assert solution.status == "time-limit" and solution.lower <= solution.upper
