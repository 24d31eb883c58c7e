"""What a user can ask of an algorithm."""

import os
import warnings
from collections.abc import Sequence
from typing import NamedTuple

from ..base import MOST_SEED, MOST_STEPS, InputError, InputWarning, check_choice, check_number
from ..model import Model

ALGORITHMS = ("auto", "vi", "lao", "ilao", "rtdp", "lrtdp", "srtdp")
HEURISTICS = {
    "constant": "planner.heuristics.constant:Constant",
    "relaxed": "planner.heuristics.relaxed:Relaxed",
    "patterns": "planner.heuristics.patterns:Patterns",
    "roc": "planner.heuristics.operator_counts:OperatorCounts",
    "landmarks": "planner.heuristics.landmarks:Landmarks",
}
AGENTS = {
    "planner": "planner.portfolio.agent:Portfolio",
    "srtdp": "planner.online.trial_agents:SrtdpAgent",
    "rtdp": "planner.online.trial_agents:RtdpAgent",
    "random": "planner.online.baselines:RandomAgent",
    "noop": "planner.online.baselines:NoopAgent",
}
LEARNERS = {
    "srtdp": "planner.online.learning.planning:Trials",
    "rtdp": "planner.online.learning.planning:Trials",
    "sweeping": "planner.online.learning.planning:Sweeping",
    "generalized-sweeping": "planner.online.learning.planning:GeneralizedSweeping",
    "structured-sweeping": "planner.online.learning.planning:StructuredSweeping",
}
ENGINES = ("auto", "symbolic", "flat")
GENERALIZATIONS = ("value", "reachability", "action-reachability", "mixed")
_BY_VALUE = ("value", "mixed")
SAMPLING = ("rtdp", "srtdp")  # these run their trials out, and report an estimate
_TAKEN_BY = {
    "heuristic": ("auto", "lao", "ilao", "rtdp", "lrtdp", "srtdp"),
    "generalize": ("srtdp",),
    "value_tolerance": ("srtdp",),
    "trials": ("rtdp", "lrtdp", "srtdp"),
    "steps": ("auto", "rtdp", "lrtdp", "srtdp"),
}

PREFERENCES = ("reward", "goals")
_MOST_THREADS = 1024

DEFAULT_EPSILON = 1e-6
_PAPER_TRIALS, _PAPER_STEPS = 100, 20


def every_core() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def warn_of_no_effect(option: str, chosen: str, takers: Sequence[str]) -> None:
    message = f"--{option.replace('_', '-')} has no effect on {chosen}; it is for {', '.join(takers)}"
    warnings.warn(InputWarning(f"warning: {message}"), stacklevel=4)


class AgentOptions(NamedTuple):
    agent: str = "planner"
    seed: int = 0
    threads: int | None = None  # None for every core
    prefer: str = "reward"

    def check(self) -> None:
        check_choice("agent", self.agent, AGENTS)
        check_number("seed", self.seed, 0, MOST_SEED, whole=True)
        check_number("threads", self.threads, 1, _MOST_THREADS, whole=True)
        check_choice("prefer", self.prefer, PREFERENCES)

    def warn_of_unused(self) -> None:
        if self.prefer != "reward" and self.agent != "planner":
            warn_of_no_effect("prefer", f"--agent {self.agent}", ["planner"])


class Sampling(NamedTuple):
    trials: int
    steps: int  # the most in one trial
    seed: int


class SolveOptions(NamedTuple):
    algorithm: str = "auto"
    engine: str = "auto"
    epsilon: float | None = None
    heuristic: str | None = None
    generalize: str = "value"
    value_tolerance: float | None = None
    trials: int | None = None
    steps: int | None = None
    seed: int = 0
    approximate: float | None = None
    threads: int | None = None

    def check(self) -> None:
        check_choice("algorithm", self.algorithm, ALGORITHMS)
        check_choice("engine", self.engine, ENGINES)
        check_choice("generalize", self.generalize, GENERALIZATIONS)
        check_choice("heuristic", self.heuristic or "constant", HEURISTICS)
        check_number("epsilon", self.epsilon, 1e-15, 1e100)
        check_number("value-tolerance", self.value_tolerance, 0, 1e100)
        check_number("approximate", self.approximate, 1e-15, 1e100)
        check_number("threads", self.threads, 1, _MOST_THREADS, whole=True)
        check_number("trials", self.trials, 1, MOST_STEPS, whole=True)
        check_number("steps", self.steps, 1, MOST_STEPS, whole=True)
        check_number("seed", "none" if self.seed is None else self.seed, 0, MOST_SEED, whole=True)
        if self.engine != "auto" and self.algorithm not in ("auto", "vi"):
            raise InputError(f"--engine is for --algorithm vi, not {self.algorithm}")
        if self.approximate is not None and (self.algorithm not in ("auto", "vi", "srtdp") or self.engine == "flat"):
            raise InputError("--approximate is for srtdp, and for value iteration on the symbolic engine")

    def warn_of_unused(self) -> None:
        algorithm = "vi" if self.algorithm == "auto" and (self.engine != "auto" or self.approximate) else self.algorithm
        for name, takers in _TAKEN_BY.items():
            if getattr(self, name) != self._field_defaults[name] and algorithm not in takers:
                warn_of_no_effect(name, algorithm, takers)
        if algorithm == "srtdp" and self.value_tolerance is not None and self.generalize not in _BY_VALUE:
            warn_of_no_effect("value_tolerance", f"--generalize {self.generalize}", _BY_VALUE)

    def error_allowed(self, model: Model) -> float:
        return self.epsilon or model.tolerance or DEFAULT_EPSILON

    def method_name(self) -> str:
        """The engine or the search that is asked for. `auto` and `vi` leave that open."""
        if self.algorithm in ("auto", "vi") and (self.engine != "auto" or self.approximate):
            return "flat" if self.engine == "flat" else "symbolic"
        return self.algorithm

    def heuristic_name(self) -> str:
        return self.heuristic or ("constant" if self.algorithm in SAMPLING else "relaxed")

    def thread_count(self) -> int:
        return self.threads or every_core()

    def sampling(self, model: Model) -> Sampling:
        steps = min(self.steps or model.horizon or _PAPER_STEPS, model.horizon or MOST_STEPS)
        return Sampling(self.trials or _PAPER_TRIALS, steps, self.seed)
