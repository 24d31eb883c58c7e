"""Pattern databases add up and multiply, and h-roc counts repeated tries. Neither passes the optimum."""

import math

import numpy as np
import pytest
from hypothesis import assume, given

import ddplan
from ddplan.planner.flat.space import Space
from ddplan.planner.heuristics import heuristic_for
from ddplan.planner.search.native import BoundSearch
from tests.support.checking import quietly_loaded
from tests.support.common import assert_bounds_hold, assert_proves, seeds
from tests.support.random_fleets import random_fleet
from tests.support.random_ppddl import RandomPpddl


def chores(effect, objective):
    text = f"""(define (domain d) (:requirements :adl :mdp) (:predicates (done ?x) (spoilt ?x))
      (:action try :parameters (?x) :precondition (and (not (done ?x)) (not (spoilt ?x)))
        :effect (and (decrease (reward) 3) {effect})))
      (define (problem p) (:domain d) (:objects a b c d e) (:init)
        (:goal (and (done a) (done b) (done c) (done d) (done e))) (:goal-reward 1000))"""
    return ddplan.loads(text, objective=objective)


def bounds(model, name, states):
    explorer, floor = Space(model, forgets=False).explorer, 0 if model.may_stop else -math.inf
    search = BoundSearch(explorer, *heuristic_for(model, name).by_state(), floor, floor)
    return [search.value(explorer.add(state, 0)) for state in states]


@pytest.mark.parametrize("name", ["patterns", "roc"])
@pytest.mark.parametrize(("objective", "value"), [("cost", -60), ("reward", 940)])
def test_independent_costs_add_up(name, objective, value):
    model = chores("(probabilistic 0.25 (done ?x))", objective)
    assert bounds(model, name, [model.start_state]) == [pytest.approx(value)]
    assert heuristic_for(model, name).layers()[0].at(model.start_state) == pytest.approx(value)


def test_independent_chances_multiply():
    model = chores("(probabilistic 0.25 (done ?x) 0.25 (spoilt ?x))", "maxprob")
    assert bounds(model, "patterns", [model.start_state]) == [pytest.approx(0.5**5)]


@pytest.mark.parametrize("name", ["patterns", "roc"])
@pytest.mark.parametrize("objective", ["cost", "maxprob"])
@given(seed=seeds)
def test_no_bound_is_below_the_value_of_a_state(name, objective, seed):
    model = quietly_loaded(random_fleet(seed), objective=objective)
    solution = ddplan.solve(model, "vi", engine="flat")
    assume(objective == "maxprob" or solution.sure)
    space, values = Space(model, forgets=False), solution.policy.values()
    space.explorer.expand_range(0, 300)
    states = [
        state for state in map(space.explorer.state, range(space.graph.states)) if solution.policy.decide(state, 0) >= 0
    ]
    assert (np.array(bounds(model, name, states)) >= np.array([*map(values.at, states)]) - 1e-9).all()


def rare_steps(chance, first_cost):
    """Two goals that each take many tries, or one purchase that is only a little dearer."""
    value = 1 + (first_cost + 1) / chance
    text = f"""(define (domain d) (:requirements :adl :mdp) (:predicates (in) (a) (b))
      (:action enter :precondition (not (in)) :effect (and (decrease (reward) 1) (in)))
      (:action buy :precondition (not (in)) :effect (and (decrease (reward) {value * (1 + 2e-7):f}) (a) (b)))
      (:action for-a :precondition (in)
        :effect (and (decrease (reward) {first_cost}) (probabilistic {chance:.12f} (a))))
      (:action for-b :precondition (and (in) (a))
        :effect (and (decrease (reward) 1) (probabilistic {chance:.12f} (b)))))
      (define (problem p) (:domain d) (:init) (:goal (and (a) (b))))"""
    return ddplan.loads(text, objective="cost"), value


@pytest.mark.parametrize("name", ["patterns", "roc", "relaxed", "landmarks"])
@pytest.mark.parametrize("chance", [1e-5, 2e-6, 1e-8, 3e-9, 1e-10])
@pytest.mark.parametrize("first_cost", [0.001, 1, 7])
def test_a_small_chance_does_not_round_a_bound_past_the_optimum(name, chance, first_cost):
    model, value = rare_steps(chance, first_cost)
    assert bounds(model, name, [model.start_state])[0] >= -value * (1 + 1e-15)


@pytest.mark.parametrize("name", ["patterns", "roc"])
@pytest.mark.parametrize("algorithm", ["lao", "lrtdp", "ilao"])
def test_a_task_with_no_action(name, algorithm):
    text = """(define (domain d) (:requirements :mdp) (:predicates (done) (key))
      (:action open :precondition (key) :effect (and (done) (decrease (reward) 1))))
      (define (problem p) (:domain d) (:init (probabilistic 0.5 (done))) (:goal (done)))"""
    solution = ddplan.solve(quietly_loaded(text, objective="cost"), algorithm, heuristic=name)
    assert (solution.value, solution.goal_probability) == (0, pytest.approx(0.5))


@pytest.mark.parametrize("name", ["patterns", "roc"])
@pytest.mark.parametrize("algorithm", ["lao", "srtdp", "rtdp", "lrtdp", "ilao"])
def test_a_run_that_fails_does_not_pay_for_arriving(name, algorithm):
    text = """(define (domain d) (:requirements :adl :probabilistic-effects) (:predicates (alive) (won))
      (:action try :precondition (alive) :effect (and (not (alive)) (probabilistic 0.25 (won)))))
      (define (problem p) (:domain d) (:init (alive)) (:goal (won)))"""
    assert_proves(ddplan.solve(ddplan.loads(text, objective="cost"), algorithm, heuristic=name), 1)


@pytest.mark.parametrize("name", ["patterns", "roc"])
@pytest.mark.parametrize("algorithm", ["lao", "srtdp"])
@pytest.mark.parametrize("objective", ["maxprob", "reward", "cost"])
@given(seed=seeds)
def test_the_bounds_of_a_search_on_diagrams_hold(name, algorithm, objective, seed):
    problem = RandomPpddl(seed)
    solution = ddplan.solve(ddplan.loads(problem.text, objective=objective), algorithm, heuristic=name)
    assert_bounds_hold(solution, problem.value(objective))
