"""What today's files hold beyond PPDDL 1.0, against closed forms, and through every conversion."""

import itertools
import random

import pytest
from hypothesis import given

import ddplan
from tests.support.common import DATA, assert_proves, seeds
from tests.support.faults import assert_refused, edited

pytestmark = pytest.mark.filterwarnings("ignore::ddplan.InputWarning")


def data(name):
    return (DATA / f"{name}.pddl").read_text()


def trip(metric, init=""):
    return f"""(define (domain trip) (:requirements :mdp :adl :fluents) (:predicates (there)) (:constants a b)
      (:functions (fuel ?v) (price) (gold))
      (:action coast :effect (and (increase (fuel a) 1) (decrease (reward) 5) (probabilistic 0.25 (there))))
      (:action drive :effect (and (increase (fuel a) 3) (increase (fuel b) 9) (increase (gold) 2) (there))))
    (define (problem trip) (:domain trip) (:init (= (price) 2) {init}) (:goal (there)) (:goal-reward 7)
      (:metric {metric}))"""


GAUGE = """(define (domain d) (:requirements :adl :fluents :probabilistic-effects) (:predicates (done))
  (:functions (level))
  (:action fill :effect (probabilistic 0.5 (assign (level) 2)))
  (:action drain :precondition (not (> (level) 5)) :effect (done)))
(define (problem p) (:domain d) (:goal (done)) (:metric minimize (total-time)))"""
CARGO = """(define (domain d) (:requirements :adl :action-costs) (:predicates (held ?x) (gone)) (:constants a b)
  (:functions (weight ?x))
  (:action drop :parameters (?x) :effect (and (not (held ?x)) (increase (total-cost) 10)))
  (:action go :effect (and (gone) (forall (?x) (when (held ?x) (increase (total-cost) (weight ?x)))))))
(define (problem p) (:domain d) (:init (held a) (held b) (= (weight a) 1)) (:goal (gone))
  (:metric minimize (total-cost)))"""
CUT = edited(data("derived"), "(:goal (joined a c))", "(:goal (and (tried a b) (tried b c) (apart a c)))").replace(
    "(:action lay", "(:derived (apart ?a ?b) (not (joined ?a ?b))) (:action lay"
)
CASES = {
    "one-instance": (trip("minimize (fuel a)"), 3),
    "two-instances": (trip("minimize (+ (fuel a) (fuel b))"), 4),
    "constant-weight": (trip("minimize (* (price) (fuel a))"), 6),
    "quotient": (trip("minimize (/ (- (fuel a) (- (total-time))) 2)"), 2),
    "time-alone": (trip("minimize (total-time)"), 1),
    "maximised": (trip("maximize (- (gold) (* 0.1 (fuel b)))"), 1.1),
    "with-the-reward": (trip("maximize (+ (* 2 (reward)) (gold))"), 16),
    "with-the-goal": (trip("maximize (- (* 10 (goal-achieved)) (fuel a))"), 7),
    "oneof": (data("oneof"), 0.5),
    "oneof-at-the-start": (edited(data("oneof"), "(:init (home))", "(:init (oneof (home) (shop)))"), 0.75),
    "recursive": (data("derived"), 0.625),
    "negated-stratum": (CUT, 0.75),
    "chances": (data("chance-fluent"), 0.6),
    "chance-expression": (edited(data("chance-fluent"), "(chance ?k) (open)", "(- 1 (chance ?k)) (open)"), 0.9),
    "chance-missing": (edited(data("chance-fluent"), "(= (chance b) 0.5)", ""), 0.2),
    "length-missing": (data("missing-length"), 6),
    "assigned-later": (GAUGE, 3),
    "undefined-under-a-condition": (CARGO, 11),
    "old-habits": (data("lisp-habits"), 0.5),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("language", [None, "ppddl", "spudd", "jani"])
def test_the_value_is_the_closed_form_in_every_language(case, language):
    text, value = CASES[case]
    model = ddplan.loads(text)
    if language == "jani":
        pytest.importorskip("stormpy", reason="Storm is not installed")
        from tests.writer.test_jani import storms_value

        if model.objective != "reward" or model.reward_range[0] >= 0:  # Storm takes no losses without a horizon
            assert storms_value(model) == pytest.approx(value, abs=1e-4)
    elif language == "spudd" and model.objective == "cost":
        with pytest.raises(ddplan.InputError, match="cannot minimise"):
            ddplan.convert(model, language)
    else:
        assert_proves(ddplan.solve(ddplan.loads(ddplan.convert(model, language)) if language else model), value)


@given(seed=seeds)
def test_a_recursive_predicate_is_the_transitive_closure(seed):
    pairs = random.Random(seed).sample(list(itertools.permutations("abcd", 2)), 6)

    def joins(cables):
        reached = {"a"}
        for _ in range(4):
            reached |= {to for start, to in cables if start in reached}
        return "c" in reached

    chance = sum(joins(list(itertools.compress(pairs, laid))) for laid in itertools.product((0, 1), repeat=6)) / 64
    facts = " ".join(f"(may {a} {b})" for a, b in pairs)
    text = edited(data("derived"), "a b c) (:init (may a b) (may b c) (may a c))", f"a b c d) (:init {facts})")
    assert_proves(ddplan.solve(ddplan.loads(text)), chance)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (trip("minimize (¦* (fuel a) (total-time))"), "--objective"),
        (trip("minimize (¦/ 1 (fuel a))"), "--objective"),
        (trip("minimize (¦fule a)"), "did you mean 'fuel'"),
        (edited(GAUGE, "(total-time)", "(¦level)"), "--objective"),
        (edited(data("derived"), "(joined ?c ?b)", "(not (¦joined ?c ?b))"), "through this negation"),
        (edited(data("derived"), "0.5 (cable", "0.5 (¦joined"), "is derived"),
        (edited(data("chance-fluent"), "0.5", "1.5"), "1.5 for ?k = b"),
        (edited(data("chance-fluent"), "(and (tried ?k)", "(and (increase (chance ?k) 1)"), "must be a constant"),
    ],
)
def test_what_has_no_meaning_is_refused(text, words):
    assert_refused(text, words)


def test_an_objective_overrides_a_metric_that_cannot_be_optimised():
    assert_proves(ddplan.solve(ddplan.loads(data("bad-metric"), objective="cost")), 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (data("oneof"), "equally likely"),
        (data("missing-length"), "does not apply"),
        (trip("minimize (fuel a)", "(= (fuel a) 4)"), "starts at 4"),
        (
            data("missing-length")
            .replace("(:types spot)", "(:types spot car)")
            .replace("- spot)\n  (:init", "- spot far - car) (:init"),
            "both",
        ),
    ],
)
def test_a_reading_that_may_surprise_is_said_once(text, words):
    with pytest.warns(ddplan.InputWarning) as caught:
        ddplan.loads(text)
    assert sum(words in str(warning.message) for warning in caught) == 1


def test_a_fluent_with_no_value_is_left_out_of_a_state():
    model = ddplan.loads(GAUGE)
    policy = ddplan.solve(model).policy
    assert (ddplan.ModelEnvironment(model).reset(), policy([]), policy("(= (level) 2)")) == ([], "(fill)", "(drain)")


@pytest.mark.parametrize(
    ("options", "algorithm", "value"),
    [
        ({}, "lrtdp", sum(1 - (1 - 0.5**tosses) ** 40 for tosses in range(99))),
        ({"objective": "maxprob"}, "auto", 1),
        ({"objective": "maxprob", "horizon": 5}, "auto", (1 - 0.5**5) ** 40),
    ],
)
def test_forty_coins_are_not_listed(options, algorithm, value):
    assert_proves(ddplan.solve(ddplan.loads(data("forty-coins"), **options), algorithm), value)
