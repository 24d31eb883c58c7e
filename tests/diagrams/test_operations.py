"""Diagram operations against the same operations on arrays. Axis i of an array is level i."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given

from ddplan.diagrams import new_manager
from tests.support.common import seeds

BITS = 3
SHAPE = (2,) * (2 * BITS)


def diagram(manager, array, level=0):
    if array.ndim == 0:
        return manager.constant(float(array))
    low, high = (diagram(manager, array[side], level + 1) for side in (0, 1))
    return manager.conjunction([(level, True)]).choose(high, low)


def table(function):
    function = function.indicator() if hasattr(function, "indicator") else function
    values = [
        function.at(*(sum(bit << i for i, bit in enumerate(point[primed::2])) for primed in (0, 1)))
        for point in itertools.product((0, 1), repeat=2 * BITS)
    ]
    return np.reshape(values, SHAPE)


def operands(seed):
    """Two arrays that each ignore some levels, and their diagrams."""
    random, manager = np.random.default_rng(seed), new_manager(BITS)
    arrays = [np.broadcast_to(random.choice([-2, 0, 0, 0.5, 1], random.integers(1, 3, 6)), SHAPE) for _ in range(2)]
    return manager, *arrays, *(diagram(manager, array) for array in arrays)


@given(seed=seeds)
def test_pointwise_operations(seed):
    _, a, b, f, g = operands(seed)
    pairs = [
        (f + g, a + b),
        (f - g, a - b),
        (f * g, a * b),
        (f / g, np.divide(a, b, out=np.zeros(SHAPE), where=b != 0)),
        (f.maximum(g), np.maximum(a, b)),
        (f.minimum(g), np.minimum(a, b)),
        (f < g, a < b),
        (f.equals(g), a == b),
        ((f > 0) & (g > 0), (a > 0) & (b > 0)),
        ((f > 0) | ~(g > 0), (a > 0) | (b <= 0)),
        ((f > 0) - (g > 0), (a > 0) & (b <= 0)),
        ((f > 0).choose(f, g), np.where(a > 0, a, b)),
    ]
    for result, expected in pairs:
        assert np.array_equal(table(result), expected)


@given(seed=seeds)
def test_abstractions(seed):
    manager, a, b, f, g = operands(seed)
    levels = tuple(level for level in range(2 * BITS) if seed >> level & 1)
    cube = manager.conjunction([(level, True) for level in levels])
    pairs = [
        (f.sum_out(cube), a.sum(levels, keepdims=True)),
        (f.max_out(cube), a.max(levels, keepdims=True)),
        ((f > 0).exists(cube), (a > 0).any(levels, keepdims=True)),
        ((f > 0).and_exists(g > 0, cube), ((a > 0) & (b > 0)).any(levels, keepdims=True)),
    ]
    for result, expected in pairs:
        assert np.array_equal(table(result), np.broadcast_to(expected, SHAPE))


@given(seed=seeds)
def test_expectation_is_a_product_summed_out(seed):
    manager, a, b, f, _ = operands(seed)
    chances = (abs(b) + 1) / (abs(b) + 1).sum((1, 5), keepdims=True)
    result = f.expect(diagram(manager, chances), manager.conjunction([(1, True), (5, True)]))
    assert np.allclose(table(result), (a * chances).sum((1, 5), keepdims=True))


@given(seed=seeds)
def test_what_is_read_off_a_diagram(seed):
    _, a, b, f, g = operands(seed)
    care = b > 0
    assert f.leaves() == sorted(set(a.flat))
    assert f.extremes(g > 0) == (a[care].min(initial=math.inf), a[care].max(initial=-math.inf))
    assert np.array_equal(table(f.restrict(g > 0))[care], a[care])
    assert f.support() == [level for level in range(2 * BITS) if np.ptp(a, level).any()]
    assert len(f.number_pairs(g).leaves()) == len(set(zip(a.flat, b.flat)))


def test_a_tiny_leaf_is_not_zero():
    manager = new_manager(1)
    assert manager.constant(1e-300) != manager.constant(0)
    assert (manager.constant(1e-200) * 1e-100).value == pytest.approx(1e-300, rel=1e-12, abs=0)


def test_diagrams_of_two_managers_do_not_mix():
    with pytest.raises(ValueError, match="different"):
        new_manager(1).constant(1) + new_manager(1).constant(2)


@given(seed=seeds)
def test_intersection_and_union(seed):
    manager, a, b, f, g = operands(seed)
    sets, arrays = [f > 0, g < 1, f.equals(g)], [a > 0, b < 1, a == b]
    for count in range(4):
        assert (table(manager.intersection(sets[:count])) == np.all(arrays[:count], axis=0)).all()
        assert (table(manager.union(sets[:count])) == np.any(arrays[:count], axis=0)).all()


@given(seed=seeds)
def test_between(seed):
    _, array, _, function, _ = operands(seed)
    for least, most in [(-2, -2), (-1, 0.5), (0.6, 0.9), (-math.inf, math.inf)]:
        assert np.array_equal(table(function.between(least, most)), (least <= array) & (array <= most))
