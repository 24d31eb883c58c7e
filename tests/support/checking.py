"""The checker's answer for a text, and what the product's must have in common with it."""

import math
import warnings
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from hypothesis import assume

import ddplan
from ddplan.base import WorkLimit, deep_recursion, limited
from ddplan.checker import Options, TooMany, read_problem
from ddplan.checker.solver import STOP, Choice, earnings, optimum
from tests.support.texts import LANGUAGES

_MOST_WORK = 40e6


class Case(NamedTuple):
    text: str
    options: dict
    is_extreme: bool
    truth: float  # as the user's objective counts it; infinite if unbounded
    goal_probability: float | None
    has_near_ties: bool  # of goal probabilities, which a cost may count as equal
    resolution: float

    def load(self):
        return quietly_loaded(self.text, **self.options)

    def __repr__(self):
        return f"{self.text}{self.options} is worth {self.truth!r}"


def quietly_loaded(text, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ddplan.InputWarning)
        return ddplan.loads(text, **options)


def problem_of(model):
    origin = model.origin
    return read_problem(origin.language, origin.sources, Options(*origin.options))


def checkers_answer(model, work=_MOST_WORK):
    """None if that takes long."""
    with suppress(TooMany, WorkLimit), deep_recursion(), limited(work=work):
        value, chance, risk = optimum(problem_of(model))
        return (
            float(-value if model.objective == "cost" else value),
            None if chance is None else float(chance),
            risk < 1e-11,
        )
    return None


@lru_cache(maxsize=64)
def random_case(language, seed, **options):
    """None for a file that is past a documented limit, or too large for the checker."""
    made = LANGUAGES[language](seed)
    made.options |= options
    try:
        model = quietly_loaded(made.text, **made.options)
        model.with_ranges()
    except ddplan.InputError as error:
        if "limit" in error.message or "cannot be shown to" in error.message:
            return None
        raise
    answer = checkers_answer(model)
    return answer and Case(made.text, made.options, made.is_extreme, *answer, float(problem_of(model).resolution))


@lru_cache(maxsize=4)
def _interpreted(text, options):
    problem = problem_of(quietly_loaded(text, **dict(options)))
    steps = {}

    def choices(state, name):
        if (state, name) not in steps:
            steps[state, name] = [
                Choice(problem.reward(state, a), problem.successors(state, a)) for a in problem.called(state, name)
            ]
        return steps[state, name]

    return problem, choices


def assert_earns_its_bound(solution, case, may_be_partial=False):
    """By the checker alone, unless two actions have one name."""
    problem, choices = _interpreted(case.text, tuple(case.options.items()))

    def decide(state, steps_left):
        try:
            name = solution.policy(problem.facts(state), steps_left)
        except ddplan.OutsidePolicy:  # the bound must hold whatever is done there, or by a stop where steps may lose
            assert may_be_partial, (solution, case)
            if problem.may_stop and solution.policy.model.reward_range[0] < 0:
                return STOP
            name = next((action.name for action in problem.actions(state)), None)
        if name is not None and len(choices(state, name)) > 1:
            raise TooMany
        return STOP if name is None else choices(state, name)[0]

    with suppress(TooMany), deep_recursion():
        value, chance, _ = earnings(problem, decide)
        bound = -solution.upper if problem.objective == "cost" else solution.lower
        assert value >= bound - 1e-9 * max(1, abs(bound)), (float(value), solution, case)
        if problem.objective == "cost" and solution.goal_probability is not None:
            assert abs(chance - solution.goal_probability) + abs(chance - case.goal_probability) < 1e-9, (
                float(chance),
                solution.goal_probability,
                case,
            )


def assert_agrees(solution, case, must_prove=True, error=0.0):
    """The bounds hold, to the last digit but one."""
    slack = (math.ulp(case.truth) + 1e-30) * 4 + (error + 1e3 * case.resolution) * max(1, abs(case.truth))
    assert solution.lower is None or solution.lower <= case.truth + slack, (solution, case)
    assert solution.upper is None or case.has_near_ties or solution.upper >= case.truth - slack, (solution, case)
    assert solution.status in (("solved",) if must_prove and not case.is_extreme else ("solved", "stopped")), (
        solution,
        case,
    )
    if solution.status == "solved":
        assert solution.upper - solution.lower <= solution.epsilon


def earned_by(policy):
    """By the checker alone, in the user's terms. The example is given up if that takes long."""
    problem = problem_of(policy.model)

    def decide(state, steps_left):
        if (name := policy(problem.facts(state), steps_left)) is None:
            return STOP
        action, *namesakes = problem.called(state, name)
        assume(not namesakes)
        return Choice(problem.reward(state, action), problem.successors(state, action))

    with suppress(TooMany, WorkLimit), deep_recursion(), limited(work=_MOST_WORK / 8):
        value = earnings(problem, decide)[0]
        return float(-value if problem.objective == "cost" else value)
    return assume(False)
