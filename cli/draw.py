"""ddplan draw"""

from argparse import Namespace

from ..base import InputError
from ..pictures import draw
from ..writer import check_writable
from ..writer.rendering import check_renderable, picture_format, save_drawing
from .loading import load_policy, within_limits


def run(arguments: Namespace) -> int:
    check_writable(arguments.output)
    if arguments.what == "rules" and picture_format(arguments.output):
        raise InputError(f"rules are text, and {arguments.output} is named as a picture")
    check_renderable(arguments.output)
    with within_limits(arguments):
        text = draw(load_policy(arguments), arguments.what, arguments.steps_left, max_states=arguments.max_states)
        save_drawing(text, arguments.output)
    return 0
