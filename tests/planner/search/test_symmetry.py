"""Sorting interchangeable objects changes no value, and policies still speak of the real ones."""

import json
import math

import pytest
from hypothesis import example, given

import ddplan
from ddplan import policies
from ddplan.base import Random
from ddplan.model.symmetry import sorter
from ddplan.planner import symmetric_policy
from ddplan.planner.search import ilao
from tests.support.checking import earned_by, quietly_loaded
from tests.support.common import DATA, assert_proves, seeds
from tests.support.random_fleets import random_fleet


def coins(count):
    names = [f"c{number}" for number in range(count)]
    return f"""(define (domain coins) (:requirements :adl :probabilistic-effects) (:predicates (heads ?c))
      (:action flip :parameters (?c) :precondition (not (heads ?c)) :effect (probabilistic 0.5 (heads ?c))))
    (define (problem all) (:domain coins) (:objects {" ".join(names)}) (:init (heads c1))
      (:goal (and {" ".join(f"(heads {name})" for name in names)})) (:metric minimize (total-time)))"""


@pytest.mark.parametrize("objective", ["cost", "maxprob"])
@given(seed=seeds)
@example(seed=5013)  # the values of its robots' variables come in different orders
def test_the_value_is_that_of_all_the_states_and_the_policy_earns_it(objective, seed):
    model = quietly_loaded(random_fleet(seed), objective=objective)
    solution, listed = ddplan.solve(model, "ilao"), ddplan.solve(model, "vi", engine="flat")
    assert_proves(solution, listed.value, rounding=1e-6)
    assert solution.sure == listed.sure
    assert earned_by(solution.policy) == pytest.approx(solution.value, abs=1e-6)


@given(seed=seeds)
def test_all_the_states_of_an_orbit_are_sorted_alike(seed):
    model, random = quietly_loaded(random_fleet(seed)), Random(seed)
    sort, state = sorter(model.encoding, model.swaps()).sort, model.start_state
    for _ in range(30):
        for swap in model.swaps():
            swapped = model.vocabulary.encode([*map(swap.renamed, model.vocabulary.decode(state))])
            assert sort(swapped)[0] == sort(state)[0]
        if not model.is_end(state):
            state = model.step(state, model.random_action(state, random), random)[0]


def test_the_random_tasks_have_interchangeable_objects_and_others():
    counts = {len(quietly_loaded(random_fleet(seed)).swaps()) for seed in range(30)}
    assert counts >= {0, 1, 2}


def test_one_state_is_listed_for_each_orbit():
    rows = []
    solution = ddplan.solve(ddplan.loads(coins(40)), "ilao", heuristic="constant", trace=rows.append)
    assert_proves(solution, 2 * 39)
    assert rows[-1].nodes == 40
    assert solution.policy([f"(heads c{number})" for number in range(40) if number != 17]) == "(flip c17)"


@pytest.mark.parametrize(("work", "version"), [(math.inf, 1), (1, 4)])
@given(seed=seeds)
def test_a_saved_policy_earns_the_same(work, version, tmp_path, seed):
    model = quietly_loaded(random_fleet(seed))
    solution = ddplan.solve(model, "ilao")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(policies, "_WORK_FOR_DIAGRAMS", work)
        ddplan.save_policy(solution.policy, tmp_path / "policy")
    is_sorted = model.swaps() and solution.algorithm == "ilao"
    assert json.loads((tmp_path / "policy").read_text())["version"] == (version if is_sorted else 1)
    assert earned_by(ddplan.load_policy(tmp_path / "policy", model)) == pytest.approx(solution.value, abs=1e-6)


@pytest.mark.parametrize("moves", [[[0]], [[0, 1, 0, 0]], [[0, 99, 0, 1, 0, 1]], [[0, 1, 0, 0, 0, 1]], [["a"]]])
def test_a_damaged_swap_is_refused(moves, write):
    document = json.loads((DATA / "stored/coins.v4.policy").read_text())
    document["swaps"][0]["moves"] = moves
    with pytest.raises(ddplan.InputError, match="damaged"):
        ddplan.load_policy(write("policy", json.dumps(document)), ddplan.loads(coins(4)))


def test_a_stored_policy_for_sorted_states_acts_the_same():
    policy = ddplan.load_policy(DATA / "stored/coins.v4.policy", ddplan.loads(coins(4)))
    assert policy("(heads c0) (heads c1) (heads c3)") == "(flip c2)"


def test_a_policy_that_meets_too_many_real_states_is_saved_but_not_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr(symmetric_policy, "_MOST_STATES", 3)
    policy = ddplan.solve(ddplan.loads(coins(6)), "ilao").policy
    with pytest.raises(ddplan.InputError, match="use --what graph"):
        ddplan.draw(policy, "rules")
    ddplan.save_policy(policy, tmp_path / "policy")
    assert json.loads((tmp_path / "policy").read_text())["swaps"]


def test_an_unfinished_search_for_a_cost_still_has_a_first_action(monkeypatch):
    monkeypatch.setattr(ilao, "_FIRST_ROUND", 1)
    monkeypatch.setattr(ilao, "_TURN", 300)
    model = ddplan.loads(coins(40))
    first = next(filter(None, ilao.ilao(model, "constant", 1e-6, 0)))
    assert first.lower == -math.inf
    assert first.policy.decide(model.start_state, 0) >= 0
