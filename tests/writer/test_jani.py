"""Storm, reading our JANI, finds the value that the independent solver does."""

import tempfile
import warnings

import pytest
from hypothesis import assume, given

import ddplan
from ddplan import domains
from tests.support.checking import random_case
from tests.support.common import seeds
from tests.support.random_ppddl import RandomPpddl
from tests.support.random_spudd import RandomSpudd
from tests.support.texts import LANGUAGES

stormpy = pytest.importorskip("stormpy", reason="Storm is not installed")


def through_momba(text):
    """It keeps only what the specification allows, and warns of the rest."""
    jani = pytest.importorskip("momba.jani", reason="Momba is not installed")
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        return jani.dump_model(jani.load_model(text))


def storms_value(model, through=str):
    with tempfile.NamedTemporaryFile("w", suffix=".jani") as file:
        file.write(through(ddplan.convert(model, "jani")))
        file.flush()
        jani, (objective, *_) = stormpy.parse_jani_model(file.name)
    built = stormpy.build_model(jani, [objective])
    return stormpy.model_checking(built, objective).get_value(built.initial_states[0])


@given(seed=seeds)
def test_goal_probability(seed):
    problem = RandomPpddl(seed)
    model = ddplan.loads(problem.text, objective="maxprob")
    assert storms_value(model) == pytest.approx(problem.value("maxprob"), abs=1e-4)


@given(seed=seeds)
def test_cost_where_the_goal_is_sure(seed):
    problem = RandomPpddl(seed)
    assume(problem.value("maxprob") > 1 - 1e-9 and problem.value("cost") > 0)
    assert storms_value(ddplan.loads(problem.text, objective="cost")) == pytest.approx(problem.value("cost"), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "payments"),
    [({"horizon": 3}, (-1, 2)), ({"horizon": 3, "discount": 0.5}, (-1, 2)), ({"discount": 0.8}, (1, 2)), ({}, (0,))],
    ids=str,
)
@given(seed=seeds)
def test_reward(options, payments, seed):
    problem = RandomPpddl(seed, payments)
    assume(value := problem.value("reward", **options))  # Storm skips a model with no reward
    assert storms_value(ddplan.loads(problem.text, **options)) == pytest.approx(value, rel=1e-4)


@given(seed=seeds)
def test_spudd(seed):
    problem = RandomSpudd(seed, horizon=3)
    assume(problem.value)
    assert storms_value(ddplan.loads(problem.text)) == pytest.approx(problem.value, abs=1e-4)


@pytest.mark.parametrize("language", LANGUAGES)
@given(seed=seeds)
def test_a_file_from_the_whole_grammar(language, seed):
    assume((case := random_case(language, seed)) and case.truth and not case.is_extreme)
    model = case.load()
    assume(model.horizon or model.objective == "maxprob")  # else Storm refuses losses
    for through in (str, through_momba):
        assert storms_value(model, through) == pytest.approx(case.truth, rel=1e-4, abs=1e-4), case


def test_discounted_losses_are_refused_by_storm_rather_than_miscounted():
    with pytest.raises(RuntimeError, match="negative rewards"):
        storms_value(ddplan.loads(domains.example("coffee")))


@pytest.mark.parametrize(
    "text", [domains.courier(), domains.network(3).replace(" 0.5\n", "\n"), domains.example("river")], ids=range(3)
)
def test_the_examples(text):
    model = ddplan.loads(text)
    assert storms_value(model) == pytest.approx(ddplan.solve(model).value, abs=1e-4, rel=1e-4)
