import math

import pytest

import ddplan
from ddplan.base import limited
from tests.support.faults import assert_refused, edited

MODEL = """(variables (door open shut) (lamp on off))
action push
  door (door (open (1 0)) (shut (0.5 0.5)))
  lamp (SAMElamp)
endaction
reward (door (open (1)) (shut (0)))
discount 0.5
"""
VALUE = (2 + 2 / 3) / 2  # open is worth 2, and shut solves v = (2 + v) / 4


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [
        ("(0.5 0.5)", "(0.5, 5e-1)", VALUE),
        ("(0.5 0.5)", "(0.500001 0.500001)", VALUE),
        ("(0.5 0.5)", "(door' (shut (0.5)) (open (0.5)))", VALUE),
        ("(0.5 0.5)", "[# door' (door' (open (3)) (shut (3)))]", VALUE),
        ("(0.5 0.5)", "[+ [* (0.5) (dooropen)] [* (0.5) (doorshut)]]", VALUE),
        ("(open (1)) (shut (0))", "(open (1))", VALUE),
        ("action push", 'action "push hard" // a comment', VALUE),
        ("action push", "action push 0.25", VALUE - 0.5),
        ("endaction", "cost (0.25) endaction", VALUE - 0.5),
        ("action push", "init [* (door (shut (1))) (lamp (on (1)))] action push", 2 / 3),
        ("action push\n  door (door (open (1 0))", "unnormalised action push door (door (open (7 0))", VALUE),
        (
            "action push\n  door (door (open (1 0))",
            "dd stay (dooropen) enddd action push door (door (open (stay))",
            VALUE,
        ),
        ("discount 0.5", "discount 1 horizon 0", 0.5),
        ("discount 0.5", "discount 1 horizon 1", 0.5 + 0.75),
        ("discount 0.5", "discount 0", 0.5),
    ],
)
def test_each_form_has_its_meaning(old, new, value):
    assert ddplan.solve(ddplan.loads(edited(MODEL, old, new))).value == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("(shut (0.5 0.5))", "(¦shutt (0.5 0.5))", "did you mean 'shut'"),
        ("lamp (SAMElamp)", "¦lamb (SAMElamp)", "did you mean 'lamp'"),
        ("(SAMElamp)", "(¦SAMElamb)", "did you mean 'SAMElamp'"),
        ("discount", "¦discont", "did you mean 'discount'"),
        ("(0.5 0.5)", "(0.5 0.4)", "door=shut"),
        ("(0.5 0.5)", "(0.5 0.4)", "0.9"),
        ("(0.5 0.5)", "(1.5 -0.5)", "outside 0 to 1"),
        ("(0.5 0.5)", "¦(0.5 0.25 0.25)", "door has 2 values"),
        ("(0.5 0.5)", "¦(0,5 0,5)", "decimal comma"),
        ("(open (1))", "(open ¦(1,5))", "decimal comma"),
        ("discount 0.5", "discount 0,5", "decimal comma"),
        ("discount 0.5", "discount 1.5", "from 0 to 1"),
        ("discount 0.5", "discount 0.5 horizon 2.5", "whole number"),
        ("discount 0.5", "discount 0.5 discount ¦0.6", "given twice"),
        ("(open (1))", "(open (nan))", "not a finite number"),
        ("(open (1))", "(open (1e999))", "out of range"),
        ("reward (door (open (1)) (shut (0)))", "reward ¦(door (open (1)) (shut (0))", "never closed"),
        ("(SAMElamp)", "(SAMElamp)¦)", "closes nothing"),
        ("  lamp (SAMElamp)\n", "", "no probability tree for lamp"),
        ("endaction", "¦lamp (SAMElamp) endaction", "two trees for lamp"),
        ("(lamp on off)", "(lamp on off) (¦door a b)", "declared twice"),
        ("(1 0)) (shut (0.5 0.5)))\n  lamp (SAMElamp)", "(1 0)) (shut (lamp' (on (1 0)) (off (0 1)))))\n"
         "lamp (door' (open (1 0)) (shut (0 1)))", "cycle"),
        ("action push", "(observations (seen yes no)) action push", "POMDP"),
        ("action push", "init (door (open (1)) (shut (1))) action push", "init sums to 4"),
        (MODEL, "", "empty"),
    ],
)  # fmt: skip
def test_a_fault_is_named_at_its_place(old, new, words):
    assert_refused(edited(MODEL, old, new), words)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"state": "door=ajar,lamp=on"}, "'ajar' is not a value of door"),
        ({"state": "door=open"}, "no value for lamp"),
        ({"objective": "maxprob"}, "needs a goal"),
        ({"discount": float("nan")}, "--discount"),
        ({"horizon": -1}, "--horizon"),
    ],
)
def test_a_bad_option_is_refused(options, words):
    assert_refused(MODEL, words, **options)


def test_options_override_the_file():
    model = ddplan.loads(MODEL, discount=1, horizon=2, state={"door": "shut", "lamp": "on"})
    assert ddplan.solve(model).value == pytest.approx(0 + 0.5 + 0.75)


def test_nesting_is_safe_up_to_its_limit():
    def nested(depth):
        return edited(MODEL, "(open (1))", f"(open {'[+ ' * depth}(1){']' * depth})")

    assert ddplan.solve(ddplan.loads(nested(4990))).value == pytest.approx(VALUE, abs=1e-6)
    assert_refused(nested(100_000), "nested deeper than the limit of 5000")


def chain(length):
    """One wave passes along the variables, and only the last pays."""
    names = [f"v{i}" for i in range(length)]
    trees = [f"{name} ({before} (1) (0))" for before, name in zip([names[0], *names], names)]
    return f"variables ({' '.join(names)}) action go {' '.join(trees)} endaction reward ({names[-1]} (1) (0)) horizon 2"


@pytest.mark.parametrize("engine", ["flat", "symbolic"])
def test_the_widest_state_fits_the_stack(engine):
    state = {f"v{i}": i == 8190 for i in range(8192)}
    assert ddplan.solve(ddplan.loads(chain(8192), discount=1, state=state), engine=engine).value == pytest.approx(1)


def test_a_wider_state_is_refused():
    assert_refused(chain(8193), "limit of 8192", discount=1)


@pytest.mark.parametrize(
    "start",
    [
        "variables (x) init (x (1) (0)) action a x (0.9999999999999) endaction reward (x (0) (1e13))",
        "(variables (x on off)) init (x (on (1))) reward (x (off (1e13)))"
        " action a x (x' (on (0.9999999999999)) (off [+ (1) (-0.9999999999999)])) endaction",
    ],
)
def test_what_is_left_of_a_near_certainty_keeps_its_digits(start):
    assert ddplan.solve(ddplan.loads(start + " horizon 1"), "lao").value == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("reward", "cost", "value"),
    [
        ("(x (on [+ (1e20) (0.3)]) (off (0)))", "(x (on (1e20)) (off (0)))", 0.3),
        ("[* (1) [+ [* (2) (x (on [+ (1e20) (0.15)]) (off (0)))] (-2e20)]]", "(0)", 0.3),
        ("[* (1e20) [+ (1) [* (-1) [# x (x (on (1e20)) (off (0.3)))]]]]", "(0)", 0.3),
    ],
)
def test_a_sum_is_not_rounded_before_it_cancels(reward, cost, value):
    text = f"(variables (x on off)) action a x (SAMEx) cost {cost} endaction reward {reward} discount 0.5"
    solution = ddplan.solve(ddplan.loads(text, state={"x": "on"}))
    assert solution.lower <= 2 * value <= solution.upper


def with_squares(base, reward):
    """Each dd is the square of the one before."""
    squares = " ".join(f"dd d{i + 1} [* (d{i}) (d{i})] enddd" for i in range(60))
    return f"variables (x) dd d0 {base} enddd {squares} action a x (1) endaction\nreward {reward} discount 0"


@pytest.mark.parametrize(
    ("base", "reward", "value"),
    [
        ("(0.999999)", "(d20)", math.exp(2**20 * math.log1p(-1e-6))),
        ("(0.5)", "[+ (1) (d60)]", 1),
        ("[+ (1) (-1e-18)]", "(d60)", math.exp(-(2**60) * 1e-18)),
        ("[+ (1) (-1e-18)]", "[* (1e18) [+ (1) [* (-1) (d5)]]]", 32),
        ("[+ (1) (-1e-90)]", "[* (1e90) [+ (1) [* (-1) (d12)]]]", 4096),
        ("(0.9999999987)", "[* (1e12) [+ (1) [* (-1) (d5)]]]", -1e12 * math.expm1(32 * math.log1p(-1.3e-9))),
        ("(1)", "[+ [+ (1e20) (x (1) (1e-310))] (-1e20)]", 1),
        ("(1)", "[* [* (1e-100) (1e-100) (1e-100) (1e-30)] (1e100) (1e100) (1e100) (1e30)]", 1),
        ("(1e-100)", "[* [* (1e100) (1e100)] [* [* (1e100) (1e100)] (d2)]]", 1),
        ("(1)", "(x [# x (x (1.000001) (-1))] (0))", 1000001),
        ("(1)", "[# x (x [+ (1) (1e-20)] (-1))]", 1e20),
        ("(1e-100)", "[# x (x (d2) (d2))]", 0.5),
        ("(1e100)", "[# x (x (d2) (d2))]", 0.5),
        ("(x (1.5) (1))", "[+ (1) [* (d11) (x (0) (1))]]", 1),
        ("(1)", "[* (1) [+ (1e16) " + "(1) " * 20 + "(-1e16)]]", 20),
        pytest.param("(1)", "[* " + "(0.999) " * 3000 + "]", math.exp(3000 * math.log1p(-1e-3)), id="long"),
    ],
)
def test_a_long_number_keeps_the_digits_that_can_matter(base, reward, value):
    model = ddplan.loads(with_squares(base, reward), state={"x": "true"})
    assert ddplan.solve(model).value == pytest.approx(value, rel=1e-12)


def test_a_product_that_overflows_is_refused_in_its_place():
    text = with_squares("(1.5)", "(d60)")
    with pytest.raises(ddplan.InputError, match="too large") as refusal:
        ddplan.loads(text)
    assert refusal.value.column == text.index("[* (d59)") + 1


def test_weights_that_have_lost_their_digits_are_refused():
    weights = "[* (1e-100) (1e-100) (1e-100) (1e-23) (1 1.4)]"
    text = f"(variables (x on off)) unnormalised action a x {weights} endaction reward (x (on (1))) discount 0.5"
    with pytest.raises(ddplan.InputError, match="beyond double precision"):
        ddplan.loads(text)


@pytest.mark.parametrize(
    ("init", "value"),
    [
        ("(x (a (1e-100)) (b (1))) " * 4 + "(x (a (1e100)) (b (1))) " * 4, 1 / 2),
        ("(x (a (1)) (b (1.4))) " + "(x (a (1.05e-6)) (b (1.05e-6)) (c (1))) " * 54, 1 / 2.4),
        ("(x (a [* (1e-100) (1e-100) (1e-100) (1e-100)]) (c [* (3e-100) (1e-100) (1e-100) (1e-100)]))", 1 / 4),
        ("[+ (1) [* (-1) (xc)]] (x' (a (1e-223)) (b (1.4e-223)) (c (1e100)))", 1 / 2.4),
    ],
    ids=["back from underflow", "subnormal", "computed", "large at an unused code"],
)
def test_the_weights_of_the_start_may_lie_beyond_doubles(init, value):
    assert ddplan.solve(ddplan.loads(with_start(init))).value == pytest.approx(value, rel=1e-12)


def with_start(weights):
    head = "(variables (x a b c)) unnormalised action go x (SAMEx) endaction reward (x (a (1))) discount 0"
    return f"{head} init\n[* {weights}]"


@pytest.mark.parametrize(
    ("init", "words"),
    [
        ("(x (a (1e100)) (b (-1e-300)))", "negative"),
        ("(x (a (1))) (x (b (1)))", "no state"),
        pytest.param("(x (a (1e100))) " * 60, "too large", id="overflow"),
    ],
)
def test_bad_weights_of_the_start_are_refused_there(init, words):
    with pytest.raises(ddplan.InputError, match=words) as refusal:
        ddplan.loads(with_start(init))
    assert refusal.value.line == 2


def with_flags(count, init):
    names = [f"y{index}" for index in range(count)]
    variables = " ".join(f"({name} t f)" for name in names)
    keeps = " ".join(f"{name} (SAME{name})" for name in names)
    return (
        f"(variables (x {' '.join(f'v{index}' for index in range(32))}) {variables}) unnormalised "
        f"action go x (SAMEx) {keeps} endaction init {init} reward (x (v0 (1))) discount 0"
    )


def test_a_start_whose_branches_test_different_variables_loads_at_once():
    weights = [2**index for index in range(32)]
    init = "(x " + " ".join(f"(v{i} (y{i} (t ({weight})) (f (1))))" for i, weight in enumerate(weights)) + ")"
    with limited(work=10_000_000):
        model = ddplan.loads(with_flags(32, init))
    assert ddplan.solve(model).value == pytest.approx(2 / (sum(weights) + 32), rel=1e-9)


def test_a_start_with_more_states_than_doubles_can_weigh_is_refused():
    some = "".join(f"(y{index} (t (1)) (f " for index in range(1071)) + "(0)" + "))" * 1071
    with pytest.raises(ddplan.InputError, match="too many states"):
        ddplan.loads(with_flags(1071, f"(x (v0 {some}) (v1 (1.4)))"))
