"""Ownership of nodes, the choice of store, and limits inside kernels."""

import gc
import math
from importlib import import_module

import pytest

import ddplan
from ddplan import domains
from ddplan.base import MemoryLimit, TimeLimit, WorkLimit, limited, resident_bytes
from ddplan.diagrams import BackendError, new_manager
from tests.support.common import PROVING, SAMPLING

choosing = import_module("ddplan.diagrams.backend")


def binary_number(manager, bits):
    """Has 2^bits leaves."""
    return sum((manager.conjunction([(2 * i, True)]).indicator() * 2.0**i for i in range(bits)), manager.constant(0))


def live_nodes(manager):
    gc.collect()
    manager.collect()
    return manager.node_count()


def test_collection_frees_garbage_and_nothing_else():
    manager = new_manager(12)
    empty = live_nodes(manager)
    number = binary_number(manager, 12)
    assert live_nodes(manager) >= number.size() == 2**13 - 1
    assert [number.at(state) for state in (0, 5, 4095)] == [0, 5, 4095]
    del number
    assert live_nodes(manager) == empty


def test_a_diagram_outlives_its_managers_name():
    number = binary_number(new_manager(4), 4)
    gc.collect()
    assert (number + number).at(7) == 14


@pytest.mark.parametrize("example", domains.EXAMPLES)
@pytest.mark.parametrize("method", PROVING | SAMPLING)
def test_solving_leaks_no_node(method, example):
    model, options = ddplan.loads(domains.example(example)), (PROVING | SAMPLING)[method]
    options = options | {"trials": 3} if "rtdp" in method else options
    ddplan.solve(model, **options)  # the model keeps a few sums for later
    before = live_nodes(model.manager)
    ddplan.solve(model, **options, seed=1, epsilon=1e-3)
    assert live_nodes(model.manager) == before


@pytest.mark.parametrize("error", [TimeLimit, WorkLimit, MemoryLimit])
def test_a_limit_stops_a_kernel_and_leaves_the_store_sound(error):
    limit = {
        TimeLimit: {"seconds": 0.05},
        WorkLimit: {"work": 10_000},
        MemoryLimit: {"megabytes": resident_bytes() / 2**20 + 30},
    }[error]
    manager = new_manager(40)
    empty = live_nodes(manager)
    with pytest.raises(error), limited(**limit):
        binary_number(manager, 40)
    assert live_nodes(manager) == empty
    assert binary_number(manager, 5).extremes() == (0, 31)


def test_nan_is_never_a_leaf():
    with pytest.raises(OverflowError):
        new_manager(1).constant(math.inf) + -math.inf


def test_the_builtin_store_stands_in_for_a_missing_cudd(monkeypatch):
    monkeypatch.setattr(choosing, "_why_no_cudd", lambda: "it is not there")
    monkeypatch.delenv("DDPLAN_BACKEND", raising=False)
    solution = ddplan.solve(ddplan.loads(domains.example("river")))
    assert (solution.backend, solution.value) == ("builtin", pytest.approx(0.925))
    monkeypatch.setenv("DDPLAN_BACKEND", "cudd")
    with pytest.raises(BackendError, match="it is not there"):
        new_manager(1)
