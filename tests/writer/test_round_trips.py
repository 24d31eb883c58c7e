"""A converted model has the value that the independent solver finds for the original."""

import pytest
from hypothesis import given

import ddplan
from tests.support.common import assert_proves, seeds
from tests.support.random_ppddl import RandomPpddl
from tests.support.random_spudd import RandomSpudd

pytestmark = pytest.mark.filterwarnings("error::ddplan.InputWarning")

OBJECTIVES = [
    {"objective": "maxprob"},
    {"objective": "reward"},
    {"objective": "reward", "discount": 0.8},
    {"objective": "reward", "horizon": 3},
    {"objective": "reward", "horizon": 3, "discount": 0.5},
]
ROUTES = ["spudd", "ppddl", "spudd ppddl", "ppddl spudd"]


def through(model, route):
    for language in route.split():
        model = ddplan.loads(ddplan.convert(model, language))
    return model


@pytest.mark.parametrize("route", ROUTES)
@given(seed=seeds)
def test_spudd_keeps_its_value(route, seed):
    problem = RandomSpudd(seed)
    assert_proves(ddplan.solve(through(ddplan.loads(problem.text), route)), problem.value)


@pytest.mark.parametrize("options", OBJECTIVES, ids=str)
@pytest.mark.parametrize("route", ROUTES)
@given(seed=seeds)
def test_ppddl_keeps_its_value(route, options, seed):
    problem = RandomPpddl(seed)
    assert_proves(ddplan.solve(through(ddplan.loads(problem.text, **options), route)), problem.value(**options))


@given(seed=seeds)
def test_cost_stays_cost_in_ppddl(seed):
    problem = RandomPpddl(seed)
    solution = ddplan.solve(through(ddplan.loads(problem.text, objective="cost"), "ppddl"))
    assert solution.objective == "cost"
    assert_proves(solution, problem.value("cost"))


@pytest.mark.parametrize("seed", [1094, 1143])
def test_many_valued_variables_come_back_from_ppddl_as_such(seed):
    """As separate atoms, their cases would overlap and take exponential time to compile."""
    problem = RandomSpudd(seed)
    model = through(ddplan.loads(problem.text), "ppddl")
    assert len(model.variables) <= len(problem.sizes) + 1  # with a horizon, an atom marks the first step
    assert_proves(ddplan.solve(model), problem.value)


@pytest.mark.parametrize("target", ["spudd", "ppddl", "rddl"])
def test_a_reward_that_was_added_to_a_large_cost(target):
    text = "(variables (x t f)) action a x (0.5 0.5) cost (5000) endaction reward (x (t (6000)) (f (4000))) horizon 2"
    assert ddplan.solve(ddplan.loads(ddplan.convert(ddplan.loads(text), target))).value == pytest.approx(5000)


def test_a_constant_with_no_finite_decimal_still_cancels_in_rddl():
    text = """domain d { pvariables { on : { state-fluent, bool, default = false }; }; cpfs { on' = on; };
      reward = 1 + 0.7 / 3e-20 - 1.4 * Bernoulli(0.5) / (3e-20 + on); }
      instance i { domain = d; horizon = 1; discount = 1.0; }"""
    assert ddplan.solve(ddplan.loads(ddplan.convert(ddplan.loads(text), "rddl"))).value == pytest.approx(1)
