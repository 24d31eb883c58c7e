"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import Dynamics, Simulator, Symmetry, Variables

__all__ = ["Dynamics", "Simulator", "Symmetry", "Variables"]
