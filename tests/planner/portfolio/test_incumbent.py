"""Which policy is handed over, and what is said of it."""

import json
import logging
import math

import pytest
from hypothesis import assume, given, strategies

import ddplan
from ddplan import domains
from ddplan.base import MemoryLimit, TimeLimit, work_done
from ddplan.planner.online import episodes
from ddplan.planner.online.environment import ModelEnvironment
from ddplan.planner.online.policies import GoalPolicy
from ddplan.planner.policy import STOP, UNKNOWN, DiagramPolicy
from ddplan.planner.portfolio.incumbent import Incumbent
from ddplan.planner.portfolio.methods import value_network
from ddplan.planner.portfolio.methods.proofs import CheapestPolicy, Proof
from ddplan.planner.progress import Algorithm, Progress
from tests.support.checking import assert_agrees, assert_earns_its_bound, random_case
from tests.support.common import DATA, PROVING, SAMPLING, given_time, run, seeds, stopped_after
from tests.support.texts import LANGUAGES

COINS = "(variables (x t f)) action a x (0.5 0.5) endaction reward (x (t (10)) (f (0))) horizon 9"  # 0 to 100
TRIES = """(define (domain d) (:requirements :mdp) (:predicates (won))
  (:action try :effect (and COST (probabilistic 0.5 (won)))))
  (define (problem p) (:domain d) (:goal (won)) (:goal-reward 10) (:metric maximize (reward)))"""


def holding(text, proven, goal_probability=None, is_open=False, **options):
    model = ddplan.loads(text, **options)
    incumbent = Incumbent(model, 1e-6)
    own, other = (DiagramPolicy(model, [model.encoding.zero], model.encoding.zero) for _ in range(2))
    own.is_open = is_open
    incumbent.bound_by_rewards(model)
    incumbent.note(Progress(proven, policy=own, goal_probability=goal_probability, method=Algorithm.FLAT))
    return incumbent, other


@pytest.mark.parametrize(
    ("returns", "own", "wins"),
    [
        ([30] * 50, [], False),
        ([], [], False),
        ([90], [], False),
        ([90] * 4, [], False),
        ([0, 100, 50], [], False),
        ([60] * 50, [70] * 5, False),
        ([60] * 50, [50] * 5, True),
        ([60] * 50, [], True),
    ],
    ids=[
        "worse",
        "unknown",
        "one episode",
        "a lucky few",
        "within noise",
        "the proof was loose",
        "better",
        "better than the proof",
    ],
)
def test_a_simulated_policy_must_show_that_it_is_better(returns, own, wins):
    incumbent, challenger = holding(COINS, 40)
    incumbent.challenge(challenger, Algorithm.NETWORK, returns, own)
    assert (incumbent.best.policy is challenger) == wins
    assert incumbent.best.source == (Algorithm.NETWORK if wins else Algorithm.FLAT)


@pytest.mark.parametrize(("proven", "wins"), [(40 - 1e-9, True), (39.9, False)])
def test_an_open_policy_does_not_beat_a_whole_one_by_rounding(proven, wins):
    incumbent, whole = holding(COINS, 40, is_open=True)
    incumbent.note(Progress(proven, policy=whole, method=Algorithm.LRTDP))
    assert (incumbent.best.policy is whole, incumbent.earned) == (wins, proven if wins else 40)


@pytest.mark.parametrize(("returns", "lower"), [([], 0), ([41] * 30, 0), ([90] * 3, 0), ([90] * 30, 40)])
def test_a_new_policy_keeps_the_old_bound_only_if_it_surely_earns_it(returns, lower):
    incumbent, challenger = holding(COINS, 40, is_open=True)
    incumbent.challenge(challenger, Algorithm.NETWORK, [], [])
    incumbent.measure(returns)
    assert (incumbent.best.policy, incumbent.earned) == (challenger, pytest.approx(lower, abs=1e-9))


def test_a_sure_policy_is_not_replaced_by_a_cheaper_one():
    incumbent, challenger = holding(domains.courier(3, 1), -50, goal_probability=1.0, objective="cost")
    incumbent.challenge(challenger, Algorithm.GOAL_SEARCH, [-2] * 100, [-50] * 100)
    assert incumbent.best[1:4] == (Algorithm.FLAT, -50, 1)


def test_a_goal_probability_goes_with_its_policy():
    incumbent, challenger = holding(domains.courier(3, 1), -math.inf, goal_probability=1.0, objective="cost")
    incumbent.challenge(challenger, Algorithm.GOAL_SEARCH, [], [])
    assert incumbent.best[:4] == (challenger, Algorithm.GOAL_SEARCH, -math.inf, None)


def test_a_network_does_not_replace_a_proven_policy_that_earns_more():
    def solved(seconds):
        solution = ddplan.solve(ddplan.load(DATA / "long-lock.rddl"), time_limit=seconds, threads=1)
        assert solution.lower > 100
        return solution

    solution = given_time(solved, 4)
    assert solution.algorithm != "value-network"
    earned = ddplan.simulate(solution.policy, 5)
    assert earned.mean + 3 * (earned.upper - earned.mean) >= solution.lower


def assert_keeps_its_word(solution, case):
    assert_agrees(solution._replace(status="stopped"), case, must_prove=False)
    bound = solution.upper if solution.objective == "cost" else solution.lower
    if solution.policy and bound is not None:
        assert_earns_its_bound(solution, case, may_be_partial=True)


@pytest.mark.parametrize("language", LANGUAGES)
@given(seed=seeds, moment=strategies.floats(0, 1))
def test_wherever_a_run_is_stopped_its_policy_earns_its_bound(language, seed, moment):
    assume((case := random_case(language, seed)) and math.isfinite(case.truth))
    for options in [*PROVING.values(), *SAMPLING.values()]:
        model, began = case.load(), work_done()
        ddplan.solve(model, **options)
        work = moment * (work_done() - began)
        assert_keeps_its_word(stopped_after(work, case.load(), **options), case)


@pytest.mark.parametrize("language", LANGUAGES)
@given(seed=seeds, moment=strategies.floats(0, 1))
def test_wherever_the_proof_is_dropped_the_policy_that_follows_earns_its_bound(language, seed, moment):
    assume((case := random_case(language, seed)) and math.isfinite(case.truth))
    rows = []
    ddplan.solve(case.load(), trace=rows.append)

    def run_out_of_time(row):
        if row.iteration > moment * (len(rows) - 1):
            raise TimeLimit

    assert_keeps_its_word(ddplan.solve(case.load(), time_limit=0.1, threads=1, trace=run_out_of_time), case)


def test_an_option_that_does_not_apply_gets_a_warning():
    with pytest.warns(ddplan.InputWarning, match="--trials has no effect on lao"):
        assert ddplan.solve(ddplan.loads(COINS), "lao", trials=3).status == "solved"
    with pytest.warns(ddplan.InputWarning, match="--value-tolerance has no effect on --generalize reachability"):
        ddplan.solve(ddplan.loads(COINS), "srtdp", generalize="reachability", value_tolerance=0.1, trials=1)
    with pytest.warns(ddplan.InputWarning, match="--prefer has no effect on --agent random"):
        ddplan.OnlineAgent(ddplan.loads(COINS), agent="random", prefer="goals")
    with pytest.warns(ddplan.InputWarning, match="--value-tolerance has no effect on rtdp"):
        ddplan.Learner(ddplan.loads(COINS), "rtdp", value_tolerance=0.1)


def test_the_log_says_what_was_tried(caplog):
    with caplog.at_level(logging.INFO, "ddplan"):
        ddplan.solve(ddplan.loads(domains.example("river")))
    assert {"begin the flat engine", "the policy now comes from vi (flat)"} <= set(caplog.messages)


@pytest.mark.parametrize("command", [["solve"], ["simulate", "--online", "--episodes", 2]], ids=["solve", "simulate"])
def test_the_log_goes_to_standard_error_and_only_when_asked(command):
    quiet, verbose = (run(*command, DATA / "horizon.dat", "--json", *flags) for flags in ([], ["-v"]))
    assert json.loads(quiet.stdout).keys() == json.loads(verbose.stdout).keys()
    assert (quiet.stderr, " s  bounds [1.1, 1.1] by vi (flat)\n" in verbose.stderr) == ("", True)


@pytest.mark.parametrize("has_sweeps", [False, True])
def test_a_partial_policy_with_a_proven_value_is_completed_and_defended(has_sweeps):
    model = ddplan.loads(COINS.replace("action a", "action a x (1 0) endaction action b x (0 1) endaction action c"))
    incumbent, constant = Incumbent(model, 1e-6), model.manager.constant
    where = model.encoding.has_value(model.encoding.variables[0], 0)
    partial = DiagramPolicy(model, [where.choose(constant(2), constant(UNKNOWN))], constant(40))
    swept, partial.is_open = DiagramPolicy(model, [constant(1)], constant(0)), True
    incumbent.bound_by_rewards(model)
    incumbent.note(Progress(10, policy=swept if has_sweeps else None, method=Algorithm.SYMBOLIC))
    incumbent.note(Progress(40, policy=partial, method=Algorithm.LRTDP))
    incumbent.complete()
    incumbent.challenge(swept, Algorithm.NETWORK, [30] * 50, [])
    kept = incumbent.best.policy
    for policy in kept, DiagramPolicy(model, [kept.decisions(0)], kept.values()):
        assert [policy({"x": value}) for value in "tf"] == ["c", "b" if has_sweeps else "a"]
    assert (incumbent.best.source, incumbent.earned) == (Algorithm.LRTDP, 40)


def test_a_network_that_has_no_memory_says_so(monkeypatch):
    def fail(*_):
        raise MemoryLimit

    def time_out():
        raise TimeLimit

    monkeypatch.setattr(value_network, "network_of", fail)
    monkeypatch.setattr(Proof, "run", lambda *_: (time_out() for _ in [0]))
    assert ddplan.solve(ddplan.loads(COINS), time_limit=1e6, threads=1).status == "memory-limit"


@pytest.mark.parametrize(("effect", "decision"), [("(decrease (reward) 1)", STOP), ("", 0)], ids=["costly", "free"])
def test_an_extended_policy_still_stops_where_its_bound_rests_on_that(effect, decision):
    incumbent, _ = holding(TRIES.replace("COST", effect), 6, is_open=True)
    model, own = incumbent.best.policy.model, incumbent.best.policy
    own._decisions = [model.manager.constant(UNKNOWN)]
    own.closed = DiagramPolicy(model, [model.manager.constant(STOP)], model.encoding.zero)
    incumbent.extend(lambda partial: GoalPolicy(model, partial, 10_000))
    assert incumbent.best.policy.decide(model.start_state, 0) == decision


@pytest.mark.parametrize(("proven", "wins"), [(40 + 1e-9, False), (40.1, True)])
def test_another_method_must_lead_by_more_than_rounding(proven, wins):
    incumbent, rival = holding(COINS, 40)
    incumbent.note(Progress(proven, policy=rival, method=Algorithm.SYMBOLIC))
    assert (incumbent.best.policy is rival) == wins


@pytest.mark.parametrize(("last_takes", "kept"), [(2, 3), (50, 0)])
def test_episodes_do_not_count_if_the_clock_chose_the_short_ones(monkeypatch, last_takes, kept):
    world, clock = ModelEnvironment(ddplan.loads(TRIES.replace("COST", "")), 0), [0]
    monkeypatch.setattr(episodes, "now", lambda: clock[0])

    def decide(*_):
        clock[0] += 1 if clock[0] < 3 else last_takes
        if clock[0] > 3:
            raise TimeLimit
        return STOP

    assert len(episodes.episodes_within(1e6, world, decide, 100, 10)) == kept


def test_an_approximate_run_gives_its_estimate():
    solution = ddplan.solve(ddplan.loads(domains.example("coffee")), approximate=0.5)
    assert solution.lower < solution.value < solution.upper


def test_bounds_that_rounding_keeps_wide_still_give_the_value():
    text = "(variables (x t f)) init (x (t (1))) action a x (x (t (1 1e-20)) (f (0 1))) endaction"
    solution = ddplan.solve(ddplan.loads(text + " reward (x (f (1e20))) horizon 2"))
    assert solution.value == pytest.approx(3)


def test_a_likeliest_policy_is_not_called_the_cheapest(monkeypatch):
    def is_optimal():
        agent = ddplan.OnlineAgent(ddplan.loads(TRIES.replace("COST", "(decrease (reward) 1)"), objective="cost"))
        agent.plan(1000)
        return agent.is_optimal

    assert is_optimal()
    monkeypatch.setattr(CheapestPolicy, "suits", lambda *_: False)
    assert not is_optimal()


@pytest.mark.parametrize(("gap", "is_closed"), [(1e6, True), (1e19, False), (math.inf, False)])
def test_a_policy_that_only_rounding_keeps_from_a_proof_is_closed(gap, is_closed):
    incumbent, closed = holding(TRIES.replace("COST", "").replace("reward 10", "reward 1e20"), 7e19, is_open=True)
    incumbent.best.policy.closed, incumbent.upper = closed, 7e19 + gap
    incumbent.close()
    assert (incumbent.best.policy is closed) == is_closed


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (568, {"algorithm": "vi", "engine": "symbolic"}),  # its first action is chosen after the limit
        (337840, {"algorithm": "srtdp", "generalize": "reachability"}),  # every cost is 0 long before it is closed
    ],
)
def test_a_run_keeps_its_word_at_many_moments(seed, options):
    case = random_case("ppddl", seed)
    model, began = case.load(), work_done()
    ddplan.solve(model, **options)
    work = work_done() - began
    for moment in range(1, 60):
        assert_keeps_its_word(stopped_after(moment * work / 60, case.load(), **options), case)
