"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import Add, Bdd, Manager, load_cudd

__all__ = ["Add", "Bdd", "Manager", "load_cudd"]
