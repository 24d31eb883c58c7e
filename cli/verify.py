"""ddplan verify"""

from argparse import Namespace

from ..base import now, seconds_left
from ..jobs import EXIT_STATUS
from ..verifying import verify
from .loading import load_model, load_policy, within_limits
from .progress import showing_progress
from .report import OBJECTIVES, number, print_json, print_table, sample_mean

_MEANINGS = {
    "verified": "verified: every state that the policy reaches was checked",
    "sampled": "sampled: no fault was found, but not every state was checked",
    "refuted": "refuted",
}


def run(arguments: Namespace) -> int:
    began = now()
    with showing_progress(str) as watch:
        with within_limits(arguments):
            policy = None if arguments.policy is None else load_policy(arguments)
            model = policy.model if policy else load_model(arguments)
            seconds = arguments.time_limit and max(1e-9, seconds_left())
        options = {name: getattr(arguments, name) for name in ("episodes", "seed", "memory_limit")}
        result = verify(model, policy, time_limit=seconds, progress=watch, **options)
    if arguments.json:
        print_json(result._replace(seconds=now() - began)._asdict())
        return EXIT_STATUS[result.status]
    earns, objective = result.earns, OBJECTIVES[model.objective]
    if earns is not None and result.episodes:
        earnings = f"{sample_mean(earns, result.earns_margin)}  ({objective}, simulated)"
    else:
        earnings = f"{_exactly(earns)}  ({objective})"
    print_table(
        [
            ("status", _MEANINGS[result.status]),
            ("earns", None if earns is None else earnings),
            ("optimum", None if result.optimum is None else _exactly(result.optimum)),
            ("states", result.states),
            ("episodes", result.episodes or None),
            ("reason", result.reason),
            ("time", f"{now() - began:.2f} s"),
        ]
    )
    return EXIT_STATUS[result.status]


def _exactly(value: float | None) -> str:
    return number(value, value and abs(value) * 1e-13)
