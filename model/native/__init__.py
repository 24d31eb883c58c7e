"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import Dynamics, Simulator

__all__ = ["Dynamics", "Simulator"]
