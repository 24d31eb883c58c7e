"""Arguments in, text or JSON out."""

from .main import main, run

__all__ = ["main", "run"]
