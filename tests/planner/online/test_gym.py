"""Gymnasium environments: no way round a cost, and copies of them and of models."""

import copy
import itertools
import pickle

import pytest

import ddplan
from ddplan import domains
from tests.support.common import DATA
from tests.support.tiny_rddl import flag

gymnasium = pytest.importorskip("gymnasium")

TOLL = """(define (domain toll) (:requirements :mdp :negative-preconditions) (:predicates (far))
  (:action out :precondition (not (far)) :effect (and (far) (decrease (reward) 2)))
  (:action back :precondition (far) :effect (and (not (far)) (decrease (reward) 1))))
(define (problem trip) (:domain toll) (:init) (:metric maximize (reward)))"""
MODELS = {
    "spudd": lambda: ddplan.loads(domains.example("coffee"), horizon=7),
    "ppddl": lambda: ddplan.loads(domains.example("river"), objective="maxprob"),
    "rddl": lambda: ddplan.load(DATA / "broken-invariant.rddl", dialect="pyrddlgym"),
    "with diagrams": lambda: ddplan.load(DATA / "lamps.rddl").with_diagrams(),
    "minimal": lambda: ddplan.minimize(ddplan.loads(domains.example("coffee"))).model,
}


@pytest.mark.parametrize(
    "text", [TOLL, flag("~f", "-1 - go", rest="action-preconditions { go <=> f; };")], ids=["ppddl", "rddl"]
)
def test_no_actions_earn_more_than_the_optimum(text):
    model = ddplan.loads(text, horizon=3)
    environment, totals = ddplan.gym_environment(model), []
    for plan in itertools.product(range(environment.action_space.n), repeat=3):
        environment.reset()
        totals.append(sum(environment.step(action)[1] for action in plan))
    assert 0 > max(totals) == pytest.approx(ddplan.solve(model).value)


@pytest.mark.parametrize("index", [-1, 2, 0.5, "out", None, [0, 1]])
def test_an_index_out_of_range_is_refused(index):
    environment = ddplan.gym_environment(ddplan.loads(TOLL, horizon=3))
    environment.reset()
    with pytest.raises(ddplan.InputError, match="from 0 to 1"):
        environment.step(index)


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


def play(environment):
    return [(list(step[0]), *step[1:3]) for step in map(environment.step, [0, 1, 1, 0, 1])]


@pytest.mark.parametrize("duplicate", [pickled, copy.deepcopy])
@pytest.mark.parametrize("name", MODELS)
def test_a_copy_has_the_same_value_and_goes_on_alike(name, duplicate):
    model = MODELS[name]()
    assert ddplan.solve(duplicate(model)).value == ddplan.solve(model).value
    environment = ddplan.gym_environment(model)
    environment.reset(seed=3)
    environment.step(1)
    assert play(duplicate(environment)) == play(environment)


def test_gymnasium_makes_it_from_a_specification():
    options = {"model": MODELS["spudd"]()}
    environment = gymnasium.make(
        gymnasium.envs.registration.EnvSpec("Coffee-v0", ddplan.gym_environment, kwargs=options)
    )
    assert environment.reset(seed=0)[0] in environment.observation_space


def test_an_integer_with_no_range_is_observed_as_its_number():
    environment = ddplan.gym_environment(ddplan.load(DATA / "queues.rddl"))
    environment.reset(seed=0)
    for _ in range(30):
        observation, *_, info = environment.step(0)
    assert observation in environment.observation_space
    assert list(observation) == [*map(int, info["state"].values()), 10]
