"""Every algorithm. Each knows the model, and none knows a file format."""

from .options import SolveOptions
from .policy import DiagramPolicy, OutsidePolicy, Policy
from .progress import UnboundedError
from .solution import Solution, TraceRow
from .solving import solve

__all__ = [
    "DiagramPolicy",
    "OutsidePolicy",
    "Policy",
    "Solution",
    "SolveOptions",
    "TraceRow",
    "UnboundedError",
    "solve",
]
