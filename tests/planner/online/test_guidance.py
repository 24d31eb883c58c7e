"""Relaxed plans lead to rewards that no random trial meets, and a baseline plays where it earns more."""

import json
from itertools import pairwise

import pytest
from hypothesis import assume, given

import ddplan
from ddplan.base import Random
from ddplan.planner.online.learned import LearnedValues, Shape
from ddplan.planner.online.policies import BASELINES, BaselinePolicy, NetworkPolicy
from ddplan.planner.online.racing import better_rival
from ddplan.planner.portfolio.incumbent import Incumbent
from ddplan.planner.portfolio.methods import value_network
from tests.support.checking import random_case
from tests.support.common import DATA, given_time, run, seeds
from tests.support.farm import FARM
from tests.support.texts import LANGUAGES
from tests.support.tiny_rddl import counter, flag


def ladder(rungs=25):
    """Each rung needs the one before, and touching any other brings the ladder down. Only the top pays."""
    names = [f"r{number}" for number in range(rungs)]
    return f"""domain ladder {{ types {{ rung : object; }};
      pvariables {{
        AFTER(rung, rung) : {{ non-fluent, bool, default = false }};
        TOP(rung) : {{ non-fluent, bool, default = false }};
        on(rung) : {{ state-fluent, bool, default = false }}; step(rung) : {{ action-fluent, bool, default = false }};
      }};
      cpfs {{ on'(?r) = if (exists_{{?s : rung}} [step(?s)])
        then step(?r) ^ exists_{{?q : rung}} [AFTER(?q, ?r) ^ on(?q)] else on(?r); }};
      reward = sum_{{?r : rung}} [TOP(?r) * on(?r) - 0.01 * step(?r)]; }}
    instance tall {{ domain = ladder; objects {{ rung : {{{", ".join(names)}}}; }};
      non-fluents {{ TOP({names[-1]}); {" ".join(f"AFTER({a}, {b});" for a, b in pairwise(names))} }};
      init-state {{ on(r0); }}; max-nondef-actions = 1; horizon = {rungs + 9}; discount = 1.0; }}"""


def baseline(model, name):
    return BaselinePolicy(model, BASELINES[name])


def earned(policy):
    return ddplan.simulate(policy, 3).mean


def test_a_relaxed_plan_climbs_a_chain_of_prerequisites():
    model = ddplan.loads(ladder())
    assert earned(baseline(model, "relaxed-plan")) == pytest.approx(10 - 0.24)
    assert earned(baseline(model, "noop")) == 0 > earned(baseline(model, "random"))


@pytest.mark.parametrize("has_ranges", [True, False])
def test_a_relaxed_plan_counts_up_to_a_threshold(has_ranges):
    model = ddplan.loads(counter("if (go) then n + 1 else n - 3", "n >= 20", instance="horizon = 22;"))
    model = model.with_ranges() if has_ranges else model.without_ranges()
    assert earned(baseline(model, "relaxed-plan")) >= 1


def test_guided_trials_teach_the_network_the_whole_chain():
    model = ddplan.loads(ladder())

    def is_learned(seconds):
        values = LearnedValues(model, 1, Random(0))
        values.train(seconds)
        assert earned(NetworkPolicy(model, values.setup, Shape(1, 1, 1), values.trainer.weights)) > 5

    given_time(is_learned, 1)


@pytest.mark.filterwarnings("ignore::ddplan.InputWarning")
@pytest.mark.parametrize("name", BASELINES)
@pytest.mark.parametrize("language", LANGUAGES)
@given(seed=seeds)
def test_a_baseline_acts_legally_and_earns_no_more_than_the_optimum(name, language, seed):
    assume((case := random_case(language, seed, horizon=4, objective="reward")) and not case.is_extreme)
    result = ddplan.simulate(baseline(case.load(), name), 200)
    assert result.mean <= case.truth + 3 * (result.upper - result.mean) + 0.05 * (1 + abs(case.truth))


def test_only_a_rival_that_earns_more_wins_the_race():
    model = ddplan.loads(flag("Bernoulli(0.5)", "f - 0.2 * go", instance="horizon = 20;"))
    idle, restless = baseline(model, "noop"), baseline(model, "random")
    assert better_rival(restless, [idle], 20, 1e4, Random(0)) is idle
    assert better_rival(idle, [restless, baseline(model, "noop")], 20, 1e4, Random(0)) is None


def test_a_lucky_gamble_must_also_beat_the_rival_before_it():
    """Both are far ahead of the favourite within a few episodes, in which the gamble often seems the better."""
    model = ddplan.loads("""domain d { pvariables { f : {state-fluent, bool, default = false};
        bet : {action-fluent, bool, default = false}; burn : {action-fluent, bool, default = false}; };
      cpfs { f' = Bernoulli(0.35); }; reward = bet * (2 * f - 1) - 1000 * burn; }
      instance i { domain = d; init-state { f; }; max-nondef-actions = 1; horizon = 6; }""")
    burning, idle, betting = [baseline(model, "noop") for _ in range(3)]
    burning.decide = lambda *_: model.action_number("burn")
    betting.decide = lambda _, steps_left: model.action_number("bet" if steps_left < 6 else "noop")
    assert all(better_rival(burning, [idle, betting], 6, 1e4, Random(seed)) is idle for seed in range(30))


def test_a_rival_is_not_dropped_before_its_rare_prize_can_show():
    model = ddplan.loads(flag("Bernoulli(0.2)", "go * (1000 * f - 1)", instance="horizon = 2;"))
    idle, betting = baseline(model, "noop"), baseline(model, "noop")
    betting.decide = lambda *_: model.action_number("go")
    assert all(better_rival(idle, [betting], 2, 1e4, Random(seed)) is betting for seed in range(30))


@pytest.fixture
def no_learning(monkeypatch):
    for name in ("train", "practise"):
        monkeypatch.setattr(LearnedValues, name, lambda *_, **__: None)


LOSING_FARM = FARM.replace("= 10.0", "= -10.0")


@pytest.mark.usefixtures("no_learning")
def test_an_agent_whose_network_loses_does_nothing_instead():
    def is_idle(seconds):
        assert ddplan.simulate_online(ddplan.loads(LOSING_FARM), episodes=3, seconds=seconds, threads=1).mean > 0

    given_time(is_idle, 3)


@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_is_handed_over_after_a_limit_and_saved(name, monkeypatch, tmp_path):
    model = ddplan.loads(FARM)
    monkeypatch.setattr(value_network, "_better_baseline", lambda job, *_: baseline(job.model, name))
    monkeypatch.setattr(Incumbent, "is_defended", False)  # a quick machine proves a policy that beats chance

    def solved(seconds):
        solution = ddplan.solve(model, time_limit=seconds)
        assert solution.algorithm == name
        return solution

    policy = given_time(solved, 1).policy
    ddplan.save_policy(policy, tmp_path / "policy")
    assert json.loads((tmp_path / "policy").read_text())["kind"] == name
    assert ddplan.simulate(ddplan.load_policy(tmp_path / "policy", model), 3)[:4] == ddplan.simulate(policy, 3)[:4]


def test_a_stored_baseline_acts_the_same():
    model = ddplan.loads(ladder(5))
    assert earned(ddplan.load_policy(DATA / "stored/ladder.v4.policy", model)) == pytest.approx(10 - 0.04)


def test_the_text_gives_the_gap_after_a_limit_and_not_after_a_proof():
    def has_a_gap(seconds):
        lines = run("solve", "-", "--time-limit", seconds, stdin=FARM).stdout.splitlines()
        assert any(line.startswith("gap") and "simulated value and the bound" in line for line in lines)

    given_time(has_a_gap, 2)
    assert "gap" not in run("solve", DATA / "horizon.dat").stdout
