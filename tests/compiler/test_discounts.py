"""Discounts with more digits than a double holds, wherever they are written."""

import json
import pickle
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ddplan
from ddplan.base import Rounded, as_written, read_double
from tests.support.checking import problem_of
from tests.support.common import run

# Each pays 200000 at every step.
FILES = {
    "spudd": "(variables (x a b)) init (x (a (1))) action w -200000 x (SAMEx) endaction discount HERE",
    "ppddl": """(define (domain d) (:requirements :mdp) (:predicates (p))
        (:action w :effect (increase (reward) 200000)))
      (define (problem q) (:domain d) (:init) ;; (:discount HERE)
        (:metric maximize (reward)))""",
    "rddl": """domain d {
      pvariables { x : {state-fluent, bool, default = true}; a : {action-fluent, bool, default = false}; };
      cpfs { x' = x; }; reward = 200000; }
      instance i { domain = d; discount = HERE; }""",
}
LONG, NEARLY_1 = "0.99999900000000002", "0.99999999999999995"  # their doubles are those of 0.999999 and 1
REFUSED = [
    (NEARLY_1, "too near 1"),
    ("1.00000000000000001", "from 0 to 1"),
    ("-1e-400", "from 0 to 1"),
    ("1e-400", "too near 0"),
]
in_each_language = pytest.mark.parametrize("language", FILES)


def with_discount(language, discount):
    return FILES[language].replace("HERE", discount)


def total(discount, steps):
    return 200000 * (1 - Fraction(discount) ** steps) / (1 - Fraction(discount))


@given(st.from_regex(r"-?[0-9]{1,20}(\.[0-9]{0,25})?(e-?[0-2]?[0-9]{1,2}|e-3[0-9]{2})?", fullmatch=True))
def test_a_double_remembers_just_the_text_whose_digits_it_loses(text):
    double = pickle.loads(pickle.dumps(read_double(text)))
    if abs(double) < float("inf"):
        assert double == float(text) and Fraction(as_written(double)) == Fraction(text)
        assert isinstance(double, Rounded) == (Fraction(repr(float(text))) != Fraction(text))


@in_each_language
@pytest.mark.parametrize("discount", [LONG, NEARLY_1])
def test_the_bounds_hold_for_the_discount_as_it_is_written(language, discount):
    solution = ddplan.solve(ddplan.loads(with_discount(language, discount), horizon=1000))
    assert solution.lower <= total(discount, 1000) <= solution.upper


@in_each_language
def test_the_checker_reads_every_digit(language):
    assert problem_of(ddplan.loads(with_discount(language, LONG))).discount == Fraction(LONG)


@in_each_language
@pytest.mark.parametrize(("discount", "message"), REFUSED)
def test_a_file_whose_discount_would_round_to_another_question_is_refused(language, discount, message):
    with pytest.raises(ddplan.InputError, match=message) as caught:
        ddplan.loads(text := with_discount(language, discount))
    assert text.splitlines()[caught.value.line - 1][caught.value.column - 1 :].startswith(discount)


@in_each_language
def test_an_option_overrides_such_a_discount(language):
    assert ddplan.solve(ddplan.loads(with_discount(language, NEARLY_1), discount=0.5)).value == pytest.approx(400000)


@pytest.mark.parametrize("language", ["spudd", "ppddl"])
def test_an_option_does_not_hide_a_discount_that_is_out_of_range(language):
    with pytest.raises(ddplan.InputError, match="from 0 to 1"):
        ddplan.loads(with_discount(language, "1.5"), discount=0.5)


def test_an_option_replaces_an_rddl_discount_unread_as_in_every_release():
    assert ddplan.loads(with_discount("rddl", "1.5"), discount=0.5).discount == 0.5


@in_each_language
@pytest.mark.parametrize("to", FILES)
def test_a_conversion_keeps_the_digits(language, to):
    written = ddplan.convert(ddplan.loads(with_discount(language, LONG), horizon=3), to)
    assert as_written(ddplan.loads(written).discount) == LONG


@pytest.mark.parametrize(("discount", "message"), REFUSED)
def test_the_option_and_a_batch_line_are_refused_alike(tmp_path, discount, message):
    (path := tmp_path / "steady.rddl").write_text(with_discount("rddl", "0.5"))
    alone = run("solve", path, f"--discount={discount}")
    assert alone.returncode == 2 and message in alone.stderr
    line = f'{{"files": {json.dumps(str(path))}, "discount": {discount}, "id": {LONG}}}'
    assert message in json.loads(run("batch", line).stdout)["error"]


def test_the_bounds_hold_for_the_option_as_it_is_typed(tmp_path):
    (path := tmp_path / "steady.spudd").write_text(with_discount("spudd", "0.5"))
    solution = json.loads(run("solve", path, "--discount", LONG, "--horizon", 1000, "--json").stdout)
    assert solution["lower"] <= total(LONG, 1000) <= solution["upper"]


@pytest.mark.parametrize("discount", [Fraction(1, 2), Decimal("0.5")])
def test_a_number_of_another_type_is_refused_for_its_type(discount):
    with pytest.raises(ddplan.InputError, match="must be a Python float"):
        ddplan.loads(with_discount("spudd", "1"), discount=discount)


@in_each_language
def test_a_discount_just_out_of_range_is_quoted_in_full(language):
    with pytest.raises(ddplan.InputError, match=r"from 0 to 1, not '?1.0000001"):
        ddplan.loads(with_discount(language, "1.0000001"))


def test_a_resumed_batch_tells_discounts_with_one_double_apart(tmp_path):
    (path := tmp_path / "steady.spudd").write_text(with_discount("spudd", "0.5"))
    for discount in ("0.999999", LONG, LONG):
        line = f'{{"files": {json.dumps(str(path))}, "discount": {discount}, "horizon": 3}}'
        run("batch", line, "-o", tmp_path / "results", "--resume")
    assert len((tmp_path / "results").read_text().splitlines()) == 2


def test_a_saved_policy_brings_the_digits_along(tmp_path):
    (path := tmp_path / "steady.spudd").write_text(with_discount("spudd", "0.5"))
    run("solve", path, "--discount", LONG, "--policy", tmp_path / "policy")
    verified = json.loads(run("verify", path, "--policy", tmp_path / "policy", "--json").stdout)
    assert verified["earns"] == float(200000 / (1 - Fraction(LONG)))


@pytest.mark.parametrize("discount", ["1e-200", "1e-320", "1e-99", f"0.9{1:01400}"], ids=range(4))
def test_rddl_that_could_not_be_read_back_is_not_written(discount):
    model = ddplan.loads(with_discount("spudd", discount).replace("init (x (a (1)))", ""))
    with pytest.raises(ddplan.InputError, match=r"beyond 1e\+100|characters"):
        ddplan.convert(model, "rddl")
