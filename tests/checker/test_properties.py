"""On random files, the checker's answer is that of solve, the simulator, minimize and every conversion."""

import math
from contextlib import suppress

import pytest
from hypothesis import assume, given

import ddplan
from tests.support.checking import assert_agrees, assert_earns_its_bound, checkers_answer, quietly_loaded, random_case
from tests.support.common import PROVING, SAMPLING, seeds
from tests.support.texts import LANGUAGES

pytestmark = pytest.mark.parametrize("language", LANGUAGES)

_ROUNDED = 1e-9  # what writing a model's numbers as doubles may change, or cutting an endless run


def bounded_case(language, seed):
    case = random_case(language, seed)
    assume(case and math.isfinite(case.truth))
    return case


@given(seed=seeds)
def test_every_algorithm_proves_the_checkers_value(language, seed):
    assume(case := random_case(language, seed))
    model = case.load()
    for options in PROVING.values():
        if math.isinf(case.truth):
            with suppress(ddplan.UnboundedError):
                solution = ddplan.solve(model, **options)  # doubles may be unable to tell a gain from a loss
                endless = solution.upper if case.truth > 0 else solution.lower
                assert (case.is_extreme, solution.status, endless) == (True, "stopped", None), (solution, case)
            continue
        solution = ddplan.solve(model, **options)
        assert_agrees(solution, case)
        if solution.policy and solution.lower is not None and solution.upper is not None:
            assert_earns_its_bound(solution, case)


@given(seed=seeds)
def test_the_compiled_model_agrees_with_the_file_at_every_step(language, seed):
    case = bounded_case(language, seed)
    result = ddplan.verify(case.load(), seed=seed)
    assert result.status != "refuted", (result.reason, case)
    error = 1e3 * case.resolution * max(1, abs(case.truth))  # it follows a count as far as the model does
    assert result.optimum in (None, pytest.approx(case.truth, rel=0, abs=error))


@given(seed=seeds)
def test_trials_keep_the_value_within_their_bounds(language, seed):
    case = bounded_case(language, seed)
    for options in SAMPLING.values():
        assert_agrees(ddplan.solve(case.load(), **options, trials=8, steps=6), case, must_prove=False)


@given(seed=seeds)
def test_the_simulator_earns_the_value(language, seed):
    case = bounded_case(language, seed)
    assume(not case.is_extreme)
    solution = ddplan.solve(case.load())
    for episodes in (200, 20_000):  # the second only where the first looks wrong, so that chance fails no test
        result = ddplan.simulate(solution.policy, episodes, steps=300, seed=seed)
        assume(not result.truncated or not solution.policy.model.is_indefinite)
        if abs(result.mean - case.truth) <= 2.5 * (result.upper - result.mean) + 1e-4 * max(1, abs(case.truth)):
            return
    assert result.mean == pytest.approx(case.truth, abs=3e-3 * max(1, abs(case.truth))), case


@given(seed=seeds)
def test_a_minimal_model_has_the_value(language, seed):
    case = bounded_case(language, seed)
    for all_states in (False, True)[: 2 if language == "spudd" else 1]:
        minimal = ddplan.minimize(case.load(), all_states=all_states).model
        assert_agrees(ddplan.solve(minimal), case, error=1e-13)


@pytest.mark.parametrize("target", LANGUAGES)
@given(seed=seeds)
def test_a_converted_model_has_the_value(language, target, seed):
    case = bounded_case(language, seed)
    try:
        text = ddplan.convert(original := case.load(), target)
    except ddplan.InputError as error:
        assume("cannot convert" not in error.message)
        raise
    model = quietly_loaded(text)
    assume((model.horizon or 0) < 1000)
    error = _ROUNDED * (1 + 1e-4 * max(original.offsetting, model.offsetting))
    assert_agrees(ddplan.solve(model), case, error=error)
    if (model.horizon or 0) < 20 and (answer := checkers_answer(model)) and not (case.has_near_ties or answer[2]):
        assert answer[0] == pytest.approx(case.truth, rel=error, abs=error), case
