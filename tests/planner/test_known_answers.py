"""One table of closed forms, run on every algorithm."""

import pytest

import ddplan
from ddplan import domains
from tests.support.common import DATA, PROVING, SAMPLING, assert_bounds_hold, assert_proves


def data(name):
    return (DATA / name).read_text()


def ladder(actions, reward):
    """No discount and no horizon, from `low`."""
    return f"(variables (at low mid top)) init (at (low (1))) {actions} reward {reward} discount 1"


CLIMB = "action climb at (at (low (0.5 0.5 0)) (mid (0 0.75 0.25)) (top (0 0 1))) endaction"
REST = "action rest at (SAMEat) endaction"
SLIP = "action slip at (at (low (0 1 0)) (mid (1 0 0)) (top (0 0 1))) endaction"
UNTIL_TOP = "(at (low ({0})) (mid ({0})) (top (0)))"
RISK = """(define (domain d) (:requirements :adl :mdp) (:predicates (won) (lost))
  (:action cheap :precondition (not (lost)) :effect (and (decrease reward 1) (probabilistic 0.5 (won) 0.5 (lost))))
  (:action dear :precondition (not (lost)) :effect (and (decrease reward 3) (probabilistic 0.4 (won) 0.1 (lost))))
  (:action mope :precondition (lost) :effect (decrease reward 9)))
  (define (problem p) (:domain d) (:goal (won)) (:goal-reward 10))"""
REFUND = """(define (domain d) (:requirements :adl :mdp) (:predicates (won) (astray))
  (:action go :precondition (not (astray)) :effect (and (decrease reward 1) (won)))
  (:action stray :precondition (not (astray)) :effect (probabilistic 0.5 (won) 0.5 (astray)))
  (:action beg :precondition (astray) :effect (increase reward 1)))
  (define (problem p) (:domain d) (:goal (won)))"""

CANCELLING = """(define (domain d) (:requirements :adl :mdp) (:predicates (won))
  (:action trade :effect (and (increase reward 0.1) (increase reward 0.2) (decrease reward 0.3)))
  (:action go :effect (won))) (define (problem p) (:domain d) (:goal (won)) (:goal-reward 1))"""
UNDEFINED = """(define (domain d) (:predicates (won) (big)) (:functions (toll) (total-cost))
  (:derived (big) (> (toll) 1))
  (:action go :effect (and (won) (increase (total-cost) (toll))))) (define (problem p) (:domain d) (:goal GOAL))"""

pytestmark = pytest.mark.filterwarnings("ignore::ddplan.InputWarning")

# The text, its options, the value, and the first action where only one is best.
ANSWERS = {
    "horizon": (data("horizon.dat"), {}, 1.1, "push"),
    "horizon-0": (data("horizon.dat"), {"horizon": 0, "state": "door=open"}, 1, None),
    "discount-0": (data("horizon.dat"), {"discount": 0, "state": "door=open"}, 1, "wait"),
    "oldest-dialect": (data("unlabelled.dat"), {}, 23.322298072, None),
    "absorbing-losses": (ladder(CLIMB + " " + REST, UNTIL_TOP.format(-1)), {}, -6, "climb"),
    "absorbing-gains": (ladder(CLIMB, UNTIL_TOP.format(1)), {}, 6, "climb"),
    "start-is-goal": (data("start-is-goal.pddl"), {}, 7, None),
    "idle-loop": (data("idle-loop.pddl"), {}, 0.6, "(pace)"),
    "slow-leak": (data("slow-leak.pddl"), {}, 0.75, "(turn)"),
    "add-beats-delete": (data("add-beats-delete.pddl"), {}, 0.75, "(flip)"),
    "random-start": (data("random-start.pddl"), {}, 0.62, None),
    "free-loop": (data("free-loop.pddl"), {}, 6, "(row)"),
    "free-loop-cost": (data("free-loop.pddl"), {"objective": "cost"}, 4, "(row)"),
    "counter": (data("counter.pddl"), {}, 0.875, "(throw)"),
    "oneof": (data("oneof.pddl"), {}, 0.5, "(walk)"),
    "derived": (data("derived.pddl"), {"horizon": 1}, 0.5, "(lay a c)"),
    "chance-fluent": (data("chance-fluent.pddl"), {"horizon": 1}, 0.5, "(turn b)"),
    "own-metric": (data("own-metric.pddl"), {}, 3, "(drive)"),
    "weighted-metric": (data("weighted-metric.pddl"), {}, 7, "(drive)"),
    "missing-length": (data("missing-length.pddl"), {}, 6, "(go near mid)"),
    "rddl": (data("lamps.rddl"), {"state": "lit(hall)"}, 3 - 0.25 + 0.8 - 0.2 * 0.25 + 0.96, "switch-on(back-room)"),
    "lisp-habits": (data("lisp-habits.pddl"), {}, 0.5, "(toss)"),
    "river": (domains.example("river"), {}, 0.75 + 0.25 * 0.7, "(gather-logs)"),
    "risk-reward": (RISK, {}, 4, "(cheap)"),
    "risk-maxprob": (RISK, {"objective": "maxprob"}, 0.8, "(dear)"),
    "risk-cost": (RISK, {"objective": "cost"}, 6, "(dear)"),
    "risk-not-worth-it": (RISK.replace("reward 10", "reward 0.5"), {}, 0, None),
    "refund-off-the-likeliest-way": (REFUND, {"objective": "cost"}, 1, "(go)"),
    "decimals-that-cancel": (CANCELLING, {}, 1, "(go)"),
    "an-undefined-cost-bars-any-objective": (UNDEFINED.replace("GOAL", "(won)"), {}, 0, None),
    "a-derived-atom-is-false-where-its-body-is-undefined": (UNDEFINED.replace("GOAL", "(not (big))"), {}, 1, None),
    "risk-maxprob-in-one-step": (RISK, {"objective": "maxprob", "horizon": 1}, 0.5, "(cheap)"),
}
UNBOUNDED = {
    "gains": ladder(CLIMB + " " + SLIP, UNTIL_TOP.format(1)),
    "losses": ladder(SLIP, UNTIL_TOP.format(-1)),
    "ppddl": RISK.replace("decrease reward 9", "increase reward 1e-3"),
}


@pytest.mark.parametrize("case", ANSWERS)
@pytest.mark.parametrize("method", PROVING)
def test_the_answer_is_proven(method, case):
    text, options, value, action = ANSWERS[case]
    solution = ddplan.solve(ddplan.loads(text, **options), **PROVING[method])
    assert_proves(solution, value)
    assert solution.action == action


@pytest.mark.parametrize("case", ANSWERS)
@pytest.mark.parametrize("method", SAMPLING)
def test_the_answer_is_approached(method, case):
    text, options, value, _ = ANSWERS[case]
    solution = ddplan.solve(ddplan.loads(text, **options), **SAMPLING[method], trials=150)
    assert solution.status in ("solved", "stopped")
    assert_bounds_hold(solution, value)
    assert solution.value == pytest.approx(value, rel=0.01)


@pytest.mark.parametrize("case", ANSWERS)
@pytest.mark.parametrize("delta", [1e-3, 0.3])
def test_merged_leaves_keep_the_bounds_true(case, delta):
    text, options, value, _ = ANSWERS[case]
    solution = ddplan.solve(ddplan.loads(text, **options), approximate=delta)
    assert solution.status in ("solved", "stopped")
    assert_bounds_hold(solution, value)


@pytest.mark.parametrize("case", UNBOUNDED)
@pytest.mark.parametrize("method", PROVING | SAMPLING)
def test_an_unbounded_total_is_refused(method, case):
    with pytest.raises(ddplan.UnboundedError, match=r"--horizon.*--discount"):
        ddplan.solve(ddplan.loads(UNBOUNDED[case]), **(PROVING | SAMPLING)[method])


@pytest.mark.parametrize("method", PROVING)
def test_an_epsilon_below_rounding_is_not_claimed(method):
    model = ddplan.loads(domains.example("coffee"))
    solution = ddplan.solve(model, **PROVING[method], epsilon=1e-15)
    assert solution.status == "stopped"
    assert 1e-15 < solution.upper - solution.lower < 1e-6


@pytest.mark.parametrize("method", ["auto", "flat", "symbolic", "lrtdp"])
def test_of_equally_likely_ways_the_short_one_is_taken(method):
    text = """(define (domain d) (:predicates (a) (b) (c) (there))
      (:action detour :precondition (a) :effect (and (not (a)) (b)))
      (:action onward :precondition (b) :effect (and (not (b)) (c)))
      (:action arrive :precondition (c) :effect (there))
      (:action direct :precondition (a) :effect (and (not (a)) (c))))
      (define (problem p) (:domain d) (:init (a)) (:goal (there)))"""
    assert ddplan.solve(ddplan.loads(text), **PROVING[method]).action == "(direct)"
