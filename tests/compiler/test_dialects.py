"""Where rddlsim and pyRDDLGym differ, each dialect gives its simulator's value, and no dialect gives a warning."""

import json
import warnings

import pytest

import ddplan
from tests.support.checking import checkers_answer, quietly_loaded
from tests.support.common import DATA, assert_proves, run
from tests.support.tiny_rddl import counter, tiny

BROKEN = DATA / "broken-invariant.rddl"


def paying(reward):
    """Pays it once, with n at -7."""
    return counter("-7", f"if (n == 0) then 0 else {reward}")


DIFFERENCES = {  # the values with no dialect, in rddlsim's and in pyRDDLGym's
    "div": (paying("div[n, 2]"), -4, -3, -4),
    "div by a negative": (paying("div[-n, -2]"), -4, -3, -4),
    "mod": (paying("mod[n, 2]"), 1, -1, 1),
    "mod of constants": (paying("mod[7, -2]"), -1, 1, -1),
    "round": (paying("round[n + 9.5]"), 3, 3, 2),
    "round of a negative": (paying("round[n + 3.5]"), -3, -3, -4),
    "a next value": (counter("div[n - 7, 2]"), -4, -3, -4),
    "a precondition": (counter("-7", "go", rest="action-preconditions { go => mod[n, 2] >= 0; };"), 2, 1, 2),
    "an action that only the other allows": (
        counter("-7", "go", rest="action-preconditions { go => mod[n - 1, 2] == -1; };", instance="horizon = 1;"),
        0,
        1,
        0,
    ),
    "a bound on an action": (
        tiny(
            "a : { action-fluent, int, default = 0 };",
            "",
            "a",
            "action-preconditions { a >= 0; a <= 5 + div[-7, 2]; };",
        ),
        2,
        4,
        2,
    ),
    "an invariant": (BROKEN.read_text(), 6, 6, 3),
}


@pytest.mark.parametrize("case", DIFFERENCES)
def test_each_dialect_has_its_simulators_value(case):
    text, *values = DIFFERENCES[case]
    for dialect, value in zip((None, "rddlsim", "pyrddlgym"), values):
        with warnings.catch_warnings(record=True) as given:
            warnings.simplefilter("always")
            solution = ddplan.solve(model := ddplan.loads(text, dialect=dialect))
        assert ["--dialect" in str(warning.message) for warning in given] == [True] * (dialect is None)
        assert_proves(solution, value)
        assert ddplan.simulate(solution.policy, 2).mean == checkers_answer(model)[0] == value


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        paying("div[-n, 2] + mod[n, 7] + round[n + 8.5]"),
        counter("n + go", "mod[2 - n, 2]", rest="state-invariants { n <= 3; };", instance="horizon = 3;"),
    ],
    ids=["no difference", "out of reach"],
)
def test_a_difference_that_no_run_meets_gives_no_warning(text):
    assert ddplan.solve(ddplan.loads(text)).status == "solved"


def test_a_difference_that_few_runs_meet_is_found_by_a_proof():
    text = counter("if (Bernoulli(1e-9)) then -7 else 0", "mod[n, 2]")
    with pytest.warns(ddplan.InputWarning, match="div or mod"):
        ddplan.solve(ddplan.loads(text))


def test_a_saved_policy_keeps_its_dialect(tmp_path):
    path = tmp_path / "policy"
    assert run("solve", BROKEN, "--dialect", "pyrddlgym", "--policy", path).returncode == 0
    done = run("simulate", BROKEN, "--policy", path, "--json")
    assert (json.loads(done.stdout)["mean"], done.stderr) == (3, "")
    with pytest.raises(ddplan.InputError, match="made for another model"):
        ddplan.load_policy(path, quietly_loaded(BROKEN.read_text(), dialect="rddlsim"))


def test_an_unknown_dialect_is_refused():
    with pytest.raises(ddplan.InputError, match="pyrddlgym"):
        ddplan.load(BROKEN, dialect="prost")


def test_rddlsim_would_take_a_step_before_it_ends():
    with pytest.warns(ddplan.InputWarning, match="holds at the start"):
        ddplan.loads(counter("n", instance="horizon = terminate-when (n == 0);"), dialect="rddlsim")
