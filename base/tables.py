"""Tables name their entries as text, so that only the one that runs is imported."""

from importlib import import_module
from typing import Any


def look_up(entry: str) -> Any:
    """What `module:name` stands for, where the module is one of ddplan's."""
    module, _, name = entry.partition(":")
    return getattr(import_module(f"ddplan.{module}"), name)
