"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import Projection, Projector, Relaxation, Tables

__all__ = ["Projection", "Projector", "Relaxation", "Tables"]
