"""An upper bound that needs no sweep."""

from ...progress import Algorithm, Progress, Run
from ..method import Job, Method


class LinearProgram(Method):
    name = "the linear program"

    def suits(self, job: Job) -> bool:
        return not job.model.is_indefinite

    def run(self, job: Job) -> Run:
        model = job.diagrams
        from ...heuristics.linear import linear_bounds

        for bound in linear_bounds(model):
            yield Progress(upper=bound, method=Algorithm.LINEAR_PROGRAM)
