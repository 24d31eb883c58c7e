"""`verify` accepts what is right, and refutes a wrong policy, a wrong claim and a wrong compiler."""

import json
import pty
import re

import numpy as np
import pytest

import ddplan
from ddplan import domains, verifying
from ddplan.model.circuit import doubles, expressions
from ddplan.planner.policy import Claim
from tests.planner.test_known_answers import UNBOUNDED
from tests.support.checking import quietly_loaded
from tests.support.common import DATA, run, start

RIVER, COFFEE = domains.example("river"), domains.example("coffee")


@pytest.fixture
def never_listing(monkeypatch):
    monkeypatch.setattr(verifying._Verifier, "_check_exactly", lambda _: False)


@pytest.mark.parametrize(
    ("file", "value"),
    [("weighted-coins.rddl", 0.875), ("horizon.dat", 1.1), ("two-shores.pddl", 0.7), ("weighted-metric.pddl", 7)],
)
def test_the_command_verifies_a_right_answer(file, value):
    done = run("verify", DATA / file, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["earns"], result["optimum"]) == (0, "verified", value, value)
    assert (result["reason"], result["states"] > 1) == (None, True)


def tampered(text, path, change, **options):
    model = ddplan.loads(text, **options)
    ddplan.save_policy(ddplan.solve(model).policy, path)
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))
    return model, ddplan.load_policy(path, model)


def swap_actions(document):
    document["actions"].reverse()


def raise_values(document):
    document["leaves"] = [leaf + 1 if isinstance(leaf, float) else leaf for leaf in document["leaves"]]


def raise_values_of_a_file_with_no_claim(document):
    raise_values(document)
    del document["claim"]


@pytest.mark.parametrize("change", [swap_actions, raise_values, raise_values_of_a_file_with_no_claim])
def test_a_policy_that_does_not_earn_its_claim_is_refuted(change, write, tmp_path):
    tampered(COFFEE, tmp_path / "policy", change)
    done = run("verify", write("coffee.spudd", COFFEE), "--policy", tmp_path / "policy", "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"]) == (4, "refuted")
    assert re.search(
        rf"in the state .*, under \w+, the policy earns {result['earns']} .* claims .*2[12]\.6", result["reason"]
    )


def test_an_illegal_action_is_refuted(tmp_path):
    result = ddplan.verify(*tampered(RIVER, tmp_path / "policy", swap_actions))
    assert (result.status, "has no legal action" in result.reason) == ("refuted", True)


def test_bounds_that_miss_the_optimum_are_refuted(tmp_path):
    model, policy = tampered(COFFEE, tmp_path / "policy", swap_actions)
    policy.claim = Claim(-100, 21)
    result = ddplan.verify(model, policy)
    assert (result.status, result.optimum) == ("refuted", pytest.approx(21.63265, abs=1e-5))


def test_a_policy_that_claims_nothing_is_measured():
    learner = ddplan.Learner(model := ddplan.loads(COFFEE))
    list(learner.run(ddplan.ModelEnvironment(model), trials=2))
    result = ddplan.verify(model, learner.policy)
    assert (result.status, result.earns < result.optimum - 0.1) == ("verified", True)


def mislead(model, text):
    """The model, as if it had been compiled from another text."""
    sources = tuple(source._replace(text=text) for source in model.origin.sources)
    return model.replace(origin=model.origin._replace(sources=sources))


LAMPS, LOOP = (DATA / "lamps.rddl").read_text(), (DATA / "free-loop.pddl").read_text()
WRONG = {
    "a chance": (LAMPS, "0.8", "0.7", r"under switch-on.*chance of .* is 0\.[37]\d* in the file, but 0\.[28]"),
    "a reward": (LAMPS, "0.25", "0.5", r"the (simulated )?reward is -0\.5 in the file, but -0\.25"),
    "a lost rule": (LAMPS, "  reward =", "action-preconditions { ~switch-on(hall); }; reward =", "allows switch-on"),
    "an invented rule": (LAMPS, "nondef-actions = 1", "nondef-actions = 2", "the file allows switch-on"),
    "the goal reward": (LOOP, "goal-reward 10", "goal-reward 9", "goal reward is 9 in the file, but 10"),
    "a tiny chance": ((DATA / "rare-jackpot.pddl").read_text(), "0.0001 (d)", "0.000100001 (d)", "the chance of"),
    "a tree": ((DATA / "horizon.dat").read_text(), "(0.5 0.5)", "(0.6 0.4)", "the chance of"),
}


@pytest.mark.parametrize("case", WRONG)
@pytest.mark.parametrize("is_sampled", [False, True])
def test_a_model_that_differs_from_its_file_is_refuted(case, is_sampled, request):
    text, old, new, words = WRONG[case]
    assert old in text
    if is_sampled:
        request.getfixturevalue("never_listing")
    result = ddplan.verify(mislead(ddplan.loads(text), text.replace(old, new)))
    assert result.status == "refuted"
    assert re.search(words, result.reason)


def test_a_draw_counted_twice_is_refuted(monkeypatch):
    build = expressions.Node.__init__

    def forgetful(node, *arguments):
        build(node, *arguments)
        node.repeats = 0

    monkeypatch.setattr(expressions.Node, "__init__", forgetful)
    result = ddplan.verify(ddplan.load(DATA / "one-draw-read-twice.rddl"))
    assert re.search(r"under noop, the chance of wet=\w+ is 0\.5 in the file, but 0\.[27]5", result.reason)


def test_a_simulator_in_plain_doubles_is_refuted(monkeypatch):
    monkeypatch.setattr(doubles.Doubles, "of", lambda _, node: node)
    text = LAMPS.replace(
        "  reward =", "  reward = (0.1 * (1 - lit(hall)) + 0.2 * (1 - lit(back-room)) + lit(hall) > 0.3) +"
    )
    assert "the simulated reward" in ddplan.verify(ddplan.loads(text)).reason


def test_too_many_states_are_sampled_and_a_seed_repeats_that(never_listing):
    model = ddplan.loads(domains.network(6), horizon=5)
    one, two = (ddplan.verify(model, episodes=8, seed=3)._replace(seconds=0) for _ in range(2))
    assert (one, one.status, one.episodes, one.optimum) == (two, "sampled", 8, None)
    assert one.earns == pytest.approx(ddplan.solve(model).value, abs=2 * one.earns_margin)


def test_samples_refute_a_claim_that_is_far_too_high(never_listing, tmp_path):
    model, policy = tampered(COFFEE, tmp_path / "policy", swap_actions, horizon=5)
    policy.claim = Claim(0.98 * ddplan.planner.bounds.value_range(model, 5)[1])
    assert "the policy's mean in 30 runs" in ddplan.verify(model, policy).reason


def test_a_model_too_large_to_solve_is_walked_at_random(monkeypatch):
    monkeypatch.setattr(verifying, "_WORK_TO_SOLVE", 1e5)
    result = ddplan.verify(ddplan.loads(domains.network(40), horizon=3), episodes=2)
    assert (result.status, result.earns, result.episodes) == ("sampled", None, 2)


def test_an_unbounded_model_is_still_compared_with_its_file():
    result = ddplan.verify(ddplan.loads(UNBOUNDED["gains"]), episodes=1)
    assert (result.status, result.earns, "unbounded" in result.reason) == ("sampled", None, True)


def test_a_terminal_shows_progress(write):
    screen, terminal = pty.openpty()
    with (
        start("verify", write("hard", domains.network(40)), stderr=terminal) as process,
        open(screen, "rb", 0) as shown,
    ):
        assert b"MB" in shown.read(200)
        process.send_signal(2)
        assert process.wait(60) == 130


def test_a_limit_before_any_step_is_no_verdict():
    assert run("verify", "-", "--memory-limit", 1, stdin=domains.network(40)).returncode == 3


@pytest.mark.parametrize("wrong", ["minimal", "foreign"])
def test_what_has_no_file_is_refused(wrong):
    model = ddplan.loads(RIVER)
    with pytest.raises(ddplan.InputError):
        if wrong == "minimal":
            ddplan.verify(ddplan.minimize(model).model)
        ddplan.verify(model, ddplan.solve(ddplan.loads(RIVER)).policy)


def test_a_claim_is_about_the_start_that_it_was_made_for(tmp_path):
    run("solve", DATA / "horizon.dat", "--policy", tmp_path / "policy")
    done = run("verify", DATA / "horizon.dat", "--policy", tmp_path / "policy", "--state", "door=open", "--json")
    assert (done.returncode, json.loads(done.stdout)["earns"]) == (0, 3)


def test_a_model_with_no_diagrams_is_sampled():
    things = ", ".join(f"t{number}" for number in range(16))
    text = f"""domain d {{ types {{ thing : object; }};
      pvariables {{ on(thing) : {{ state-fluent, bool, default = false }};
      push(thing) : {{ action-fluent, bool, default = false }}; }}; cpfs {{ on'(?t) = push(?t) ^ Bernoulli(0.5); }};
      reward = sum_{{?t : thing}} on(?t); }}
      instance i {{ domain = d; objects {{ thing : {{{things}}}; }}; horizon = 3; discount = 1.0; }}"""
    assert ddplan.verify(ddplan.loads(text), episodes=2)[::6] == ("sampled", 2)


@pytest.mark.parametrize(
    ("objective", "claim", "said"),
    [("cost", Claim(goal_probability=1.0), "misses the goal"), ("maxprob", Claim(value_error=1e-3), "mean in 30 runs")],
)
def test_samples_refute_a_goal_that_is_never_reached(objective, claim, said, never_listing, tmp_path):
    text = """(define (domain d) (:requirements :adl) (:predicates (won) (lost))
      (:action win :precondition (not (lost)) :effect (won))
      (:action lose :precondition (not (lost)) :effect (lost))) (define (problem p) (:domain d) (:goal (won)))"""
    model, policy = tampered(
        text, tmp_path / "policy", lambda d: d.update(actions=[["(lose)", 0]]), objective=objective
    )
    policy.claim = claim
    assert said in ddplan.verify(model, policy).reason


def test_a_failure_has_the_commands_own_fields(write):
    assert json.loads(run("verify", write("bad.spudd", "(variables"), "--json").stdout).keys() > {"earns", "optimum"}


def test_namesakes_that_differ_only_in_what_is_dropped_are_not_refuted():
    text = """(define (domain d) (:requirements :mdp) (:predicates (mark) (done))
      (:action go :effect (probabilistic 0.5 (done))) (:action go :effect (and (mark) (probabilistic 0.5 (done)))))
      (define (problem p) (:domain d) (:goal (done)) (:goal-reward 1) (:metric maximize (reward)))"""
    assert ddplan.verify(quietly_loaded(text, horizon=2))[:3] == ("verified", 0.75, 0.75)


def test_a_state_may_have_a_fluent_with_arguments():
    text = """(define (domain d) (:requirements :fluents) (:predicates (done)) (:functions (fuel ?x))
      (:action burn :parameters (?x) :precondition (>= (fuel ?x) 1) :effect (and (decrease (fuel ?x) 1) (done))))
      (define (problem p) (:domain d) (:objects a) (:init (= (fuel a) 2)) (:goal (done)))"""
    assert ddplan.verify(ddplan.loads(text)).status == "verified"
    assert ddplan.solve(ddplan.loads(text, state="(= (fuel a) 0)")).value == 0


def test_a_discount_may_be_a_numpy_float():
    text = "(variables (x a b)) action w x (SAMEx) endaction reward (1) discount 0.5"
    assert ddplan.verify(ddplan.loads(text, discount=np.float64(0.9))).optimum == pytest.approx(10)


def test_a_model_whose_integers_have_no_range_is_sampled():
    done = run("verify", DATA / "shelves.rddl", "--episodes", 2, "--json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "sampled")
