"""What runs when: for a proof, for an answer within a time limit, and before playing."""

from ...base import TimeLimit, memory_left
from ..bounds import discounted_steps
from .method import Job
from .methods.engines import CountingStates, Flat, Symbolic
from .methods.goal_search import GoalSearch, SearchingAhead, StayingHome
from .methods.linear_program import LinearProgram
from .methods.proofs import CheapestPolicy, LikeliestPolicy, OptimalPolicy, Proof, SurePolicy
from .methods.searches import Ilao, Lao, Lrtdp, Replanning, Retrying, Rtdp, Srtdp, StrongerLrtdp
from .methods.simulation import Simulation
from .methods.value_network import Baselines, Training, TrainingMeanwhile, TryingMeanwhile, ValueNetwork
from .scheduler import Stage

_FEW_CHOICES = 300_000  # listing this many takes about as long as starting Python
_BYTES_PER_CHOICE, _CHOICES_PER_SECOND = 80, 500_000  # roughly, for the flat engine
_MANY_ACTIONS, _FEW_BITS = 5000, 24


def _is_worth_counting(job: Job) -> bool:
    return not job.model.is_indefinite and job.model.action_count <= _MANY_ACTIONS


def _fits(job: Job, more_than: float = 0) -> bool:
    return job.choices is not None and more_than < job.choices < memory_left() / _BYTES_PER_CHOICE


def _trial_of_diagrams(job: Job) -> float:
    """A share of the work that listing would take, which is cut beyond about half a second."""
    sweeps = discounted_steps(job.model.discount, job.model.horizon) * (1 if job.model.horizon else 10)
    listing = (job.choices or 0) * (10 + sweeps / 3)
    return min(0.15 * listing, 8e6 + 0.03 * listing)


def _head_start(job: Job) -> float:
    """Small problems end within it. With many actions and few states, it is what the others would spend to start."""
    has_few_states = job.diagrams.manager.bits <= _FEW_BITS
    return 1e5 + 400 * has_few_states * max(0, job.model.action_count - _MANY_ACTIONS)


def _may_search(job: Job) -> bool:
    return job.options.algorithm == "auto" and job.model.start_states.count() <= _FEW_CHOICES


def _lead_of_search(job: Job) -> float:
    """With a goal, a search is the likeliest to finish soon."""
    return 3e6 + _lead_of_replanning(job) if job.model.has_goal and _may_search(job) else 0


def _lead_of_replanning(job: Job) -> float:
    """With many actions it starts soonest, since the others read the diagrams of them all."""
    return 100 * job.model.action_count if _has_many_actions(job) else 0


def _has_many_actions(job: Job) -> bool:
    return job.model.has_goal and job.model.is_indefinite and job.model.action_count > _MANY_ACTIONS


def _after_the_others(job: Job) -> float:
    return 5e6 + _lead_of_replanning(job)


# In units of work, of which a second has about 15 million.
PROVING = (
    Stage(CountingStates(), _is_worth_counting),
    Stage(Symbolic(), lambda job: _fits(job, _FEW_CHOICES), budget=_trial_of_diagrams),
    Stage(Flat(), _fits),
    Stage(Flat(), lambda job: job.choices is None, share=1, joins=_lead_of_search, head_start=_head_start, memory=0.7),
    Stage(Lrtdp(in_a_race=True), _may_search, share=1, joins=_lead_of_replanning),
    Stage(Symbolic(), share=1, joins=_lead_of_search),
    # The others find shorter policies. Later it is the likeliest to finish, and where it cannot, it soon gives up.
    Stage(
        Replanning(),
        _may_search,
        share=8,
        joins=lambda job: 0 if _has_many_actions(job) else 5e6,
        burst=lambda job: 15e6 + 20 * _lead_of_replanning(job),
    ),
    Stage(Ilao(in_a_race=True), _may_search, share=12, joins=_after_the_others),
    Stage(Retrying(), _may_search, share=24, joins=_after_the_others),
    Stage(StrongerLrtdp(), _may_search, share=1, joins=lambda job: 3 * _after_the_others(job)),
)
PROOF = Proof(
    PROVING,
    flat=Flat(),
    symbolic=Symbolic(),
    lao=Lao(),
    ilao=Ilao(in_a_race=False),
    rtdp=Rtdp(),
    lrtdp=Lrtdp(in_a_race=False),
    srtdp=Srtdp(),
)


def _is_for_a_goal(job: Job) -> bool:
    return job.model.has_goal and job.model.is_indefinite


def _end_of_proof(job: Job) -> float:
    """It keeps more where another thread learns meanwhile. If one step takes a fifth, it would not end in time."""
    if _is_for_a_goal(job) or job.incumbent.is_nearly_done:
        return 0.86
    return min(0.55 if job.options.thread_count() == 1 else 0.75, max(0.4, job.clock.read() + 0.2))


def _is_far_from_proof(job: Job) -> bool:
    return not (job.incumbent.is_closing or job.incumbent.is_nearly_done)


def _share_of_linear_program(job: Job) -> float:
    """Its last proof counts for nothing unless it ends, and it has more where another thread learns meanwhile."""
    return 0.35 if job.network else 0.25


def _may_train_meanwhile(job: Job) -> bool:
    """Beside the proof, or beside the linear program if one long step has used up the proof's time."""
    is_out_of_time = isinstance(job.ended.get(Proof), TimeLimit)
    return (Proof not in job.ended or (is_out_of_time and _is_far_from_proof(job))) and not _is_for_a_goal(job)


def _needs_a_network(job: Job) -> bool:
    incumbent = job.incumbent
    return not (
        job.may_seek_goal or incumbent.is_unbeatable or (incumbent.is_nearly_done and incumbent.has_proven_policy)
    )


def _seconds(seconds: float, job: Job) -> float:
    return seconds / job.clock.seconds


# In shares of the time limit. A small problem is solved before anything else is imported.
WITHIN_A_LIMIT = (
    Stage(PROOF, share=1, until=_end_of_proof),
    Stage(TrainingMeanwhile(), _may_train_meanwhile, joins=lambda job: max(0.04, _seconds(0.3, job)), budget=0.1),
    Stage(
        LinearProgram(),
        _is_far_from_proof,
        joins=lambda job: max(0.4, _seconds(0.3, job)),
        budget=_share_of_linear_program,
        until=0.75,
    ),
    Stage(LinearProgram(), lambda job: LinearProgram not in job.ended and _needs_a_network(job), joins=1, budget=0.08),
    Stage(GoalSearch(), joins=1),
    Stage(ValueNetwork(), _needs_a_network, joins=1),
    Stage(Simulation(), joins=1, until=0.99),
)


def _is_listed_in(job: Job, seconds: float) -> bool:
    return job.choices is not None and job.choices < _CHOICES_PER_SECOND * seconds


def _has_time_to_prove(job: Job) -> bool:
    return job.clock.seconds > 2 * job.trained


def _is_likely(job: Job) -> bool:
    return _has_time_to_prove(job) and _is_listed_in(job, 0.6 * job.clock.seconds)


def _has_no_policy(job: Job) -> bool:
    return job.incumbent.best.policy is None


# In shares of the time for planning.
PREPARING_FOR_REWARD = (
    Stage(CountingStates(), _has_time_to_prove, budget=lambda job: _seconds(0.15, job)),
    Stage(OptimalPolicy(PROOF), lambda job: _has_time_to_prove(job) and _is_listed_in(job, 0.3), budget=0.6),
    Stage(TryingMeanwhile(), _has_time_to_prove),
    Stage(CountingStates(), _has_time_to_prove, budget=0.1),
    Stage(OptimalPolicy(PROOF), _is_likely, budget=0.6),
    # Its diagrams may still be small.
    Stage(OptimalPolicy(PROOF), lambda job: bool(job.choices) and not (job.trained or _is_likely(job)), budget=0.1),
    Stage(Training()),
    Stage(Baselines()),
)
PREPARING_FOR_A_GOAL = (
    Stage(OptimalPolicy(PROOF), lambda job: not job.wants_goals, budget=1 / 5),
    Stage(LikeliestPolicy(PROOF), budget=1 / 20),  # long rounds need the clock, so a policy found early is kept
    Stage(CheapestPolicy(PROOF), lambda job: not _has_no_policy(job), budget=1 / 6),
    Stage(SurePolicy(), _has_no_policy, budget=0.7),
    Stage(LikeliestPolicy(PROOF), _has_no_policy, budget=1 / 6),
    Stage(SearchingAhead(), _has_no_policy, until=1),
    Stage(StayingHome(), until=1),
    Stage(Training(), lambda job: _has_no_policy(job) and not job.may_seek_goal),
    Stage(Baselines(), lambda job: _has_no_policy(job) and not job.may_seek_goal),
)
