"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import BoundSearch, GuideSearch, Pathfinder, Search

__all__ = ["BoundSearch", "GuideSearch", "Pathfinder", "Search"]
