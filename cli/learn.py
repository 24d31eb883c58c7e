"""ddplan learn"""

import json
from argparse import Namespace
from collections import deque
from contextlib import ExitStack
from statistics import fmean

from ..base import STOPS, Status, status_for
from ..jobs import EXIT_STATUS
from ..planner.online.environment import ModelEnvironment
from ..planner.online.learning.learner import Learner, Trial
from ..policies import save_policy
from ..writer import check_writable, replacing
from .loading import load_model, within_limits
from .report import number, print_json, print_table

_RECENT_TRIALS = 20


def run(arguments: Namespace) -> int:
    check_writable(arguments.policy or "-")
    status, total = Status.STOPPED, 0.0
    recent: deque[Trial] = deque(maxlen=_RECENT_TRIALS)
    with within_limits(arguments), ExitStack() as stack:
        model = load_model(arguments)
        options = {
            name: getattr(arguments, name)
            for name in ("generalize", "value_tolerance", "exploration", "seed", "optimism", "backups")
        }
        learner = Learner(model, arguments.algorithm, **options)
        trace = stack.enter_context(replacing(arguments.trace)) if arguments.trace else None
        try:
            for trial in learner.run(ModelEnvironment(model, arguments.seed), arguments.trials, arguments.steps):
                recent.append(trial)
                total += trial.reward
                if trace:
                    print(json.dumps(trial._asdict()), file=trace)
        except STOPS as stop:
            status = status_for(stop)
        if arguments.policy and status == Status.STOPPED:
            save_policy(learner.policy, arguments.policy)
    trials = recent[-1].trial if recent else 0
    mean, lately = (total / trials, fmean(trial.reward for trial in recent)) if recent else (None, None)
    value, seconds = (recent[-1].value, recent[-1].seconds) if recent else (None, 0.0)
    if arguments.json:
        rewards = {"mean_reward": mean, "recent_reward": lately}
        print_json(
            {
                "status": status,
                "algorithm": arguments.algorithm,
                "trials": trials,
                "value": value,
                **rewards,
                "seconds": seconds,
            }
        )
    else:
        print_table(
            [
                ("status", f"{status} after {trials} trials"),
                ("value", f"{_roughly(value)}  (an estimate, on the learned model)"),
                ("reward", f"{_roughly(mean)} a trial; {_roughly(lately)} in the last {len(recent)}"),
                ("time", f"{seconds:.2f} s"),
            ]
        )
    return EXIT_STATUS[status]


def _roughly(figure: float | None) -> str:
    return number(figure, figure and abs(figure) / 100)
