"""The kernels of this folder; __init__.pyi gives their types."""

from ddplan._kernels import BoundSearch, GreedySearch, GuideSearch, Pathfinder, Rules, Search, Steps

__all__ = ["BoundSearch", "GreedySearch", "GuideSearch", "Pathfinder", "Rules", "Search", "Steps"]
