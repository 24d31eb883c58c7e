"""The checker itself, against closed forms and the tests' own interpreters, which share no parser with it."""

import json
import math
from fractions import Fraction

import pytest
from hypothesis import given

import ddplan
from ddplan.checker.solver import optimum
from tests.compiler.test_rddl import ANSWERS as RDDL_ANSWERS
from tests.planner.test_known_answers import ANSWERS, UNBOUNDED
from tests.support.checking import checkers_answer, problem_of, quietly_loaded
from tests.support.common import CORPUS, DATA, needs_corpus, seeds
from tests.support.random_ppddl import RandomPpddl
from tests.support.random_rddl import RandomRddl
from tests.support.random_spudd import RandomSpudd

CLOSED_FORMS = {name: case[:3] for name, case in ANSWERS.items()}
CLOSED_FORMS |= {name: (text, {}, value) for name, (text, value) in RDDL_ANSWERS.items()}


def value_of(text, **options):
    return checkers_answer(quietly_loaded(text, **options))[0]


@pytest.mark.parametrize("case", CLOSED_FORMS)
def test_a_closed_form(case):
    text, options, value = CLOSED_FORMS[case]
    assert value_of(text, **options) == pytest.approx(value, rel=1e-10)


@pytest.mark.parametrize("case", UNBOUNDED)
def test_an_unbounded_total_is_infinite(case):
    assert value_of(UNBOUNDED[case]) == (-math.inf if case == "losses" else math.inf)


@pytest.mark.parametrize(
    ("file", "objective", "value"), [("tightrope.pddl", "cost", 2 - 2**41), ("two-shores.pddl", None, Fraction(7, 10))]
)
def test_nothing_is_rounded(file, objective, value):
    assert optimum(problem_of(quietly_loaded((DATA / file).read_text(), objective=objective))).value == value


@given(seed=seeds)
def test_a_random_model_has_the_other_interpreters_value(seed):
    for problem in (RandomSpudd(seed), RandomRddl(seed)):
        assert value_of(problem.text) == pytest.approx(problem.value, abs=1e-9)
    problem, objective = RandomPpddl(seed), ("maxprob", "cost", "reward")[seed % 3]
    assert value_of(problem.text, objective=objective) == pytest.approx(problem.value(objective), abs=1e-9)


@needs_corpus
@pytest.mark.filterwarnings("ignore::ddplan.InputWarning")
def test_small_public_files_have_their_reference_values():
    cases = [json.loads(line) for line in (CORPUS / "reference.jsonl").open()]
    cases = [
        case
        for case in cases
        if case["files"][0].startswith("ippc2011/navigation_inst_mdp__1.") and "value" in case and not case["args"]
    ]
    assert cases
    for case in cases:
        model = ddplan.load(*(CORPUS / file for file in case["files"]))
        assert checkers_answer(model, work=None)[0] == pytest.approx(case["value"], abs=2e-7)
