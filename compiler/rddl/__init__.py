"""RDDL syntax trees to a model.

The stages, in order: task (declarations), lifted (types and grounding), integers (finite ranges), then the circuit.
"""

from .model import check_domain, compile_files

__all__ = ["check_domain", "compile_files"]
