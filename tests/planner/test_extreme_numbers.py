"""Chances and rewards at the ends of a double's range."""

import math
from fractions import Fraction

import pytest

import ddplan
from ddplan.base import work_done
from tests.support.checking import quietly_loaded
from tests.support.common import assert_proves, stopped_after
from tests.support.tiny_rddl import flag

METHODS = [{}, {"algorithm": "vi", "engine": "flat"}, {"algorithm": "vi", "engine": "symbolic"}]
METHODS += [{"algorithm": name} for name in ("lao", "lrtdp", "ilao")]
by_every_method = pytest.mark.parametrize("method", METHODS, ids=str)


def waiting(effect, then="(and)"):
    return f"""(define (domain d) (:requirements :adl :mdp) (:predicates (a) (b) (c) (won))
      (:action wait :precondition (a) :effect {effect})
      (:action try :precondition (b) :effect (and (not (b)) {then})))
      (define (problem p) (:domain d) (:init (a)) (:goal (won)) (:metric maximize (goal-achieved)))"""


def rddl(win, lose):
    return f"""domain d {{ pvariables {{ g : {{state-fluent, bool, default = false}};
        over : {{state-fluent, bool, default = false}}; a : {{action-fluent, bool, default = false}}; }};
      cpfs {{ g' = ~g ^ ~over ^ Bernoulli({win}); over' = over | g | Bernoulli({lose}); }}; reward = g; }}
      instance i {{ domain = d; }}"""


VANISHING = [
    waiting("(probabilistic 1e-330 (won) 1e-340 (not (a)))"),
    waiting("(probabilistic 1e-200 (probabilistic 1e-130 (won) 1e-140 (not (a))))"),
    waiting("(and (probabilistic 1e-200 (b)) (probabilistic 1e-200 (not (a))))", "(probabilistic 0.5 (won))"),
    waiting("(probabilistic 1e-400 (won) 1e-200 (and (not (a)) (b)))", f"(probabilistic 0.{'9' * 150} (a))"),
    rddl("1e-320", "3.3e-320"),
    rddl("1e-400", "3.3e-400"),
    """(variables (x w l g)) init (x (w (1)))
       action a x (x (w (1 1e-320 3.3e-320)) (l (0 1 0)) (g (0 1 0))) endaction reward (x (g (1)))""",
]


@pytest.mark.parametrize("method", METHODS[:3] + METHODS[4:5], ids=str)
@pytest.mark.parametrize("text", VANISHING, ids=range(len(VANISHING)))
def test_nothing_is_proven_from_a_chance_that_has_lost_its_digits(text, method):
    solution = ddplan.solve(quietly_loaded(text), **method)
    assert (solution.status, solution.lower, solution.upper) == ("stopped", None, None)
    assert "too small for double precision" in solution.reason


@pytest.mark.parametrize("text", VANISHING, ids=range(len(VANISHING)))
def test_within_a_horizon_such_a_chance_does_no_harm(text):
    solution = ddplan.solve(quietly_loaded(text, horizon=20))
    assert solution.status == "solved" and solution.upper < 1e-12


@by_every_method
def test_a_certain_goal_is_proven_however_long_it_takes(method):
    solution = ddplan.solve(quietly_loaded(waiting("(probabilistic 1e-400 (won))")), **method)
    assert (solution.status, solution.value) == ("solved", 1)


@by_every_method
@pytest.mark.parametrize(
    ("effect", "chance", "truth"),
    [
        ("(probabilistic 1e-302 (and (not (a)) (b)) 3e-302 (not (a)))", "1", "0.25"),
        ("(probabilistic 1e-300 (and (not (a)) (b)))", "1e-17", "1e-17"),
        ("(probabilistic 1e-300 (and (not (a)) (b)))", "1e-30", "1e-30"),
    ],
)
def test_the_bounds_hold_where_only_a_product_underflows(effect, chance, truth, method):
    solution = ddplan.solve(quietly_loaded(waiting(effect, f"(probabilistic {chance} (won))")), **method)
    assert solution.status == "solved" and solution.lower <= Fraction(truth) <= solution.upper


def wearing_out(parts, next_value, reward):
    return f"""domain d {{
      pvariables {{ x : {{state-fluent, int, default = {parts}}}; a : {{action-fluent, bool, default = false}}; }};
      cpfs {{ x' = {next_value}; }}; reward = {reward}; termination {{ x == 0; }}; }} instance i {{ domain = d; }}"""


@pytest.mark.parametrize(
    ("next_value", "reward", "truth"),
    [
        ("Binomial(x, 0.99)", "x", 160 / 0.01),
        ("Binomial(x, 0.99)", "-1", -sum(1 - (1 - 0.99**step) ** 160 for step in range(5000))),
        ("if (a) then 160 else Binomial(x, 0.99)", "-x - 200 * a", -160 / 0.01),
    ],
)
def test_an_outcome_that_no_run_can_wait_for_is_harmless(next_value, reward, truth):
    """That all the parts fail at once has a chance of 1e-320."""
    assert_proves(ddplan.solve(ddplan.loads(wearing_out(160, next_value, reward))), truth)


DEARER_BUT_LIKELIER = """(define (domain d) (:requirements :adl :mdp) (:predicates (a) (won))
  (:action wait :precondition (a) :effect (probabilistic 1e-330 (won) 1e-340 (not (a))))
  (:action try :precondition (a) :effect (and (not (a)) (probabilistic 0.7 (won)))))
  (define (problem p) (:domain d) (:init (a)) (:goal (won)) (:metric minimize (total-time)))"""


@pytest.mark.parametrize(
    "text",
    [
        wearing_out(1, "1 - Bernoulli(1e-320)", "-1e-20"),
        wearing_out(2, "if (x == 2) then Bernoulli(1e-305) else 1 - Bernoulli(1e-330)", "-1"),
        DEARER_BUT_LIKELIER,
    ],
    ids=["forced", "rarely-forced", "chosen"],
)
def test_a_wait_that_costs_at_every_step_is_not_proven_either(text):
    solution = ddplan.solve(quietly_loaded(text))
    assert (solution.status, solution.lower, solution.upper) == ("stopped", None, None)


def test_a_bell_shaped_reward_is_not_doubted():
    model = ddplan.loads(wearing_out(27, "if (a) then x else x - 1", "-exp[-x * x]"))
    assert_proves(ddplan.solve(model), -sum(math.exp(-x * x) for x in range(1, 28)))


def test_where_nothing_pays_no_chance_matters():
    assert_proves(ddplan.solve(ddplan.loads(wearing_out(1, "1 - Bernoulli(1e-320)", "0"))), 0)


def test_wherever_a_run_is_stopped_no_bound_rests_on_lost_digits():
    model, began = quietly_loaded(VANISHING[0]), work_done()
    ddplan.solve(model)
    work = work_done() - began
    for moment in range(1, 41):
        solution = stopped_after(moment * work / 40, quietly_loaded(VANISHING[0]))
        assert solution.upper is None or solution.upper > 0.99


def test_a_proof_refuses_a_huge_reward_that_only_a_rare_run_meets():
    model = ddplan.loads(flag("Bernoulli(0.00001)", "if (f) then 1e200 / (4 * go - 1) else 0"))
    with pytest.raises(ddplan.InputError, match="the reward is beyond the limit"):
        ddplan.solve(model)


def test_a_goal_whose_chance_rounds_to_0_is_not_called_impossible():
    model = quietly_loaded(waiting("(and (not (a)) (probabilistic 1e-200 (b)))", "(probabilistic 1e-200 (won))"))
    solution = ddplan.solve(model)
    assert (solution.status, solution.reason) == ("solved", None) and solution.upper > 0


@pytest.mark.parametrize("reward", ["1e308 * (go + f + 1)", "1e200 / (4 * go + 4 * f - 1)"])
def test_a_reward_past_the_limit_is_refused_though_no_interval_shows_it(reward):
    with pytest.raises(ddplan.InputError, match=r"3:\d+: the reward is beyond the limit of 1e\+100"):
        ddplan.loads(flag("Bernoulli(0.5)", reward))
