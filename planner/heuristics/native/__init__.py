"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import Relaxation

__all__ = ["Relaxation"]
