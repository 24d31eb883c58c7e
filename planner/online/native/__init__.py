"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import Trainer, search

__all__ = ["Trainer", "search"]
