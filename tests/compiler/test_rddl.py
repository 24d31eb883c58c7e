"""What RDDL files mean, against the independent solver and closed forms, and how bad ones are refused."""

import itertools
import json
import math

import pytest
from hypothesis import given

import ddplan
from ddplan.base import limited
from ddplan.model.circuit.chances import Chances
from ddplan.model.circuit.expressions import Expressions
from tests.support.common import DATA, PROVING, assert_proves, given_time, run, seeds
from tests.support.random_rddl import RandomRddl
from tests.support.tiny_rddl import counter, flag, tiny

LAMPS = (DATA / "lamps.rddl").read_text()
DOMAIN, INSTANCE = LAMPS[: LAMPS.index("non-fluents house")], LAMPS[LAMPS.index("non-fluents house") :]
LAMPS_VALUE = 2 * (0.8 - 0.25) + 0.8  # one lamp is switched on in each of the first two steps


@pytest.mark.parametrize("method", ["auto", "flat", "symbolic", "lao", "lrtdp"])
@given(seed=seeds)
def test_a_random_model_has_the_independent_solvers_value(method, seed):
    problem = RandomRddl(seed)
    assert_proves(ddplan.solve(ddplan.loads(problem.text), **PROVING[method]), problem.value)


@given(seed=seeds)
def test_the_circuit_draws_what_the_diagrams_say(seed):
    problem = RandomRddl(seed)
    result = ddplan.simulate(ddplan.solve(ddplan.loads(problem.text)).policy, 400)
    assert result.mean == pytest.approx(problem.value, abs=2.5 * (result.upper - result.mean) + 0.02)


@pytest.mark.parametrize("language", ["rddl", "ppddl", "spudd"])
@given(seed=seeds)
def test_a_converted_model_keeps_its_value(language, seed):
    problem = RandomRddl(seed)
    text = ddplan.convert(ddplan.loads(problem.text), language)
    assert_proves(ddplan.solve(ddplan.loads(text)), problem.value, rounding=1e-7)


ANSWERS = {
    "division is real": (flag("f", "1 / 2"), 1),
    "each draw is its own": (flag("Bernoulli(0.5) ^ Bernoulli(0.5)"), 0.25),
    "a draw in an aggregate is made for each object": (flag("exists_{?t : thing} Bernoulli(0.5)"), 0.875),
    "an intermediate fluent is drawn once": (
        tiny(
            "f : { state-fluent, bool, default = false }; c : { interm-fluent, bool };",
            "f' = c ^ c; c = Bernoulli(0.5);",
            "f",
        ),
        0.5,
    ),
    "a reward reads the next state": (flag("Bernoulli(0.25)", "f'"), 0.5),
    "and binds tighter than or": (flag("true | false ^ false"), 1),
    "binomial": (counter("Binomial(4, 0.25)"), 1),
    "a bounded walk": (counter("min[n + go, 3]", instance="horizon = 6;"), 0 + 1 + 2 + 3 + 3 + 3),
    "a negative integer": (counter("max[n - 1, -2]", instance="horizon = 4;"), -5),
    "a count that only the horizon bounds": (counter("n + 1", instance="horizon = 5;"), 10),
    "termination": (counter("n + 1", "1", rest="termination { n >= 2; };", instance="horizon = 9;"), 2),
    "doing nothing is illegal": (flag("f", "-go", rest="action-preconditions { go; };"), -2),
    "the older constraints": (flag("f", "go", rest="state-action-constraints { ~go; };"), 0),
    "objects compare": (flag("f", "sum_{?a : thing, ?b : thing} [?a ~= ?b]"), 12),
    "weighted coins": ((DATA / "weighted-coins.rddl").read_text(), 7 / 8),
    "one draw as test and branch": ((DATA / "one-draw-read-twice.rddl").read_text(), 1 / 2),
    "decimals tie": (flag("0.1 * go + 0.2 * go == 0.3"), 1),
    "a floor of a whole sum": (counter("floor[0.7 + 0.1 * (n == 0) + 0.2]"), 1),
    "a small term beside a huge one": (flag("1e20 * go + 1e-20 * (1 - f) > 1e20"), 1),
    "a rare miss": (
        flag("Bernoulli(if (go) then 0.9999999999999 else 1)", "(1 - f') * 1e13", instance="horizon = 1;"),
        1,
    ),
    "forty weighted draws": (
        flag(" + ".join(["0.1 * Bernoulli(0.5)"] * 40) + " > 1.95"),
        0.5 + math.comb(40, 20) / 2**41,
    ),
    "lamps": (LAMPS, LAMPS_VALUE),
    "a sum of draws and a remainder": ((DATA / "arithmetic.rddl").read_text(), 10),
    "a fluent number of trials": ((DATA / "growing-litter.rddl").read_text(), 3),
    "a fluent rate": (counter("min[n + 1, 2]", "min[1, Poisson(n)]"), 1 - math.exp(-1)),
    "a real of few values": ((DATA / "half-steps.rddl").read_text().replace("= tank", "= Tank"), 1.5),
    "thirds are exact": (
        tiny("r : { state-fluent, real, default = 0 };", "r' = r + 1 / 3;", "r == 1", instance="horizon = 9;"),
        1,
    ),
    "a policy block is no part of the task": (flag("go") + " policy p { cpfs { go = false; }; }", 1),
    "no cap": (
        tiny(
            "CAP(thing) : { non-fluent, real, default = pos-inf }; n : { state-fluent, int, default = 0 };",
            "n' = n + 1;",
            "sum_{?t : thing} [min[n, CAP(?t)] + (n >= CAP(?t)) + 1 / (1 + CAP(?t))]",
            instance="non-fluents { CAP(x) = 1; }; horizon = 3;",
        ),
        (0 + 1 + 1) + 2 + 1.5 + 2 * (0 + 1 + 2),
    ),
}


@pytest.mark.parametrize("case", ANSWERS)
@pytest.mark.parametrize("method", PROVING)
def test_a_closed_form(method, case):
    text, value = ANSWERS[case]
    assert_proves(ddplan.solve(ddplan.loads(text), **PROVING[method]), value)


FAULTS = {
    "misspelt": (LAMPS.replace("then lit(?r)", "then litt(?r)"), "litt(?r)", "did you mean 'lit'"),
    "unknown object": (LAMPS.replace("WORTH(hall)", "WORTH(hal)"), "hal)", "hall"),
    "unbound": (LAMPS.replace("then lit(?r)", "then lit(?s)"), "?s)", "?s"),
    "real action": (tiny("heat : { action-fluent, real, default = 0.0 };"), "heat :", "heat"),
    "a real of many values": (
        tiny("r : { state-fluent, real, default = 0.0 };", "r' = r / 2 + go;", "r", instance="horizon = 40;"),
        "r' =",
        "the real fluent r",
    ),
    "a real of long values": (
        tiny("r : { state-fluent, real, default = 0.9 };", "r' = r * r;", "r", instance="horizon = 40;"),
        "r' =",
        "over 1000 digits",
    ),
    "struct": (tiny("p : { state-fluent, spot, default = < x : 1 > };"), "< x", "structs"),
    "vector": (counter("Multinomial[?t](3, W(_))"), "Multinomial", "distributions of vectors"),
    "matrix": (flag("f", "inverse[row=?a, col=?b][1]"), "inverse", "matrices"),
    "primed in termination": (flag("f", rest="termination { f'; };"), "f'; }", "termination"),
    "a fraction for an integer": (counter("n + 0.5"), "n' =", "is given the fraction 0.5"),
    "a fraction at the start": (counter("n", instance="init-state { n = 1.5; }; horizon = 2;"), "1.5", "fraction"),
    "an infinite state": (tiny("n : { state-fluent, int, default = pos-inf };", "n' = n;"), "pos-inf", "infinite"),
    "a bad probability": (
        counter("min[n + 1, 3]", "Bernoulli(0.5 * n * go)", instance="horizon = 5;"),
        "Bernoulli",
        "the probability 1.5, under the action go, in the state n=3",
    ),
    "observed": (tiny("seen : { observ-fluent, bool };", "seen = go;"), "seen :", "seen"),
    "continuous": (flag("Normal(0, 1) > 0"), "Normal", "Normal"),
    "syntax": (flag("f ^ ;"), ";;", "expected"),
    "no next value": (tiny("f : { state-fluent, bool, default = false };"), "f :", "f"),
}


@pytest.mark.parametrize("case", FAULTS)
def test_a_fault_is_named_at_its_place(case):
    text, place, words = FAULTS[case]
    with pytest.raises(ddplan.InputError) as caught:
        ddplan.solve(ddplan.loads(text))
    assert words in caught.value.message
    assert text.splitlines()[caught.value.line - 1][caught.value.column - 1 :].startswith(place)


@pytest.mark.parametrize("wrong", ["Bernoulli(1.5)", "Bernoulli(0.5 + go)", "(1 / f) > 0"])
def test_an_impossible_number_is_not_solved_in_silence(wrong):
    with pytest.raises(ddplan.InputError):
        ddplan.solve(ddplan.loads(flag(wrong)))


@pytest.mark.parametrize("rule", ["action-preconditions { 1 / f > 0; };", "termination { 1 / f > 0; };"])
def test_an_undefined_condition_is_not_solved_in_silence(rule):
    with pytest.raises(ddplan.InputError, match="condition meets"):
        ddplan.solve(ddplan.loads(flag("f", rest=rule)))


def test_the_simulator_keeps_a_rule_of_eight_weighted_terms():
    tenths, names = (1, 7, 2, 11, 3, 9, 6, 1), [f"f{number}" for number in range(8)]
    fluents = " ".join(f"{name} : {{ state-fluent, bool, default = false }};" for name in names)
    rule = " + ".join(f"{weight / 10} * {name}" for weight, name in zip(tenths, names))
    rest = f"action-preconditions {{ {rule} + 0.4 * go + 0.3 * too <= 2.1; }};"
    fluents += " too : { action-fluent, bool, default = false };"
    model = ddplan.loads(tiny(fluents, " ".join(f"{name}' = Bernoulli(0.5);" for name in names), "go + too", rest))
    for truths, action in itertools.product(itertools.product((0, 1), repeat=8), ("noop", "go", "too", "go, too")):
        state = model.vocabulary.encode([name for name, truth in zip(names, truths) if truth])
        load = sum(itertools.compress(tenths, truths)) + 4 * ("go" in action) + 3 * ("too" in action)
        assert model.applies(state, model.action_number(action)) == (load <= 21)


def test_deep_nesting_is_refused():
    with pytest.raises(ddplan.InputError, match="nested"):
        ddplan.loads(flag("(" * 6000 + "f" + ")" * 6000))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_files_come_in_either_order_or_alone_and_in_any_encoding(encoding, write):
    domain, instance = write("domain.rddl", f"// café\n{DOMAIN}".encode(encoding)), write("one.rddl", INSTANCE)
    for files in ([domain, instance], [instance, domain], [instance]):
        assert_proves(ddplan.solve(ddplan.load(*files)), LAMPS_VALUE)


def test_names_are_spelled_as_in_the_file():
    result = json.loads(run("solve", DATA / "lamps.rddl", "--state", "lit(hall)", "--json").stdout)
    assert result["action"] == "switch-on(back-room)"


def test_millions_of_joint_actions_are_played_without_listing_them():
    rooms = ", ".join(f"room{number}" for number in range(40))
    text = LAMPS.replace("back-room}", f"back-room, {rooms}}}").replace("nondef-actions = 1", "nondef-actions = 12")

    def is_played(seconds):
        solution = ddplan.solve(ddplan.loads(text), time_limit=seconds)
        assert solution.status == "time-limit"
        assert 5 < (solution.action or "").count("switch-on") <= 12
        assert (solution.simulated or 0) > 10  # one lamp a step would earn less than 2

    given_time(is_played, 2)


def test_an_instance_may_misname_the_only_domain():
    with pytest.warns(ddplan.InputWarning, match="'tank' is not given; 'Tank' is taken"):
        assert_proves(ddplan.solve(ddplan.load(DATA / "half-steps.rddl")), 1.5)
    with pytest.raises(ddplan.InputError, match="'tank' is not given"):
        ddplan.loads(DOMAIN + (DATA / "half-steps.rddl").read_text())


def test_large_terms_that_offset_lose_nothing():
    reward = "1 - 1e9 * (1 - (sum_{?t : thing} [n == 0]) / 3) * go"
    model = ddplan.loads(counter("min[n + 1, 1]", reward, instance="horizon = 1;"))
    solution = ddplan.solve(model, epsilon=1e-12)
    assert (solution.status, solution.value) == ("solved", pytest.approx(1, rel=1e-12))
    assert ddplan.verify(model).status == "verified"


def test_large_terms_may_cancel_altogether():
    reward = "2e13 * go + (if (go) then -2e13 else 1)"
    assert ddplan.solve(ddplan.loads(counter("min[n + 1, 1]", reward, instance="horizon = 2;"))).value == 2


def test_a_weighted_sum_of_many_fluents_has_diagrams():
    weights = [round(math.sin(number + 1) ** 2, 8) for number in range(19)]
    fluents = "".join(f"u{number} : {{ state-fluent, bool, default = false }};" for number in range(19))
    total = " + ".join(f"{weight} * u{number}" for number, weight in enumerate(weights))
    text = tiny(
        fluents, "".join(f"u{number}' = Bernoulli(0.5);" for number in range(19)), f"({total}) > {sum(weights) / 2}"
    )
    assert ddplan.solve(ddplan.loads(text)).value == pytest.approx(0.5, abs=1e-4)  # by symmetry


def test_weights_that_share_a_draw_and_their_total_load_quickly():
    weights = [
        f"(if (a == {n}) then 1.{n} else if (b == {n}) then 2.{n} else if (a == b) then 0.{n}7 else 3)"
        for n in range(5)
    ]
    shares = ", ".join(f"@{n} : {weight} / ({' + '.join(weights)})" for n, weight in enumerate(weights))
    fluents = "a : { interm-fluent, int }; b : { interm-fluent, int }; s : { state-fluent, five, default = @0 };"
    text = tiny(fluents, f"a = Binomial(4, 0.5); b = Binomial(4, 0.3); s' = Discrete(five, {shares});")
    circuit = ddplan.loads(text.replace("thing : object;", "thing : object; five : {@0, @1, @2, @3, @4};")).circuit
    with limited(work=300_000):
        estimate = Chances(circuit.nodes).of(circuit.following[0], circuit.states[0].low)
    assert estimate.data == pytest.approx(0.2, abs=0.05)


def test_a_limit_on_several_sums_of_actions_is_counted_quickly():
    things, kinds = ", ".join(f"t{number}" for number in range(60)), ("a", "b", "c", "d")
    fluents = " ".join(f"{kind}(thing) : {{ action-fluent, bool, default = false }};" for kind in kinds)
    one_each = f"forall_{{?t : thing}} [{' + '.join(f'{kind}(?t)' for kind in kinds)} <= 1];"
    total = " + ".join(f"(sum_{{?t : thing}} [{kind}(?t)])" for kind in kinds)
    text = tiny(fluents, rest=f"action-preconditions {{ {one_each} {total} <= 2; }};").replace("x, y, z", things)
    with limited(work=3e7):
        assert ddplan.loads(text).action_count == 1 + 60 * 4 + math.comb(60, 2) * 16


def test_the_time_limit_holds_while_cases_come_to_nothing():
    """They make no new node, and so count as no work."""
    make = Expressions()
    half, _ = make.constant(0.5), make.constant(3)
    coins = [make.product([make.constant(size), make.bernoulli(half, draw)]) for draw, size in enumerate((2, 4))]
    chances, node = Chances(make), make.maximum(*coins)
    assert chances.of(node, 2) is make.constant(0.25)
    with pytest.raises(ddplan.LimitReached), limited(1e-9):
        chances.of(node, 3)
