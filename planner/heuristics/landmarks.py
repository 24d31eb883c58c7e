"""LM-cut (Helmert and Domshlak 2009), on the relaxation in which the planner picks each outcome."""

from . import StateBounds
from .relaxed import Relaxed


class Landmarks(Relaxed):
    """It is computed state by state, so a search on diagrams gets `relaxed`."""

    def by_state(self) -> StateBounds:
        return super().by_state()._replace(cuts_landmarks=True)
