"""Policies that are sure to reach the goal, found from a listed graph's shape."""

import pytest
from hypothesis import given

import ddplan
from ddplan.planner.flat.space import list_all
from ddplan.planner.policy import UNKNOWN
from ddplan.planner.progress import finish
from tests.support.checking import quietly_loaded
from tests.support.common import seeds
from tests.support.random_ppddl import RandomPpddl

# Five sure steps, a retry that takes 1 / CHANCE on average, or a dash that very rarely ends badly.
WAYS = """(define (domain d) (:requirements :adl :fluents :mdp) (:predicates (won) (lost)) (:functions (place))
  (:action dash :precondition (not (lost)) :effect (probabilistic 1e-12 (lost) 0.999999999999 (won)))
  (:action walk :precondition (and (not (lost)) (< (place) 5))
    :effect (and (increase (place) 1) (when (= (place) 4) (won))))
  (:action try :precondition (not (lost)) :effect (probabilistic CHANCE (won))))
  (define (problem p) (:domain d) (:init (= (place) 0)) (:goal (won)) (:metric maximize (goal-achieved)))"""


@pytest.mark.parametrize(("chance", "action"), [("0.1", "(walk)"), ("0.5", "(try)"), ("1e-30", "(walk)")])
def test_of_the_sure_ways_the_quickest_is_taken(chance, action):
    model = quietly_loaded(WAYS.replace("CHANCE", chance))
    _, decisions = finish(list_all(model)).explorer.sure_decisions(UNKNOWN)
    assert model.action_name(decisions[0]) == action


def test_lrtdp_does_not_take_a_tiny_risk_for_sure():
    model = quietly_loaded(WAYS.replace("CHANCE", "0").replace("(= (place) 4)", "(= (place) 9)"))
    solution = ddplan.solve(model, "lrtdp", epsilon=1e-13)
    assert solution.lower < 1 and not solution.sure


@given(seed=seeds)
def test_such_a_policy_is_found_just_where_the_goal_is_certain(seed):
    problem = RandomPpddl(seed)
    space = finish(list_all(ddplan.loads(problem.text, objective="maxprob")))
    exists, decisions = space.explorer.sure_decisions(UNKNOWN)
    assert exists == (decisions is not None) == space.explorer.is_sure() == (problem.value("maxprob") > 1 - 1e-9)


def test_lrtdp_goes_straight_to_its_equations_where_the_steps_take_long_to_count():
    chain = """(define (domain d) (:requirements :adl :fluents :mdp) (:functions (p))
      (:action go :precondition (< (p) 100) :effect (probabilistic 0.9 (increase (p) 1) 0.1 (assign (p) 0))))
      (define (problem q) (:domain d) (:init (= (p) 0)) (:goal (= (p) 100)) (:metric maximize (goal-achieved)))"""
    solution = ddplan.solve(quietly_loaded(chain), "lrtdp")
    assert (solution.value, solution.sure) == (1, True)
    assert solution.iterations < 450
