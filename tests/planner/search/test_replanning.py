import pytest
from hypothesis import given

import ddplan
from ddplan import domains
from ddplan.planner.progress import GivingUp, last
from ddplan.planner.search.replanning import replan
from tests.support.common import seeds
from tests.support.explicit import policy_value
from tests.support.random_ppddl import RandomPpddl


@given(seed=seeds)
def test_it_finds_a_sure_policy_exactly_where_there_is_one(seed):
    problem = RandomPpddl(seed)
    model = ddplan.loads(problem.text, objective="maxprob")
    if problem.value("maxprob") < 1 - 1e-9:
        with pytest.raises(GivingUp):
            last(replan(model))
        return
    progress = last(replan(model))
    assert progress.lower + model.start_bonus == pytest.approx(1, abs=1e-12)
    assert policy_value(problem.explicit, progress.policy, 1, None)[1] == pytest.approx(1, abs=1e-6)


def test_it_gives_up_a_short_plan_that_risks_a_dead_end():
    text = """(define (domain d) (:requirements :adl :probabilistic-effects) (:predicates (home) (far) (won))
      (:action dash :precondition (home) :effect (and (not (home)) (probabilistic 0.9 (won))))
      (:action walk :precondition (and (home) (not (far))) :effect (far))
      (:action arrive :precondition (far) :effect (won)))
      (define (problem p) (:domain d) (:init (home)) (:goal (won)))"""
    assert last(replan(ddplan.loads(text))).policy("(home)") == "(walk)"


def test_it_solves_a_problem_far_too_large_to_list():
    progress = last(replan(ddplan.loads(domains.courier(10, 10), objective="maxprob")))
    assert (progress.lower, ddplan.simulate(progress.policy, 20).goals) == (1, 20)
