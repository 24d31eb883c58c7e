"""A whole proof as one method: of the question that was asked, or of one that is good enough to play by."""

from contextlib import suppress

from ....base import InputError, LimitReached, MemoryLimit, WorkLimit, check_limits, limited, log, work_done
from ....model import DiagramModel, Finding, TooLarge
from ...bounds import widened
from ...options import SAMPLING
from ...policy import STOP, DiagramPolicy
from ...progress import Algorithm, GivingUp, Progress, Run, TooSlow, last, with_estimates
from ..clocks import WorkClock
from ..method import Job, Method
from ..scheduler import Stage, run_schedule

_WORK_BETWEEN_PAUSES = 10_000
_LAST_RESORT, _WORK_FOR_DOUBTS = 1e8, 3e7  # work


class Proof(Method):
    name, is_complete = "the proof", True

    def __init__(self, race: tuple[Stage, ...], **by_name: Method) -> None:
        """`race` is for when no engine or search is asked for."""
        self._race, self._by_name = race, by_name

    def run(self, job: Job) -> Run:
        job.incumbent.bound_by_rewards(job.model)
        job.incumbent.bound_by_rewards(job.diagrams)  # closer than a circuit's, but they may not be had
        paused = work_done()
        for progress in self._reports(job):
            check_limits()
            if progress:
                job.on_iteration(progress)
            if work_done() > paused + _WORK_BETWEEN_PAUSES:
                paused = work_done()
                yield None

    def _reports(self, job: Job) -> Run:
        model, options, flat = job.diagrams, job.options, self._by_name["flat"]
        if model.horizon == 0:
            yield from run_schedule([Stage(_NoStep())], job, WorkClock())
            return
        chosen = self._by_name.get(options.method_name())
        try:
            yield from run_schedule([Stage(chosen)] if chosen else self._race, job, WorkClock())
        except TooSlow:
            listing = run_schedule([Stage(flat)], job, WorkClock())
            yield from with_estimates(listing) if options.algorithm in SAMPLING else listing
            return
        is_exact = options.algorithm not in SAMPLING and not options.approximate
        if model.is_indefinite and is_exact and chosen is not flat and not job.is_done:
            log("double precision is not enough, and a few states can be solved in more")
            with suppress(WorkLimit, MemoryLimit):
                yield from run_schedule([Stage(flat, budget=_LAST_RESORT)], job, WorkClock())
            check_limits()  # the limit that was reached may be the caller's


class _NoStep(Method):
    name, is_complete = "adding up the final rewards", True

    def run(self, job: Job) -> Run:
        model = job.diagrams
        value = sum(map(model.start_mean, model.final_rewards))
        policy = DiagramPolicy(model, [model.manager.constant(STOP)], model.total(model.final_rewards))
        yield Progress(*widened(model, value, value), policy, estimate=value, method=Algorithm.NO_STEP)


def conclude(job: Job) -> None:
    """What is left to do once a proof has ended."""
    job.incumbent.close()
    if not job.model.has_diagrams:
        return
    _report(job.diagrams, job.diagrams.faults())
    with suppress(LimitReached), limited(work=_WORK_FOR_DOUBTS):  # a warning is not worth the answer
        _report(job.diagrams, job.diagrams.doubts())


def _report(model: DiagramModel, findings: list[Finding]) -> None:
    if findings:
        from ...symbolic.faults import report_reachable

        report_reachable(model, findings)


class OptimalPolicy(Method):
    """For an agent, which has no use for the policy of an unfinished proof."""

    name = "finding an optimal policy"

    def __init__(self, proof: Proof) -> None:
        self._proof = proof

    def posed(self, model: DiagramModel) -> DiagramModel:
        return model

    def run(self, job: Job) -> Run:
        own = Job(self.posed(job.diagrams), job.options)
        try:
            yield from self._proof.run(own)
            conclude(own)
        except TooLarge:
            raise
        except (InputError, OverflowError) as error:  # such as an unbounded total, which a finite round does not mind
            raise GivingUp(str(error)) from None
        if own.incumbent.is_solved and (best := own.incumbent.best).policy:
            best.policy.decide(job.diagrams.draw_start(job.random), job.model.horizon or 0)  # builds its table
            found = Progress(policy=best.policy, method=best.source)
            yield found._replace(lower=best.proven, upper=own.incumbent.upper) if own.model is job.diagrams else found


class LikeliestPolicy(OptimalPolicy):
    name = "finding a likeliest policy"

    def posed(self, model: DiagramModel) -> DiagramModel:
        return model.as_maxprob()


class CheapestPolicy(OptimalPolicy):
    name = "finding the cheapest of the likeliest policies"

    def suits(self, job: Job) -> bool:
        least, most = job.diagrams.reward_range
        return job.model.is_indefinite and least < 0 and most <= 0

    def posed(self, model: DiagramModel) -> DiagramModel:
        if model.objective == "cost":
            return model
        return model.replace(objective="cost", goal_reward=0.0, may_stop=False)


class SurePolicy(Method):
    """In a proof the replanner has only a share of the time, and on a large problem it is the best hope."""

    name = "replanning"

    def suits(self, job: Job) -> bool:
        return job.model.is_indefinite

    def run(self, job: Job) -> Run:
        from ...search.replanning import replan

        if policy := last(replan(job.diagrams.as_maxprob())).policy:
            policy.decide(job.diagrams.draw_start(job.random), 0)  # builds its table
            yield Progress(policy=policy, method=Algorithm.REPLANNING)
