"""The searches from the start state, each with the options that it takes."""

import math

from ....base import TooManyOutcomes, log
from ....model import DiagramModel
from ...bounds import value_range
from ...progress import Algorithm, NoSurePolicy, Run, with_estimates
from ..method import Job, Method
from .engines import Flat, Symbolic

_MOST_RELATIONS = 50_000


def _has_a_heuristic(model: DiagramModel) -> bool:
    if model.horizon is not None:
        from ...heuristics.constant import LONGEST_HORIZON

        return model.horizon <= LONGEST_HORIZON
    if value_range(model, None)[1] < math.inf:
        return True
    from ...heuristics.gains import gains_to_come

    return bool(model.goal) and model.objective != "cost" and gains_to_come(model) is not None


def _is_shortest_path(model: DiagramModel) -> bool:
    return bool(model.goal) and model.is_indefinite and (model.may_stop or model.objective == "cost")


def _has_only_costs(model: DiagramModel) -> bool:
    return model.reward_range[0] < 0 >= model.reward_range[1]


class Lao(Method):
    name, is_complete = "symbolic LAO*", True

    def run(self, job: Job) -> Run:
        from ...search.lao import lao

        yield from lao(job.diagrams, job.options.heuristic_name(), job.incumbent.epsilon)


class Ilao(Method):
    name, is_complete = "iLAO*", True

    def __init__(self, in_a_race: bool) -> None:
        self._in_a_race = in_a_race

    def suits(self, job: Job) -> bool:
        return not self._in_a_race or (_is_shortest_path(job.diagrams) and _has_a_heuristic(job.diagrams))

    def run(self, job: Job) -> Run:
        from ...search.ilao import ilao

        search = ilao(job.diagrams, job.options.heuristic, job.incumbent.epsilon, job.options.seed)
        yield from _with_fallbacks(search, job, self._in_a_race)


def _with_fallbacks(search: Run, job: Job, in_a_race: bool) -> Run:
    try:
        yield from search
    except NoSurePolicy as reason:  # which policies are likeliest then depends on every state's probability
        log("%s, so all states are listed", reason)
        yield from Flat().run(job)
    except TooManyOutcomes as reason:
        if in_a_race:  # where diagrams are already at work
            raise
        log("%s, so diagrams are used", reason)
        yield from Symbolic().run(job)


class Srtdp(Method):
    name, is_complete = "symbolic RTDP", True

    def run(self, job: Job, generalize: str | None = None) -> Run:
        from ...search.srtdp import srtdp

        options, model = job.options, job.diagrams
        grouping = generalize or options.generalize, options.value_tolerance, options.approximate
        yield from srtdp(model, options.heuristic_name(), options.sampling(model), *grouping)


class Rtdp(Method):
    name, is_complete = "RTDP", True

    def run(self, job: Job) -> Run:
        from ...search.rtdp import rtdp

        try:
            yield from rtdp(job.diagrams, job.options.heuristic_name(), job.options.sampling(job.diagrams))
        except NoSurePolicy as reason:
            log("%s, so all states are listed", reason)
            yield from with_estimates(Flat().run(job))
        except TooManyOutcomes as reason:
            log("%s, so the same steps are taken on diagrams", reason)
            for progress in Srtdp().run(job, generalize="none"):
                yield progress and progress._replace(method=Algorithm.RTDP)


class Lrtdp(Method):
    name, is_complete = "LRTDP", True

    def __init__(self, in_a_race: bool) -> None:
        self._in_a_race = in_a_race

    def suits(self, job: Job) -> bool:
        return not self._in_a_race or _has_a_heuristic(job.diagrams)

    def heuristic(self, job: Job) -> str:
        return job.options.heuristic_name()

    def run(self, job: Job) -> Run:
        from ...search.rtdp import lrtdp

        options, trials = job.options, None if self._in_a_race else job.options.trials
        search = lrtdp(job.diagrams, self.heuristic(job), job.incumbent.epsilon, trials, options.steps, options.seed)
        yield from _with_fallbacks(search, job, self._in_a_race)


class StrongerLrtdp(Lrtdp):
    """Its heuristic takes long to compute."""

    name = "LRTDP with landmarks"

    def __init__(self) -> None:
        super().__init__(in_a_race=True)

    def suits(self, job: Job) -> bool:
        model = job.diagrams
        return job.options.heuristic is None and _is_shortest_path(model) and _has_only_costs(model)

    def heuristic(self, job: Job) -> str:
        return "landmarks"


class Replanning(Method):
    name = "replanning"

    def suits(self, job: Job) -> bool:
        return _is_shortest_path(job.diagrams) and _has_a_heuristic(job.diagrams)

    def run(self, job: Job) -> Run:
        from ...search.replanning import replan

        for progress in replan(job.diagrams):
            if job.incumbent.sure is False:
                return
            yield progress


class Retrying(Method):
    name = "uniform-cost search"

    def suits(self, job: Job) -> bool:
        model = job.diagrams
        if not _is_shortest_path(model) or len(model.actions) > _MOST_RELATIONS:
            return False
        has_one_start = model.start_states.count() == 1 and not model.start_states & model.goal
        return _has_only_costs(model) and has_one_start and model.dynamics.has_independent_factors

    def run(self, job: Job) -> Run:
        from ...search.retrying import retry

        yield from retry(job.diagrams)
