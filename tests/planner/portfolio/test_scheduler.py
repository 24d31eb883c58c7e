"""The scheduler alone, with scripted methods on a fake clock."""

import logging
import math
import re
from contextlib import contextmanager
from itertools import repeat

import pytest

import ddplan
from ddplan.base import MemoryLimit, TimeLimit, WorkLimit, limited, memory_left
from ddplan.planner.options import SolveOptions
from ddplan.planner.policy import DiagramPolicy
from ddplan.planner.portfolio.clocks import WorkClock
from ddplan.planner.portfolio.method import Job, Method
from ddplan.planner.portfolio.scheduler import Stage, run_schedule
from ddplan.planner.progress import GivingUp, Progress
from tests.support.common import DATA

MODEL = "(variables (x t f)) action a x (0.5 0.5) endaction reward (x (t (10)) (f (0))) horizon 9"


class FakeClock:
    ring = TimeLimit

    def __init__(self):
        self.reading, self.deadline, self.turns = 0, math.inf, ""

    def read(self):
        return self.reading

    @contextmanager
    def allow(self, amount):
        self.deadline = self.reading + amount
        try:
            yield
        finally:
            self.deadline = math.inf

    def advance(self, amount):
        self.reading += amount
        if self.reading > self.deadline:
            self.reading = self.deadline
            raise TimeLimit("rang")


class Scripted(Method):
    """Each step takes `length`, and then yields a report, or raises it."""

    def __init__(self, clock, name, steps, length=1, is_complete=False, suits=True):
        self.clock, self.name, self.length, self.is_complete = clock, name, length, is_complete
        self.steps, self.is_suited = repeat(None, steps) if isinstance(steps, int) else steps, suits

    def suits(self, job):
        return self.is_suited

    def run(self, job):
        for step in self.steps:
            self.clock.advance(self.length)
            self.clock.turns += self.name
            if isinstance(step, BaseException):
                raise step
            yield step(job) if callable(step) else step


@pytest.fixture
def clock():
    return FakeClock()


@pytest.fixture
def job():
    return Job(ddplan.loads(MODEL), SolveOptions())


@pytest.fixture
def method(clock):
    return lambda *script, **options: Scripted(clock, *script, **options)


@pytest.fixture
def turns(job, clock):
    def run(*stages):
        list(run_schedule(stages, job, clock))
        return clock.turns

    return run


def proof(job):
    zero = job.model.encoding.zero
    return Progress(45, 45, DiagramPolicy(job.model, [zero], zero))


def test_stages_with_no_share_run_in_order(turns, method):
    assert turns(Stage(method("a", 3)), Stage(method("b", 2))) == "aaabb"


def test_turns_go_by_what_each_has_had_and_by_its_share(turns, method):
    assert turns(Stage(method("a", 3, length=2), share=1), Stage(method("b", 9), share=2)) == "abbbbabbbbab"


def test_a_late_stage_waits_for_the_others(turns, method):
    assert turns(Stage(method("a", 5), share=1), Stage(method("b", 2), joins=2.5)) == "aaabbaa"


def test_a_late_stage_does_not_wait_for_nobody(turns, method):
    assert turns(Stage(method("a", 1), share=1), Stage(method("b", 1), joins=100)) == "ab"


def test_a_head_start_comes_before_the_wait(turns, method):
    first = Stage(method("a", 4), share=1, head_start=2, joins=lambda job: 3)
    assert turns(first, Stage(method("b", 5), share=1)) == "aabbbabab"


def test_a_budget_counts_its_own_turns_and_cuts_one_short(turns, method, clock):
    assert turns(Stage(method("a", 9, length=2), share=1, budget=5), Stage(method("b", 5), share=1)) == "abbabbb"
    assert clock.reading == 10


def test_a_deadline_counts_everybodys_turns(turns, method):
    assert turns(Stage(method("a", 9), share=1, until=4), Stage(method("b", 3), share=1)) == "ababb"


def test_a_deadline_may_move(turns, method, clock):
    slowing = [None, None, lambda _: setattr(slow, "length", 5), None]
    slow = method("a", slowing, length=2)
    assert turns(Stage(slow, until=lambda _: clock.reading + 3)) == "aaa"


def test_a_condition_is_asked_when_the_first_turn_comes(turns, method):
    bounding = Stage(method("a", [Progress(upper=50)]))
    stages = Stage(method("b", 1), lambda job: job.incumbent.upper > 50), Stage(method("c", 1, suits=False))
    assert turns(bounding, *stages, Stage(method("d", 1), lambda job: job.incumbent.upper == 50)) == "ad"


def test_a_proof_ends_the_schedule(turns, method, job):
    assert turns(Stage(method("a", [None, proof, None]), share=1), Stage(method("b", 9), share=1)) == "aba"
    assert job.incumbent.is_solved


def test_so_does_the_end_of_a_complete_method(turns, method):
    assert turns(Stage(method("a", 1, is_complete=True)), Stage(method("b", 1))) == "a"


def test_a_method_that_is_all_but_done_keeps_its_turn(turns, method):
    closing = method("a", [Progress(1, 1 + 1e-10)] * 3)
    assert turns(Stage(closing, share=1), Stage(method("b", 2), share=1)) == "aaabb"


@pytest.mark.parametrize("reason", [GivingUp("no way"), MemoryLimit("no way"), MemoryError("no way")], ids=repr)
def test_the_others_go_on_when_one_is_dropped(turns, method, caplog, reason):
    with caplog.at_level(logging.INFO, "ddplan"):
        failing, other = method("a", [reason], is_complete=True), method("b", 2, is_complete=True)
        assert turns(Stage(failing), Stage(other)) == "abb"
    assert caplog.messages == ["begin a", "drop a: no way", "begin b", "end b"]


def test_with_no_complete_method_left_the_reason_is_raised_at_the_end(turns, method, clock):
    with pytest.raises(MemoryLimit):
        turns(Stage(method("a", [MemoryLimit()], is_complete=True)), Stage(method("b", [None, GivingUp()])))
    assert clock.turns == "abb"


@pytest.mark.parametrize("stop", [KeyboardInterrupt(), WorkLimit(), ddplan.InputError("bad")], ids=repr)
def test_what_is_not_the_stages_own_fault_ends_all(turns, method, clock, stop):
    with pytest.raises(type(stop)):
        turns(Stage(method("a", [stop])), Stage(method("b", 1)))
    assert clock.turns == "a"


def test_the_callers_limit_is_not_taken_for_the_stages(turns, method, clock):
    with pytest.raises(TimeLimit), limited(-1):
        turns(Stage(method("a", [TimeLimit()])), Stage(method("b", 1)))
    assert "b" not in clock.turns


def test_a_share_of_memory_holds_only_in_its_own_turns(turns, method):
    free = []
    steps = [lambda _: free.append(memory_left())]
    turns(Stage(method("a", steps), memory=0.5), Stage(method("b", steps)))
    assert free[0] == pytest.approx(free[1] / 2, rel=0.1)


def test_the_manuals_method_proves_a_value_from_its_row():
    manual = (DATA.parent.parent / "docs" / "architecture.md").read_text()
    names = {"__package__": "ddplan.planner.portfolio.methods", "Stage": Stage}
    exec(re.search(r"(?s)```python\n(.*?)```", manual)[1], names)
    row = eval(re.search(r"`(Stage\(PlainIteration.*)`", manual)[1], names)
    job = Job(ddplan.loads(MODEL.replace("horizon 9", "discount 0.9")), SolveOptions())
    list(run_schedule([row], job, WorkClock()))
    assert (job.is_done, job.incumbent.lower) == (True, pytest.approx(5 / (1 - 0.9)))
