"""ADDs, BDDs and their node stores. No other package touches CUDD."""

from .backend import BackendError, backend, new_manager
from .native import Add, Bdd, Manager

__all__ = ["Add", "BackendError", "Bdd", "Manager", "backend", "new_manager"]
