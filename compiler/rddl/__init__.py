"""RDDL syntax trees to a model.

The stages, in order: task (declarations), lifted and grounding (types and ground expressions), formulas (the
dialect), ranges (of numbers, where a proof needs them), circuits, and then the model.
"""

from .model import check_domain, compile_files

__all__ = ["check_domain", "compile_files"]
