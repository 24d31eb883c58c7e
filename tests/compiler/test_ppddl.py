import itertools

import pytest

import ddplan
from tests.support.faults import assert_refused, edited, too_large_to_ground

DOMAIN = """(define (domain trip) (:requirements :adl :mdp :fluents)
  (:types town port - place cargo)
  (:predicates (at ?p - place) (road ?a ?b - place) (lost))
  (:action go :parameters (?a ?b - place)
    :precondition (and (at ?a) (road ?a ?b))
    :effect (and (not (at ?a)) (decrease (reward) 1) (probabilistic 0.75 (at ?b) 0.25 (lost)))))
"""
PROBLEM = """(define (problem short) (:domain trip) (:objects home mill - town dock - port tea - cargo)
  (:init (at home) (road home mill) (road mill dock))
  (:goal (at dock)) (:goal-reward 16) (:metric maximize (reward)))
"""
TASK = DOMAIN + PROBLEM
VALUE = -1 + 0.75 * (-1 + 0.75 * 16)


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [
        (TASK, TASK.upper(), VALUE),
        ("0.75 (at ?b) 0.25 (lost)", "3/4 (at ?b) .25 lost", VALUE),
        ("0.75 (at ?b) 0.25 (lost)", "0.750000000000000001 (at ?b) 0.25 (and)", VALUE),
        ("0.75 (at ?b) 0.25 (lost)", "0.5 (at ?b) 0.5 (probabilistic 0.5 (at ?b))", VALUE),
        ("(decrease (reward) 1)", "(increase reward (- 1))", VALUE),
        ("(decrease (reward) 1)", "(probabilistic 0.5 (decrease (reward) (* 4 (/ 1 2))))", VALUE),
        ("(?a ?b - place)", "(?a -town ?b - (either town port))", VALUE),
        ("(?a ?b - place)", "(?a ?b - town)", 0),
        ("(road ?a ?b))", "(exists (?c - place) (and (= ?c ?b) (road ?a ?c))))", VALUE),
        ("(road ?a ?b))", "(forall (?c - place) (imply (= ?c ?b) (road ?a ?c))))", VALUE),
        ("(:init (at home)", "(:init (probabilistic 0.5 (at home) 0.5 (at dock))", (VALUE + 16) / 2),
        ("(:goal-reward 16)", "(:goal-reward 1)", 0),
        (" (:metric maximize (reward))", "", VALUE),
        ("(:goal-reward 16)", "(:goal-reward 16)\n;; (:horizon 1)\n", -1),
        ("(:goal-reward 16)", "(:goal-reward 16)\n;; (:discount 0.5)\n", -1 + 0.75 * 0.5 * 11),
    ],
)
def test_each_form_has_its_meaning(old, new, value):
    assert ddplan.solve(ddplan.loads(edited(TASK, old, new))).value == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("(road ?a ?b))", "(¦raod ?a ?b))", "did you mean 'road'"),
        ("(road ?a ?b))", "(¦road ?a))", "takes 2"),
        ("(road ?a ?b))", "(road ?a ¦?c))", "?c is not declared"),
        ("(at home)", "(at ¦tea)", "which tea is not"),
        ("(?a ?b - place)", "(?a ?b - ¦plaec)", "did you mean 'place'"),
        ("0.25 (lost)", "0.35 (lost)", "sum to 1.1"),
        ("0.25 (lost)", "0,25 (lost)", "decimal comma"),
        ("0.25 (lost)", "1/0 (lost)", "divides by zero"),
        (":precondition", "¦:precondtion", "did you mean ':precondition'"),
        ("(:action go", "(:durative-action go", "durative"),
        (":effect", ":observation (lost) :effect", "observation"),
        ("(:goal (at dock))", "¦07 (:goal (at dock))", "found '07'"),
        ("(:goal (at dock))", "¦(:goal (at dock)", "never closed"),
        (DOMAIN, "", "domain"),
        (PROBLEM, "", "only a domain"),
        (PROBLEM, PROBLEM + PROBLEM.replace("short", "long"), "--problem"),
    ],
)
def test_a_fault_is_named_at_its_place(old, new, words):
    assert_refused(edited(TASK, old, new), words)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (":adl :mdp", ":mdp", ":typing"),
        ("(road home mill)", "(road home mill) (road elsewhere home)", "elsewhere"),
        ("(:action go", "(:action go :effect (and)) (:action go", "go"),
    ],
)
def test_a_quirk_loads_with_a_warning(old, new, words):
    with pytest.warns(ddplan.InputWarning, match=words):
        model = ddplan.loads(edited(TASK, old, new))
    assert ddplan.solve(model).value == pytest.approx(VALUE, abs=1e-6)


def test_files_come_in_either_order_and_an_inner_domain_wins(write):
    domain, problem = write("d", DOMAIN), write("p", PROBLEM)
    other = write("other", edited(DOMAIN, "0.75", "0.1"))
    for files in ((domain, problem), (problem, domain), (other, write("both", TASK))):
        assert ddplan.solve(ddplan.load(*files)).value == pytest.approx(VALUE, abs=1e-6)


def test_a_problem_and_a_state_can_be_chosen():
    text = TASK + PROBLEM.replace("short", "rich").replace("16", "100")
    assert ddplan.solve(ddplan.loads(text, problem="rich", state="(at mill)")).value == pytest.approx(74)


def test_exclusive_atoms_are_one_variable_and_idle_ones_are_dropped():
    (values,) = ddplan.loads(TASK).variables.values()
    assert {"(at home)", "(at mill)", "(at dock)"} <= set(values)
    assert "(lost)" not in values


def test_grounding_joins_on_static_facts():
    """Trying every tuple would mean 10^12 of them."""
    names = [f"n{i}" for i in range(100)]
    links = " ".join(f"(next {a} {b})" for a, b in itertools.pairwise(names))
    text = f"""(define (domain d) (:predicates (at ?a) (next ?a ?b))
      (:action leap :parameters (?a ?b ?c ?d ?e ?f) :effect (and (not (at ?a)) (at ?f))
        :precondition (and (at ?a) (next ?a ?b) (next ?b ?c) (next ?c ?d) (next ?d ?e) (next ?e ?f))))
      (define (problem p) (:domain d) (:objects {" ".join(names)}) (:init (at n0) {links}) (:goal (at n95)))"""
    assert len(ddplan.loads(text).actions) == 19


def test_a_forall_of_draws_stays_in_factors():
    text = f"""(define (domain d) (:requirements :adl :mdp) (:predicates (up ?c))
      (:action wait :effect (forall (?c) (and (probabilistic 0.5 (up ?c)) (when (up ?c) (increase (reward) 1))))))
      (define (problem p) (:domain d) (:objects {" ".join(f"c{i}" for i in range(80))}))"""
    model = ddplan.loads(text, horizon=3)
    assert [len(factor.variables) for factor in model.actions[0].factors] == [1] * 80
    assert ddplan.solve(model, engine="symbolic").value == pytest.approx(80 * (0 + 0.5 + 0.75))


def test_an_unbounded_fluent_is_refused():
    text = """(define (domain d) (:requirements :fluents) (:functions (n)) (:action add :effect (increase (n) 1)))
      (define (problem p) (:domain d) (:init (= (n) 0)) (:goal (< (n) 0)))"""
    assert_refused(text, "finite range")


def test_grounding_stops_at_the_time_limit(write):
    with pytest.raises(ddplan.LimitReached):
        ddplan.load(write("vast.pddl", too_large_to_ground(objects=60)), time_limit=0.2)
    assert ddplan.solve(ddplan.loads(TASK)).status == "solved"


def test_too_many_ground_actions_are_refused():
    assert_refused(too_large_to_ground(objects=100), "limit of 20000000")


@pytest.mark.parametrize("wrapper", ["(and {})", "(not (not {}))", "(or (lost) {})"])
def test_deep_conditions_fit_the_stack(wrapper):
    before, after = wrapper.split("{}")
    deep = edited(TASK, "(road ?a ?b))", f"{before * 2400}(road ?a ?b){after * 2400})")
    assert ddplan.solve(ddplan.loads(deep)).value == pytest.approx(VALUE, abs=1e-6)


def test_deep_effects_fit_the_stack():
    deep = edited(TASK, "(not (at ?a))", f"{'(probabilistic 1 (when (at ?a) ' * 2400}(not (at ?a)){'))' * 2400}")
    assert ddplan.solve(ddplan.loads(deep)).value == pytest.approx(VALUE, abs=1e-6)
