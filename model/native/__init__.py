"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import Dynamics

__all__ = ["Dynamics"]
