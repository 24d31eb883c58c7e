"""Counts are cut, and their far ends may still carry the value."""

import math
import random

import pytest
from hypothesis import given

import ddplan
from ddplan.checker import Options, read_problem
from ddplan.checker.solver import optimum
from ddplan.compiler.rddl.tails import Tails
from ddplan.model.circuit.doubles import Doubles
from ddplan.model.circuit.expressions import Expressions, Op
from ddplan.model.circuit.functions import BINARY, FUNCTIONS, call
from ddplan.model.circuit.intervals import Intervals
from ddplan.model.circuit.splitting import greatest
from tests.compiler.test_rddl import counter, flag, tiny
from tests.support.checking import quietly_loaded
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
        ("Geometric(0.3)", "1 - exp[n' - 3] / (1 + exp[n' - 3])", logistic_of_geometric(0.3)),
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


def test_a_count_weighs_through_a_truth():
    assert ddplan.solve(ddplan.loads(flag("Binomial(10, 0.01) == 10", "1e20 * f"))).value == pytest.approx(1)


@pytest.mark.parametrize(
    ("next_value", "reward"),
    [
        ("n + go * (8 - n) - min[n + go * (8 - n), demand]", "n"),
        ("if (demand > n) then 5 * go else n - demand", "1 - exp[-n]"),
        ("n + floor[0.5 * n * (1 - n / 8)] + min[demand, 8 - n] - go * min[n, 2]", "n"),
        ("if (go | n >= 4) then 0 else n + demand", "-pow[1.2, n] - 5 * go"),
        ("max[0, n + order - demand]", "min[n, demand] - 0.1 * order"),
        ("if (n < 5) then n + (demand > 0) else 0", "if (n > 0) then demand / ln[1 + n] else tan[n]"),
    ],
)
def test_an_ordinary_stock_is_proven(next_value, reward):
    fluents = """n : { state-fluent, int, default = 0 }; order : { action-fluent, int, default = 0 };
      demand : { interm-fluent, int, level = 1 };"""
    rules = "action-preconditions { order >= 0; n + order <= 10; };"
    text = tiny(fluents, f"demand = Poisson(2); n' = {next_value};", reward, rules, instance="horizon = pos-inf;")
    model = ddplan.loads(text, discount=0.99)
    assert (model.cut.error < 1e-9, ddplan.solve(model).status) == (True, "solved")


def test_a_policy_from_a_model_that_kept_fewer_counts_is_not_refuted(monkeypatch, tmp_path):
    text = counter("Poisson(2)", "1e6 * go * (n - 2)")
    with monkeypatch.context() as patch:
        patch.setattr(Tails, "wanted", lambda _: 1e-16)
        ddplan.save_policy(ddplan.solve(ddplan.loads(text)).policy, tmp_path / "policy")
    model = ddplan.loads(text)
    result = ddplan.verify(model, ddplan.load_policy(tmp_path / "policy", model))
    assert (result.status, "silent after some counts" in result.reason) == ("verified", True)


def test_the_bounds_include_what_cannot_be_kept():
    text = counter("0", "1e14 * (Geometric(0.009) > 4100)", instance="horizon = 1;")
    with pytest.warns(ddplan.InputWarning, match="counts too rare to be kept"):
        solution = ddplan.solve(ddplan.loads(text))
    assert (solution.status, solution.lower < 1e14 * 0.991**4100 < solution.upper) == ("stopped", True)


def test_a_state_that_outgrows_the_discount_has_no_bounds():
    text = counter("if (n > 0) then 3 * n else Geometric(0.5) > 310", instance="horizon = pos-inf;")
    assert ddplan.solve(quietly_loaded(text, discount=0.5))[:4] == ("stopped", None, None, None)


def test_a_mean_that_diverges_has_no_bounds():
    with pytest.warns(ddplan.InputWarning, match=r":3:\d+: warning: .* by any amount"):
        model = ddplan.loads(counter("0", "pow[2, Geometric(0.5)]"))
    solution = ddplan.solve(model)
    assert (solution[:4], "too rare" in solution.reason) == (("stopped", None, None, None), True)
    assert ddplan.verify(model).status != "verified"


@given(seed=seeds)
def test_the_bounds_hold_for_the_whole_of_a_binomial(seed):
    pick = random.Random(seed).choice
    fluents = """n : { state-fluent, int, default = 0 }; f : { state-fluent, bool, default = false };
      d : { interm-fluent, int, level = 1 };"""
    following = pick(["d", "min[n + d, 11]", "if (d > n) then d else n - d", "max[0, n + d - 9]", "go * d", "0"])
    cpfs = f"d = Binomial(10, {pick([0.001, 0.01])}); n' = {following}; f' = {pick(['d > 8', 'f | n > 9', 'go'])};"
    size = pick(["n", "d", "10 * f", "n + d", "n - d", "10 * (n == 10)", "floor[(n + d) / 2]", "mod[d, 11]"])
    shape = pick(["exp[5 * X]", "pow[X, 18]", "1e22 * (X >= 9)", "1 / exp[-4 * X]", "X", "1 / (1e-25 + (X < 10))"])
    reward = f"{pick(['', '-', 'go * '])}{shape.replace('X', f'({size})')} - go"
    model = quietly_loaded(tiny(fluents, cpfs, reward, instance=f"horizon = {pick([1, 2, 3])};"))
    truth = optimum(read_problem("rddl", model.origin.sources, Options(tail=1e-300))).value
    solution, rounding = ddplan.solve(model), 1e-13 * abs(truth)
    assert solution.lower - rounding <= truth <= solution.upper + rounding


@given(seed=seeds)
def test_intervals_hold_every_value_that_is_defined(seed):
    draw, make = random.Random(seed), Expressions()
    spans = [(low := draw.randint(-4, 4), low + draw.choice([0, 1, 8])) for _ in range(2)]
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

    grain, box, last = Doubles(make).grain, dict(enumerate(spans)), nodes[-1]
    intervals = Intervals(spans.__getitem__, grain)
    most = greatest(lambda part: Intervals(part.get, grain).of(last)[1], box, [0, 1], -math.inf, math.inf)
    for _ in range(10):
        given = {node: draw.randint(*span) for node, span in zip(inputs, spans)}
        for node in nodes:
            if (value := value_of(node, given)) is not None and abs(value) < 1e100:
                low, high = intervals.of(node)[0], most if node is last else intervals.of(node)[1]
                assert low - 1e-9 * (1 + abs(value)) <= value <= high + 1e-9 * (1 + abs(value)), (node.op, node.data)


def test_a_run_that_starts_with_no_legal_action_is_worth_nothing():
    text = """domain shop {
      pvariables { stock : {state-fluent, int, default = 0}; sell : {action-fluent, bool, default = false}; };
      cpfs { stock' = max[0, stock - sell * Poisson(1.0)]; }; reward = sell * stock;
      action-preconditions { stock >= 1; }; }
      instance i { domain = shop; horizon = 5; }"""
    solution = ddplan.solve(quietly_loaded(text), "lrtdp")
    assert (solution.status, solution.lower, solution.upper) == ("solved", 0, 0)


def test_a_capped_sum_of_counts_takes_little_work():
    model = ddplan.loads("""domain d { types { o : {@a, @b, @c, @d, @e, @f, @g, @h}; };
      pvariables { x : {state-fluent, bool, default = false}; d(o) : {interm-fluent, int}; };
      cpfs { d(?o) = Poisson(1.0); x' = x; }; reward = min[10, sum_{?o : o} d(?o)]; }
      instance i { domain = d; horizon = 1; }""")
    mean, _ = model.circuit.simulator.forecast(model.start_state, 0)
    assert mean == pytest.approx(sum(min(10, k) * math.exp(-8) * 8**k / math.factorial(k) for k in range(80)))
    assert len(model.circuit.chances._chances) < 20_000  # not one for each partial sum and each total
