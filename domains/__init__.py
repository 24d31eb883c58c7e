"""Example problems, and generators of scalable ones. Each gives the text of a model file."""

import os

from .courier import courier
from .network import network
from .widget import widget

EXAMPLES = {"coffee": "coffee.spudd", "river": "river.pddl", "rover": "rover.pddl"}

__all__ = ["EXAMPLES", "courier", "example", "network", "widget"]


def example(name: str) -> str:
    if name not in EXAMPLES:
        raise ValueError(f"there is no example {name!r}; choose one of {', '.join(EXAMPLES)}")
    with open(os.path.join(os.path.dirname(__file__), EXAMPLES[name]), encoding="utf-8") as file:
        return file.read()
