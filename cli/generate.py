"""ddplan generate"""

from argparse import Namespace

from .. import domains
from ..base import InputError
from ..writer import replacing


def run(arguments: Namespace) -> int:
    sizes = {name: value for name, value in vars(arguments).items() if name not in ("command", "kind", "output")}
    try:
        text = (
            domains.example(arguments.kind)
            if arguments.kind in domains.EXAMPLES
            else getattr(domains, arguments.kind)(**sizes)
        )
    except ValueError as error:
        raise InputError(str(error)) from None
    with replacing(arguments.output) as file:
        file.write(text)
    return 0
