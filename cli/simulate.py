"""ddplan simulate"""

from argparse import Namespace

from ..base import InputError
from ..planner.online.simulation import simulate, simulate_online
from ..planner.options import warn_of_no_effect
from .loading import load_model, load_policy, within_limits
from .report import OBJECTIVES, interval, print_json, print_table, sample_mean


def run(arguments: Namespace) -> int:
    options = {"steps": arguments.steps, "seed": arguments.seed}
    options |= {} if arguments.episodes is None else {"episodes": arguments.episodes}
    with within_limits(arguments):
        if not (arguments.online or arguments.agent):
            if arguments.prefer != "reward":
                warn_of_no_effect("prefer", "a policy", ["--online"])
            policy = load_policy(arguments)
            model, result = policy.model, simulate(policy, **options)
        elif arguments.policy is not None:
            raise InputError("--online plays an agent, not a --policy")
        else:
            model = load_model(arguments)
            result = simulate_online(
                model,
                arguments.agent or "planner",
                seconds=arguments.budget,
                threads=arguments.threads,
                prefer=arguments.prefer,
                **options,
            )
    if arguments.json:
        print_json(result._asdict() | {"objective": model.objective})
        return 0
    margin = None if result.upper is None else result.upper - result.mean
    print_table(
        [
            ("mean", f"{sample_mean(result.mean, margin)}  ({OBJECTIVES[model.objective]}, simulated)"),
            ("95% interval", interval(result.lower, result.upper) if margin else None),
            ("episodes", result.episodes),
            ("goals", result.goals if model.has_goal else None),
            ("cut short", result.truncated or None),
            ("time", f"{result.seconds:.2f} s"),
        ]
    )
    return 0
