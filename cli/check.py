"""ddplan check"""

import math
from argparse import Namespace
from typing import Any

from ..base import attempt, now
from ..compiler.loading import check_domain
from ..jobs import keep_until_exit
from ..model import Model, TooLarge
from .loading import load_model, read_files, within_limits
from .report import print_json, print_table

_FIELDS = ("name", "language", "objective", "discount", "horizon", "variables", "bits", "states", "actions", "nodes")
_WORK_FOR_RANGES = 1e6  # without them, the states are not counted


def run(arguments: Namespace) -> int:
    began = now()
    with within_limits(arguments):
        sources = read_files(arguments)
        if domain := check_domain(sources):
            sizes: dict[str, Any] = dict.fromkeys(_FIELDS) | dict(zip(("language", "name", "actions"), domain))
        else:
            keep_until_exit(model := load_model(arguments, sources=sources))
            sizes = _sizes(model)
    sizes["seconds"] = now() - began
    if arguments.json:
        print_json(sizes)
        return 0
    counts = {name: _count(sizes[name]) for name in ("states", "actions") if sizes[name] is not None}
    note = {"note": "a valid domain, with no problem to ground it for" if domain else None}
    print_table((sizes | counts | {"seconds": f"{sizes['seconds']:.2f}"} | note).items())
    return 0


def _sizes(model: Model) -> dict[str, Any]:
    if model.diagnosis:
        model.diagnosis.warn()
    with attempt(_WORK_FOR_RANGES, TooLarge):
        model = model.with_ranges()
    model.manager.collect()
    variables = model.encoding.variables
    states = math.prod(len(variable.values) for variable in variables) or None
    actions, bits = None if model.has_unlisted_actions else model.action_count, sum(len(v.bits) for v in variables)
    about = model.name, model.origin.language, model.objective, model.discount, model.horizon
    sizes = len(variables), bits, states, actions, model.manager.node_count()
    return dict(zip(_FIELDS, (*about, *sizes)))


def _count(number: int) -> str:
    return f"{number:,}" if number < 10**15 else f"about 10^{math.log10(number):.0f}"
