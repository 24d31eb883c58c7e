"""Heads for the goal with no proof, or finds that it does not pay."""

from ....base import log, seconds_left
from ...policy import UNKNOWN
from ...progress import Algorithm, Progress, Run
from ..method import Job, Method, OneTurn
from .simulation import challenge

_WORK_A_MOVE = 300_000
_TRIAL_RUNS, _TRIAL_STEPS, _SECONDS_A_TRIAL_MOVE = 30, 1000, 0.05


def _may_save_by_stopping(job: Job) -> bool:
    return job.model.may_stop and job.model.reward_range[0] < 0


def _stopping(job: Job) -> Progress:
    from ...online.policies import GoalPolicy

    return Progress(0, policy=GoalPolicy(job.model, None, 0), method=Algorithm.STOPPING)


class GoalSearch(Method):
    """The proof's own policy is the most careful among few states, so a plain search can earn far more."""

    name = "the goal search"

    def suits(self, job: Job) -> bool:
        return job.may_seek_goal

    def run(self, job: Job) -> Run:
        from ...online.policies import GoalPolicy

        if job.incumbent.has_proven_policy:
            job.incumbent.extend(lambda partial: GoalPolicy(job.model, partial, _WORK_A_MOVE))
        elif _may_save_by_stopping(job):
            yield _stopping(job)
        challenge(job, GoalPolicy(job.model, None, _WORK_A_MOVE), Algorithm.GOAL_SEARCH, 0.7 * seconds_left())


class SearchingAhead(OneTurn):
    name = "searching for the goal from the start"

    def suits(self, job: Job) -> bool:
        return job.may_seek_goal

    def work(self, job: Job) -> None:
        job.seeker.think(job.model.draw_start(job.random), seconds_left() * (1 if job.wants_goals else 0.6))


class StayingHome(Method):
    name = "trying whether the goal is worth its cost"

    def suits(self, job: Job) -> bool:
        return job.may_seek_goal and not job.wants_goals and _may_save_by_stopping(job)

    def run(self, job: Job) -> Run:
        from ...online.environment import ModelEnvironment
        from ...online.episodes import episodes_within

        def decide(state: int, steps_left: int) -> int:
            policy = job.incumbent.best.policy
            action = policy.decide(state, steps_left) if policy else UNKNOWN
            return job.seeker.choose(state, _SECONDS_A_TRIAL_MOVE) if action == UNKNOWN else action

        world = ModelEnvironment(job.model, job.random.below(1 << 53))
        episodes = episodes_within(seconds_left(), world, decide, _TRIAL_RUNS, _TRIAL_STEPS)
        if episodes and sum(earned for earned, _ in episodes) < 0:
            log("going for the goal loses, so every round stops at once")
            yield _stopping(job)
