"""A SPUDD syntax tree to a model."""

from .model import compile_files

__all__ = ["compile_files"]
