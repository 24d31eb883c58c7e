"""ddplan draw"""

from argparse import Namespace

from ..policies import draw
from ..writer import check_writable, replacing
from .loading import load_policy, within_limits


def run(arguments: Namespace) -> int:
    check_writable(arguments.output)
    with within_limits(arguments):
        text = draw(load_policy(arguments), arguments.what, arguments.steps_left)
    with replacing(arguments.output) as file:
        file.write(text)
    return 0
