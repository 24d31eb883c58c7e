"""ddplan minimize"""

from argparse import Namespace
from contextlib import suppress

from ..base import InputError, deep_recursion, now
from ..planner.minimizing import Partition
from ..writer import check_writable, convert, replacing
from ..writer.converting import format_for
from .loading import load_model, within_limits
from .report import print_json, print_table


def run(arguments: Namespace) -> int:
    began, path = now(), arguments.output
    check_writable(path or "-")
    with within_limits(arguments), deep_recursion():
        model = load_model(arguments)
        partition = Partition(model.with_diagrams(), arguments.all_states)
        if path:
            form = "spudd" if model.origin.language == "spudd" else "ppddl"
            with suppress(InputError):
                form = format_for(path)
            with replacing(path) as file:
                file.write(convert(partition.quotient(), form))
    sizes = {"name": model.name, "states": partition.states, "blocks": partition.blocks, "seconds": now() - began}
    if arguments.json and path != "-":
        print_json(sizes)
    elif path != "-":
        print_table((sizes | {"seconds": f"{sizes['seconds']:.2f}"}).items())
    return 0
