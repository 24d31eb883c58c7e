"""Value iteration, and the count that chooses its engine."""

from ....base import log
from ...progress import Run
from ..method import Job, Method


class CountingStates(Method):
    name = "counting the reachable states"

    def suits(self, job: Job) -> bool:
        return job.choices is None

    def run(self, job: Job) -> Run:
        from ...symbolic.transitions import Transitions

        if (reachable := (yield from Transitions(job.diagrams).reachable_if_cheap())) is not None:
            choices = sum((reachable & action.precondition).count() for action in job.diagrams.actions)
            job.reachable, job.choices = reachable, max(1, choices)
            log("%.3g pairs of a reachable state and an action", choices)


class Flat(Method):
    name, is_complete = "the flat engine", True

    def run(self, job: Job) -> Run:
        from ...flat.iteration import iterate

        yield from iterate(job.diagrams, job.incumbent.epsilon, job.options.thread_count())


class Symbolic(Method):
    name, is_complete = "the symbolic engine", True

    def run(self, job: Job) -> Run:
        from ...symbolic.iteration import iterate

        yield from iterate(job.diagrams, job.incumbent.epsilon, job.options.approximate, job.reachable)
