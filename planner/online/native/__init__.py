"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import Guide, Trainer, search

__all__ = ["Guide", "Trainer", "search"]
