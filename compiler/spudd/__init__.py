"""A SPUDD syntax tree to a model."""

from .model import compile_spudd

__all__ = ["compile_spudd"]
