"""Every algorithm. Each knows the model, and none knows a file format."""

from ..diagrams import MemoryLimit, limited, now  # for the runner, which may not import diagrams
from .options import SolveOptions
from .policy import DiagramPolicy, OutsidePolicy, Policy
from .progress import UnboundedError
from .solving import Solution, TraceRow, solve

__all__ = [
    "DiagramPolicy",
    "MemoryLimit",
    "OutsidePolicy",
    "Policy",
    "Solution",
    "SolveOptions",
    "TraceRow",
    "UnboundedError",
    "limited",
    "now",
    "solve",
]
