"""ddplan convert"""

from argparse import Namespace

from ..writer import check_writable, convert, replacing
from ..writer.converting import format_for
from .loading import load_model, within_limits


def run(arguments: Namespace) -> int:
    check_writable(arguments.output)
    form = arguments.to or format_for(arguments.output)
    with within_limits(arguments):
        text = convert(load_model(arguments), form, init=not arguments.no_init, mdpsim=arguments.mdpsim)
    with replacing(arguments.output) as file:
        file.write(text)
    return 0
