"""A limit ends any algorithm with true bounds, and leaves the process fit for more."""

import math

import pytest

import ddplan
from ddplan import domains
from ddplan.base import resident_bytes
from tests.support.common import PROVING, SAMPLING, assert_bounds_hold

HARD = {"spudd": domains.network(40), "ppddl": domains.courier(12, 12)}


def assert_still_works():
    assert ddplan.solve(ddplan.loads(domains.example("river"))).value == pytest.approx(0.925)


@pytest.mark.parametrize("language", HARD)
@pytest.mark.parametrize("method", PROVING | SAMPLING)
def test_the_time_limit_ends_a_run(method, language):
    has_too_many_outcomes = (method, language) == ("flat", "spudd")
    options = SAMPLING[method] | {"trials": 10**9} if method in SAMPLING else PROVING[method]
    options = options | {"time_limit": 1e6 if has_too_many_outcomes else 0.2}
    solution = ddplan.solve(ddplan.loads(HARD[language]), **options)
    assert solution.status == ("memory-limit" if has_too_many_outcomes else "time-limit")
    assert_still_works()


@pytest.mark.parametrize("method", PROVING | SAMPLING)
def test_an_interrupted_run_keeps_its_bounds(method, monkeypatch):
    def interrupt(row):
        if row.iteration == 3:
            raise KeyboardInterrupt

    for name in ("_FIRST_ROUND", "_TURN"):  # or one round would solve it
        monkeypatch.setattr(f"ddplan.planner.search.ilao.{name}", 100)
    model = ddplan.loads(domains.example("coffee"))
    solution = ddplan.solve(model, **(PROVING | SAMPLING)[method], trace=interrupt)
    assert (solution.status, solution.iterations) == ("interrupted", 3)
    assert solution.lower < solution.upper
    assert_bounds_hold(solution, ddplan.solve(model).value, 1e-6)


@pytest.mark.parametrize("option", ["epsilon", "time_limit", "memory_limit", "trials", "steps", "seed", "approximate"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -1, "3", True])
def test_an_option_out_of_range_is_refused(option, value):
    with pytest.raises(ddplan.InputError, match=option.replace("_", "-")):
        ddplan.solve(ddplan.loads(domains.example("river")), **{option: value})


def test_a_thousand_models_do_not_grow_the_process():
    def resident_after(count):
        for seed in range(count):
            text = domains.widget(3, 3, seed) if seed % 2 else domains.courier(2, 1, seed)
            ddplan.solve(ddplan.loads(text), ("auto", "lao", "lrtdp")[seed % 3], epsilon=0.1)
        return resident_bytes()

    before = resident_after(200)
    assert resident_after(1000) - before < 10 << 20
