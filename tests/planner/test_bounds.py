"""Every heuristic and bound against the independent solver, in every state and at every moment."""

import itertools
import math
import operator
import re
import time
from fractions import Fraction

import highspy
import numpy as np
import pytest
from hypothesis import given, strategies

import ddplan
from ddplan import domains
from ddplan.planner.flat.space import Space
from ddplan.planner.heuristics import basis, elimination, heuristic_for
from ddplan.planner.heuristics.gains import gains_to_come
from ddplan.planner.heuristics.linear import linear_bounds
from ddplan.planner.heuristics.smoothing import Maximum, Smoothed
from ddplan.planner.options import HEURISTICS
from ddplan.planner.search.native import BoundSearch
from tests.support.common import assert_bounds_hold, seeds, stopped_after
from tests.support.random_ppddl import RandomPpddl
from tests.support.random_rddl import RandomRddl
from tests.support.random_spudd import RandomSpudd
from tests.support.tiny_rddl import tiny

MIXED = (-1, -2, -0.5, -3, 1)


def optimal_values(problem, objective):
    """Of each state that is no goal, as the planner counts them: more is better."""
    explicit = problem.explicit
    if objective == "cost":
        sure = explicit.probability() > 1 - 1e-9
        values = np.where(sure, -explicit.cost(), -math.inf) if sure[list(explicit.start)].all() else None
    else:
        values = explicit.probability() if objective == "maxprob" else explicit.stopping(problem.goal_reward)
    pairs = [] if values is None else enumerate(zip(explicit.states, values))
    return [(state, value) for index, (state, value) in pairs if index not in explicit.goal]


@pytest.mark.parametrize("objective", ["maxprob", "reward", "cost"])
@pytest.mark.parametrize("name", HEURISTICS)
@given(seed=seeds)
def test_a_heuristic_is_admissible_in_every_state(name, objective, seed):
    problem = RandomPpddl(seed)
    model = ddplan.loads(problem.text, objective=objective)
    heuristic, floor = heuristic_for(model, name), 0 if model.may_stop else -math.inf
    (layer,), by_state = heuristic.layers(), heuristic.by_state()
    for named, value in optimal_values(problem, objective):
        if objective == "cost" and value == 0:
            continue  # the solver leaves out states that the likeliest policies never meet
        state = model.vocabulary.encode(named)
        assert layer.at(state) >= value - 1e-9
        explorer = Space(model).explorer
        index = explorer.add(state, 0)
        assert BoundSearch(explorer, *by_state, floor, floor).value(index) >= value - 1e-9


@given(seed=seeds)
def test_the_gains_to_come_bound_every_state(seed):
    problem = RandomPpddl(seed, payments=MIXED)
    model = ddplan.loads(problem.text)
    if (gains := gains_to_come(model)) is not None:
        assert problem.explicit.stopping(problem.goal_reward) is not None
        for named, value in optimal_values(problem, "reward"):
            assert gains.at(model.vocabulary.encode(named)) + problem.goal_reward >= value - 1e-9


def finite_problem(kind, seed):
    if kind == "ppddl":
        problem, options = RandomPpddl(seed, payments=MIXED), [{"discount": 0.8}, {"horizon": 4}][seed % 2]
        return ddplan.loads(problem.text, **options), problem.value("reward", **options)
    problem = (
        RandomSpudd(seed, horizon=30) if kind == "long" else {"spudd": RandomSpudd, "rddl": RandomRddl}[kind](seed)
    )
    return ddplan.loads(problem.text), problem.value


@pytest.mark.parametrize("kind", ["spudd", "long", "ppddl", "rddl"])
@given(seed=seeds)
def test_each_bound_of_the_linear_program_holds(kind, seed):
    model, truth = finite_problem(kind, seed)
    bounds = list(linear_bounds(model.with_diagrams()))
    assert bounds or not model.action_count
    assert all(bound + model.start_bonus >= truth - 1e-9 for bound in bounds)


def test_the_linear_program_is_exact_for_independent_parts():
    parts = [f"m{number}" for number in range(30)]
    text = f"""(variables {" ".join(f"({m} up down)" for m in parts)})
      init [* {" ".join(f"({m} (up (1)))" for m in parts)}]
      action wait {" ".join(f"{m} ({m} (up (0.5 0.5)) (down (0 1)))" for m in parts)} endaction
      reward [+ {" ".join(f"({m} (up (1)))" for m in parts)}] discount 0.5"""
    assert min(linear_bounds(ddplan.loads(text))) == pytest.approx(30 / (1 - 0.25), rel=3e-3)


def test_terms_over_two_variables_make_it_exact_for_independent_pairs():
    """A pair pays while both are up, and one keeps the other alive, so no sum of single terms is the value."""
    pairs = [(f"a{number}", f"b{number}") for number in range(10)]
    steps = " ".join(
        f"{a} ({a} (up (0.9 0.1)) (down (0 1))) {b} ({b} (up ({a} (up (0.9 0.1)) (down (0.5 0.5)))) (down (0 1)))"
        for a, b in pairs
    )
    text = f"""(variables {" ".join(f"({m} up down)" for pair in pairs for m in pair)})
      init [* {" ".join(f"({m} (up (1)))" for pair in pairs for m in pair)}] action wait {steps} endaction
      reward [+ {" ".join(f"({a} (up ({b} (up (1)))))" for a, b in pairs)}] discount 0.9"""
    assert min(linear_bounds(ddplan.loads(text))) == pytest.approx(10 / (1 - 0.9 * 0.81), rel=0.01)


def test_the_linear_program_takes_hundreds_of_actions():
    fluents = "lit(thing) : { state-fluent, bool, default = true }; pick : { action-fluent, int, default = 0 };"
    rules = "action-preconditions { pick >= 0; pick <= 399; };"
    reward = "[sum_{?t : thing} lit(?t)] - abs[pick - 350] / 1000"
    text = tiny(fluents, "lit'(?t) = Bernoulli(0.5 * lit(?t));", reward, rules, "horizon = 3;")
    model = ddplan.loads(text).with_diagrams()
    assert len(model.actions) >= 400
    assert 3 * 1.75 <= min(linear_bounds(model)) < 6.1  # the rewards alone give 9


@pytest.mark.parametrize(("room", "beam"), [(8, 1), (8, 3), (8, 1000), (10**6, 1)])
@given(seed=seeds)
def test_elimination_finds_the_maximum_or_with_little_room_a_bound(room, beam, seed):
    random, sizes = np.random.default_rng(seed), [2, 3, 2, 2, 3]
    scopes = [tuple(sorted(random.choice(5, 2, replace=False))) for _ in range(7)]
    tables = [
        elimination.Table(scope, random.normal(size=[2, *(sizes[v] for v in scope)]), random.integers(2, size=3))
        for scope in scopes
    ]

    def sums(state):
        return sum(table.values[(table.columns, *(state[v] for v in table.scope))] for table in tables)

    best = np.max([*map(sums, itertools.product(*map(range, sizes)))])
    with pytest.MonkeyPatch.context() as patch:
        for name, value in (("_MOST_ENTRIES", room), ("_NARROW_BEAM", beam), ("_WIDE_BEAM", 0)):
            patch.setattr(elimination, name, value)
        bound, peaks = elimination.maximise(tables, elimination.elimination_order(scopes, sizes), sizes)
    assert bound >= best - 1e-12
    if room > 8 or beam > 3:
        assert [bound, sums(peaks[0])[peaks[0, -1]]] == pytest.approx([best, best])


@given(seed=seeds)
def test_smoothing_finds_the_optimum_that_highs_finds(seed):
    random, blocks, size, count = np.random.default_rng(seed), 3, 2, 12
    box = np.vstack([np.eye(2 * size), -np.eye(2 * size)])
    maxima = [
        Maximum(1 + first, first, np.vstack([random.normal(size=(4, 2 * size)), 3 * box]), random.normal(size=count))
        for first in range(blocks - 1)
    ]
    costs, solver = random.uniform(-0.5, 0.5, (blocks, size)), highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", 3)  # a thread's first run fixes the number
    unknowns = [solver.addVariable(-math.inf, obj=cost) for cost in [*costs.ravel(), *(own.weight for own in maxima)]]
    for own, most in zip(maxima, unknowns[costs.size :]):
        for slopes, height in zip(own.slopes, own.heights):
            solver.addConstr(most - sum(map(operator.mul, unknowns[size * own.first_block :], slopes)) >= height)
    solver.run()
    point = np.zeros((blocks, size))
    for done in range(100):
        point = Smoothed(costs, maxima, 0.9**done, 0.01).better_than(point)
    value = np.vdot(costs, point)
    value += sum(own.weight * (own.slopes @ point[own.blocks(size)].ravel() + own.heights).max() for own in maxima)
    assert value == pytest.approx(solver.getObjectiveValue(), abs=1e-3)


@pytest.mark.parametrize("objective", ["maxprob", "reward", "cost"])
@pytest.mark.parametrize("algorithm", ["lrtdp", "ilao"])
@given(seed=seeds, work=strategies.integers(1, 3000), heuristic=strategies.sampled_from(list(HEURISTICS)))
def test_the_bounds_hold_wherever_the_search_is_stopped(algorithm, objective, seed, work, heuristic):
    problem = RandomPpddl(seed)
    model = ddplan.loads(problem.text, objective=objective)
    assert_bounds_hold(stopped_after(work, model, algorithm=algorithm, heuristic=heuristic), problem.value(objective))


def test_atoms_left_behind_are_forgotten():
    """Each of 40 stages may leave a mark that is read only there, so there are 2^40 states but few that differ."""
    stages = range(40)
    text = f"""(define (domain d) (:requirements :adl :mdp) (:predicates (at ?s) (next ?s ?t) (mark ?s))
      (:action go :parameters (?s ?t) :precondition (and (at ?s) (next ?s ?t))
        :effect (and (not (at ?s)) (probabilistic 0.99 (at ?t))))
      (:action toss :parameters (?s) :precondition (and (at ?s) (mark ?s))
        :effect (probabilistic 0.5 (not (mark ?s)))))
      (define (problem p) (:domain d) (:objects s40 {" ".join(f"s{i}" for i in stages)})
      (:init (at s0) {" ".join(f"(next s{i} s{i + 1}) (mark s{i})" for i in stages)}) (:goal (at s40)))"""
    solution = ddplan.solve(ddplan.loads(text, objective="maxprob"), "vi", engine="flat")
    assert (solution.status, solution.value) == ("solved", pytest.approx(0.99**40))
    assert ddplan.simulate(solution.policy, 300).mean == pytest.approx(0.99**40, abs=0.12)


def test_the_number_of_threads_changes_no_digit():
    def solved(threads):
        before = time.process_time() - time.thread_time()
        solution = ddplan.solve(model, "vi", engine="flat", threads=threads)
        answer = solution.lower, solution.upper, solution.policy.values()
        return answer, time.process_time() - time.thread_time() - before

    model = ddplan.loads(re.sub(r"(?ms)^init .*?(?=^action|^dd)", "", domains.widget(17, 4)), horizon=8)
    (one, alone), (two, helped) = solved(1), solved(2)
    assert one == two
    assert helped > 0.002 + 3 * alone  # the processor time of the other threads


def test_h_roc_and_a_users_own_linear_program_do_not_break_each_other():
    def users_status():
        solver = highspy.Highs()
        solver.silent()
        solver.setOptionValue("threads", 3)
        solver.addVar(0, 1)
        return solver.run()

    def first_bound():
        heuristic = heuristic_for(model, "roc")
        return model.start_mean(heuristic.layers()[0]), heuristic._first[1] != []

    model = ddplan.loads(domains.courier(3, 2), objective="cost")
    alone = first_bound()
    assert users_status() == highspy.HighsStatus.kOk
    assert first_bound() == alone
    assert alone[1]


def test_the_linear_program_takes_a_model_with_no_variable():
    model = ddplan.loads(tiny(reward="1 + go")).with_diagrams()
    assert min(linear_bounds(model)) == pytest.approx(4)


def lamps_with_a_penalty(rewards, penalty, ending="horizon 4"):
    """All stay on, and `bad` never comes on."""
    names = ["bad", *(f"x{number}" for number in range(6))]
    return ddplan.loads(f"""(variables {" ".join(f"({name} on off)" for name in names)})
      init [* (bad (off (1))) {" ".join(f"({name} (on (1)))" for name in names[1:])}]
      action wait bad (0 1) {" ".join(f"{name} (SAME{name})" for name in names[1:])} endaction
      reward [+ (bad (on ({-penalty})) (off (x0 (on ({rewards[0]}))))) {rewards[1]}] {ending}""")


@pytest.mark.parametrize("penalty", [1e12, 1e18, 1e30])
def test_a_huge_penalty_does_not_round_small_rewards_out_of_the_bound(penalty, monkeypatch):
    monkeypatch.setattr(elimination, "_MOST_ENTRIES", 4)
    pairs = " ".join(f"(x{a} (on (x{b} (on (1.1)))))" for a, b in itertools.combinations(range(6), 2))
    monkeypatch.setattr(basis, "elimination_order", lambda *_: [*range(1, 7), 0])
    assert min(linear_bounds(lamps_with_a_penalty((1, pairs), penalty))) >= 5 * (1 + 15 * 1.1)


def test_rewards_that_cancel_do_not_round_small_ones_out_of_the_bound():
    terms = "(x0 (on (x1 (on (1e18))))) (x1 (on (0.1))) (x1 (on (x2 (on (-1e18))) ) (off (-1e18))) (x2 (off (-2e18)))"
    assert min(linear_bounds(lamps_with_a_penalty((0, terms), 0))) >= 5 * 0.1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("reward", "discount"), [(1e-310, 0.9), (1e-300, 1 - 1e-9), (1, 1 - 1e-14), (1e99, 0.5)])
def test_the_linear_program_takes_extreme_numbers(reward, discount):
    model = lamps_with_a_penalty((reward, f"(x1 (off ({reward})))"), 0, f"discount {discount}")
    assert min(linear_bounds(model)) >= 0.99 * reward / (1 - discount)


@pytest.mark.parametrize("discount", ["0.9999996666666666", "0.9999999999666667", "0.9999999999999999"])
@pytest.mark.parametrize("reward", [1, -1])
def test_a_discount_with_more_digits_than_a_double_keeps_the_optimum_within_the_bounds(discount, reward):
    model = ddplan.loads(f"(variables (x a b)) action w x (SAMEx) endaction reward ({reward}) discount {discount}")
    optimum, solution = reward / (1 - Fraction(discount)), ddplan.solve(model)
    assert solution.lower <= optimum <= min(solution.upper, *linear_bounds(model))
