"""What an RDDL file means."""

from .interpreter import Interpreter

__all__ = ["Interpreter"]
