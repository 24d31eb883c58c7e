"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import Explorer, Graph

__all__ = ["Explorer", "Graph"]
