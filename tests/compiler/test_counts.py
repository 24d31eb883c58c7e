"""Counts are cut, and their far ends may still carry the value."""

import math
import random

import pytest
from hypothesis import given

import ddplan
from ddplan.model.circuit.doubles import Doubles
from ddplan.model.circuit.expressions import Expressions, Op
from ddplan.model.circuit.functions import BINARY, FUNCTIONS, call
from ddplan.model.circuit.intervals import Intervals
from tests.compiler.test_rddl import counter, tiny
from tests.support.common import seeds


def test_the_far_end_is_cut_where_nothing_weighs_it():
    assert len(ddplan.loads(counter("Binomial(64, 0.001)")).variables["n"]) < 16


def logistic_of_geometric(p):
    return sum(p * (1 - p) ** (k - 1) / (1 + math.exp(k - 3)) for k in range(1, 300))


@pytest.mark.parametrize(
    ("next_value", "reward", "value"),
    [
        ("0", "pow[2, Poisson(20)]", math.exp(20)),
        ("0", "pow[2, Geometric(0.75)]", 3),
        ("0", "1 / pow[1 / 1.8, Geometric(0.5)]", 9),
        ("0", "1 / exp[-3 * Poisson(0.5)]", math.exp(0.5 * math.expm1(3))),
        ("0", "exp[50] * exp[3 * Poisson(0.5) - 50]", math.exp(0.5 * math.expm1(3))),
        ("0", "1 / (1 + exp[Geometric(0.3) - 3])", logistic_of_geometric(0.3)),
        ("0", "1e15 * (Geometric(0.5) > 60)", 1e15 / 2**60),
        ("0", "pow[1000, 10 * (Binomial(10, 0.001) == 10)]", 2),
        ("0", "(Binomial(10, 0.01) == 10) / 1e-20", 1),
        ("0", "1 / (1e-20 + (Binomial(10, 0.01) < 10))", 2),
        ("Binomial(20, 0.1)", "pow[10, 20] * (n' == 20)", 1),
        ("Poisson(0.5)", "exp[3 * n']", math.exp(0.5 * math.expm1(3))),
    ],
)
def test_a_rare_count_that_pays_much_is_kept(next_value, reward, value):
    model = ddplan.loads(counter(next_value, reward, instance="horizon = 1;"))
    solution, close = ddplan.solve(model, epsilon=1e-9 * max(1, value)), pytest.approx(value, rel=1e-11)
    assert (solution.status, solution.value) == ("solved", close)
    assert ddplan.verify(model)[:2] == ("verified", close)


def test_a_count_weighs_through_the_state_and_an_action_that_it_allows():
    fluents = "n : { state-fluent, int, default = 0 }; sell : { action-fluent, int, default = 0 };"
    rules = "action-preconditions { sell >= 0; sell <= n; };"
    model = ddplan.loads(tiny(fluents, "n' = Binomial(12, 0.01);", "1e24 * (sell == 12)", rules))
    assert ddplan.solve(model).value == pytest.approx(1)


def test_the_bounds_include_what_cannot_be_kept():
    text = counter("0", "1e14 * (Geometric(0.009) > 4100)", instance="horizon = 1;")
    with pytest.warns(ddplan.InputWarning, match="counts too rare to be kept"):
        solution = ddplan.solve(ddplan.loads(text))
    assert (solution.status, solution.lower < 1e14 * 0.991**4100 < solution.upper) == ("stopped", True)


def test_a_mean_that_diverges_has_no_bounds():
    with pytest.warns(ddplan.InputWarning, match=r":3:\d+: warning: .* by any amount"):
        model = ddplan.loads(counter("0", "pow[2, Geometric(0.5)]"))
    solution = ddplan.solve(model)
    assert (solution[:4], "too rare" in solution.reason) == (("stopped", None, None, None), True)
    assert ddplan.verify(model).status != "verified"


@given(seed=seeds)
def test_intervals_hold_every_value_that_is_defined(seed):
    draw, make = random.Random(seed), Expressions()
    spans = [sorted(draw.choices(range(-4, 9), k=2)) for _ in range(2)]
    inputs = [make.state(index, None) for index in range(2)]
    nodes = [*inputs, *map(make.constant, (-1, 0.1, 2, 3))]
    operations = [make.minus, make.divide, make.less, make.equal, make.minimum, make.maximum]
    operations += [
        lambda a, b: make.product([a, b]),
        lambda a, b: make.choose(make.less(a, b), *draw.sample([a, b], 2)),
    ]
    for _ in range(30):
        pair, name = draw.choices(nodes, k=2), draw.choice(list(FUNCTIONS))
        node = draw.choice(operations)(*pair) if draw.random() < 0.5 else make.call(name, pair[: 1 + (name in BINARY)])
        nodes += [node] * (node.op is not Op.CONSTANT)

    def value_of(node, given):
        """None where it is undefined."""
        if node in given or node.op is Op.CONSTANT:
            return given.get(node, node.data)
        values = [value_of(arg, given) for arg in node.args]
        if None in values or max(map(abs, values)) > 1e100 or (node.op is Op.DIVIDE and not values[1]):
            return None
        return call(node.data, *values) if node.op is Op.CALL else make.like(node, [*map(make.constant, values)]).data

    intervals = Intervals(spans.__getitem__, Doubles(make).grain)
    for _ in range(10):
        given = {node: draw.randint(*span) for node, span in zip(inputs, spans)}
        for node in nodes:
            if (value := value_of(node, given)) is not None and abs(value) < 1e100:
                low, high = intervals.of(node)
                assert low - 1e-9 * (1 + abs(value)) <= value <= high + 1e-9 * (1 + abs(value)), (node.op, node.data)
