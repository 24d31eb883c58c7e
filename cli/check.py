"""ddplan check"""

import math
from argparse import Namespace

from ..base import now
from .loading import load_model, within_limits
from .report import print_json, print_table


def run(arguments: Namespace) -> int:
    began = now()
    with within_limits(arguments):
        model = load_model(arguments)
    model.manager.collect()
    states = math.prod(len(values) for values in model.variables.values())
    sizes = {
        "name": model.name,
        "language": model.origin.language,
        "objective": model.objective,
        "discount": model.discount,
        "horizon": model.horizon,
        "variables": len(model.variables),
        "bits": model.manager.bits,
        "states": states,
        "actions": len(model.actions),
        "nodes": model.manager.node_count(),
        "seconds": now() - began,
    }
    if arguments.json:
        print_json(sizes)
    else:
        count = f"{states:,}" if states < 10**15 else f"about 10^{math.log10(states):.0f}"
        print_table((sizes | {"states": count, "seconds": f"{sizes['seconds']:.2f}"}).items())
    return 0
