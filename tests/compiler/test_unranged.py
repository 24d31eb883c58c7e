"""Integers with no range are simulated and played. Only a proof looks for ranges."""

import json
import math
import statistics

import pytest
from hypothesis import assume, given

import ddplan
from ddplan.base import Random, limited
from tests.support.checking import problem_of, random_case
from tests.support.common import DATA, assert_proves, given_time, run, seeds
from tests.support.tiny_rddl import counter, tiny

QUEUES = DATA / "queues.rddl"
SHOP = tiny(
    "stock : { state-fluent, int, default = 0 }; buy : { action-fluent, int, default = 0 };"
    " sell : { action-fluent, int, default = 0 };",
    "stock' = stock + buy - sell;",
    "3 * min[sell, 40] - buy",
    "action-preconditions { buy >= 0; sell >= 0; sell <= stock; };",
    "horizon = 6;",
)


@pytest.mark.parametrize("text", [QUEUES.read_text(), (DATA / "shelves.rddl").read_text(), SHOP], ids=range(3))
def test_loading_does_not_wait_for_ranges(text):
    with limited(work=5e6):
        assert not ddplan.loads(text).has_ranges


def test_a_proof_finds_the_ranges_that_loading_did_not():
    model = ddplan.loads(counter("n + 1 + go", instance="horizon = 100;"))
    assert not model.has_ranges
    assert_proves(solution := ddplan.solve(model), 99 * 100)
    assert solution.policy({"n": "140"}, 30) == "go"
    assert ddplan.simulate(solution.policy, 2).mean == 99 * 100


@pytest.mark.parametrize(
    ("text", "cure"),
    [(SHOP, "bounds in action-preconditions"), (counter("3 * n + go", instance="horizon = 19;"), "cap")],
)
def test_only_the_proof_is_refused_and_the_message_says_what_would_allow_one(text, cure):
    done = run("solve", "-", stdin=text)
    assert done.returncode == 2
    assert cure in done.stderr
    assert "--time-limit" in done.stderr
    assert run("check", "-", stdin=text).returncode == 0


def test_a_limit_gives_a_policy_that_can_be_saved_and_simulated(tmp_path):
    def is_played(seconds):
        done = run("solve", QUEUES, "--time-limit", seconds, "--policy", tmp_path / "policy", "--json")
        assert json.loads(done.stdout)["status"] == "time-limit"
        done = run("simulate", QUEUES, "--policy", tmp_path / "policy", "--json")
        assert json.loads(done.stdout)["lower"] > 0  # doing nothing earns -624

    given_time(is_played, 3)


def test_an_unbounded_action_is_played_within_its_preconditions():
    def is_played(seconds):
        solution = ddplan.solve(ddplan.loads(SHOP), time_limit=seconds)
        assert solution.upper is None or solution.upper >= 400
        assert 100 < ddplan.simulate(solution.policy, 2).mean <= 400

    given_time(is_played, 2)


def test_any_integer_can_be_taken():
    world = ddplan.ModelEnvironment(ddplan.loads(SHOP))
    assert world.step("buy=1000003") == ({"stock": "1000003"}, -1000003, False)
    with pytest.raises(ddplan.InputError, match="does not apply"):
        world.step("sell=1000004")
    assert world.step("sell=1000000, buy=2") == ({"stock": "5"}, 118, False)


def test_an_overflow_is_a_fault():
    with pytest.raises(ddplan.InputError, match="beyond 32 bits"):
        ddplan.simulate_online(ddplan.loads(counter("1000 * n + 1 + go", instance="horizon = 40;")), agent="random")


def test_a_few_values_beyond_32_bits_are_proven():
    text = counter("if (go) then 2 * n else 3 * n", "go", instance="init-state { n = 1; }; horizon = 25;")
    assert ddplan.solve(ddplan.loads(text)).value == pytest.approx(25)


def test_an_agent_is_offered_a_value_that_only_the_reward_names():
    model = ddplan.loads(tiny("a : { action-fluent, int, default = 0 };", reward="-abs[a - 500]"))
    random = Random(0)
    rewards = [model.step(0, model.random_action(0, random), random)[1] for _ in range(2000)]
    assert max(rewards) > -50


@pytest.mark.parametrize("following", ["go", "n + Poisson(1000)"])
def test_a_simulator_may_report_an_integer_as_a_boolean(following):
    vocabulary = ddplan.loads(counter(following, instance="horizon = 40;")).vocabulary
    assert [vocabulary.decode(vocabulary.encode({"n": own}))["n"] for own in (False, True)] == ["0", "1"]


@pytest.mark.parametrize(
    ("count", "mean", "variance"),
    [
        ("Poisson(n / 2)", 50_000, 50_000),
        ("Binomial(n, 0.25)", 25_000, 18_750),
        ("Geometric(100 / n)", 1000, 999_000),
        ("NegativeBinomial(n, 0.8)", 25_000, 31_250),
    ],
)
def test_a_count_is_drawn_whole(count, mean, variance):
    model = ddplan.loads(counter("n + Poisson(1)", count, instance="init-state { n = 100000; }; horizon = 400;"))
    random = Random(0)
    drawn = [model.step(model.start_state, model.noop, random)[1] for _ in range(20_000)]
    assert statistics.mean(drawn) == pytest.approx(mean, abs=5 * math.sqrt(variance / len(drawn)))
    assert statistics.variance(drawn) == pytest.approx(variance, rel=0.1)


@given(seed=seeds)
def test_without_ranges_the_steps_are_the_checkers(seed):
    assume((case := random_case("rddl", seed)) and not case.is_extreme)
    assume("level" not in case.text)  # a real may rest on an integer's range
    model, random = case.load().without_ranges(), Random(seed)
    assume(not model.has_ranges)
    problem, state = problem_of(model), model.start_state
    (own,) = problem.starts()
    for _ in range(min(model.horizon or 4, 4)):
        assert model.is_end(state) == (problem.is_goal(own) or not any(problem.actions(own)))
        if model.is_end(state):
            break
        action = model.random_action(state, random)
        (taken,) = problem.called(own, model.action_name(action))
        state = model.step(state, action, random)[0]
        (own,) = [s for s in problem.successors(own, taken) if model.vocabulary.encode(problem.facts(s)) == state]


def bounded_by_the_state(start, following, rules):
    fluents = f"n : {{ state-fluent, int, default = {start} }}; a : {{ action-fluent, int, default = 0 }};"
    text = tiny(fluents, f"n' = {following};", "1", f"action-preconditions {{ {rules} }};", "horizon = 40;")
    return ddplan.loads(text).without_ranges()


def test_an_action_may_have_to_keep_up_with_the_state():
    assert ddplan.simulate_online(bounded_by_the_state(0, "n + 1", "a >= n;"), "random", 3).mean == 40


def test_a_run_ends_where_the_bounds_leave_no_value():
    model = bounded_by_the_state(2, "n - 1 + 1000 * (a > 50)", "a >= 1; a <= n;")
    assert model.has_unlisted_actions
    assert ddplan.simulate_online(model, "random", 3).mean == 2


def test_a_model_that_no_agent_can_play_still_loads():
    model = bounded_by_the_state(1, "3 * n", "a >= n;")
    assert "a" in ddplan.convert(model, "rddl")
    with pytest.raises(ddplan.InputError, match="bound the action's integers"):
        ddplan.simulate_online(model, "random", 1)
