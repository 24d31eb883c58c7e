"""PPDDL syntax trees to a model.

The stages, in order: task (names and types), grounding, pruning, mutexes and fluents (variables), then diagrams.
"""

from .model import check_domain, compile_files

__all__ = ["check_domain", "compile_files"]
