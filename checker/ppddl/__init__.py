"""What a PPDDL file means."""

from .interpreter import Interpreter

__all__ = ["Interpreter"]
