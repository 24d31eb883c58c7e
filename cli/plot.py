"""ddplan plot"""

from argparse import Namespace

from ..pictures import plot


def run(arguments: Namespace) -> int:
    plot(*arguments.files, output=arguments.output)
    return 0
