"""RTDP (Barto, Bradtke and Singh 1995) and labelled RTDP (Bonet and Geffner 2003)."""

import math
from functools import partial

from ...base import Random, WorkLimit, check_limits, limited, work_done
from ...model import DiagramModel
from ..bounds import discounted_steps
from ..flat.arrays import np
from ..flat.space import Table, TablePolicy
from ..options import Sampling
from ..policy import UNKNOWN
from ..progress import Algorithm, Progress, Run
from .envelope import Envelope
from .native import Search

_LONGEST_TRIAL = 1000
_LARGEST_CHECK = 100_000
_FIRST_PATIENCE = 3_000_000  # work for one trial
GUIDE_THRESHOLD = 0.5
_FINE = 1e-10  # below the margin within which a backup counts actions as ties
_FIRST_ROUND, _SEARCH_PER_PROOF = 20_000, 3
_WORK_BEFORE_SOLVING = 600_000  # about what importing numpy costs, which a sure policy does without


def rtdp(model: DiagramModel, heuristic: str, sampling: Sampling) -> Run:
    envelope = Envelope(model, heuristic, guided=False)
    search, random = envelope.search, Random(sampling.seed)
    for trial in range(1, sampling.trials + 1):
        state, steps = _draw_start(envelope, random), 0
        while state >= 0 and steps < sampling.steps:
            state, steps = search.step(state, random), steps + 1
        if not model.is_indefinite:
            progress = envelope.glance()._replace(policy=TablePolicy(envelope, partial(_greedy, envelope)))
        elif trial == sampling.trials or trial.bit_count() == 1:
            progress = _escape_loops(envelope)
        else:
            progress = envelope.glance()
        yield progress._replace(steps=steps, updated=steps, nodes=envelope.graph.states, method=Algorithm.RTDP)


def _escape_loops(envelope: Envelope) -> Progress:
    """Without a discount, a loop can hold the values up for ever, or hide outcomes too rare to be drawn."""
    envelope.explorer.expand(envelope.prove(_FINE)[1])
    return envelope.prove(_FINE)[0]


def _draw_start(envelope: Envelope, random: Random) -> int:
    model = envelope.model
    return envelope.explorer.find(model.draw_start(random), model.horizon or 0)


def _greedy(envelope: Envelope) -> Table:
    fringe, values = envelope.explorer.fringe(), envelope.search.values()
    decisions = envelope.graph.backup(values, envelope.model.discount)[1]
    return np.where(fringe, UNKNOWN, decisions), values


def labelled_trial(search: Search, state: int, threshold: float, random: Random, most_steps: int) -> int:
    """One trial of LRTDP. Returns its length."""
    visited: list[int] = []
    while state >= 0 and len(visited) < most_steps and not search.is_solved(state):
        visited.append(state)
        state = search.step(state, random)
    steps = len(visited)
    while visited and search.check_solved(visited.pop(), threshold, _LARGEST_CHECK):
        pass
    return steps


def lrtdp(
    model: DiagramModel, heuristic: str, epsilon: float, trials: int | None, most_steps: int | None, seed: int
) -> Run:
    """Labels alone prove nothing without a discount, so each round of trials ends with a proof on the envelope."""
    envelope = Envelope(model, heuristic, guided=True)
    search, random = envelope.search, Random(seed)
    horizon = 16 if model.is_indefinite else discounted_steps(model.discount, model.horizon)
    threshold = GUIDE_THRESHOLD if envelope.guided else epsilon / horizon / 2
    most_steps = (
        most_steps
        or model.horizon
        or min(_LONGEST_TRIAL, math.ceil(4 * horizon) if model.discount < 1 else _LONGEST_TRIAL)
    )
    roots, budget = list(range(envelope.start_count)), _FIRST_ROUND
    trials_left, patience, searched = trials or math.inf, _FIRST_PATIENCE, 0
    while True:
        end, searched = work_done() + budget, searched + budget
        while roots and work_done() < end and trials_left:
            root, before = roots[at := random.below(len(roots))], search.backups
            try:
                with limited(work=patience):  # or one trial could keep a race waiting for minutes
                    steps = labelled_trial(search, root, threshold, random, most_steps)
            except WorkLimit:
                check_limits()  # the limit that was reached may be the caller's
                patience += patience // 4
                yield None
                continue
            if search.is_solved(root):
                roots[at] = roots[-1]
                roots.pop()
            trials_left -= 1
            progress = envelope.glance() if envelope.start_count < 100 else Progress()
            yield progress._replace(
                steps=steps, updated=search.backups - before, nodes=envelope.graph.states, method=Algorithm.LRTDP
            )
        before = work_done()
        is_sure, sure = envelope.sure_policy() if envelope.guided else (False, None)
        if sure:
            yield sure._replace(nodes=envelope.graph.states, method=Algorithm.LRTDP)
            return
        if envelope.guided and not is_sure and roots and trials_left and searched < _WORK_BEFORE_SOLVING:
            budget += budget // 4
            continue
        progress, tips = envelope.prove(epsilon / 4)
        yield progress._replace(nodes=envelope.graph.states, method=Algorithm.LRTDP)
        if not tips or not trials_left:
            return
        budget = max(_FIRST_ROUND, _SEARCH_PER_PROOF * (work_done() - before))
        envelope.explorer.expand(tips)
        search.forget_labels()
        roots = tips + ([] if envelope.guided else list(range(envelope.start_count)))
