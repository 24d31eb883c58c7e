"""Chooses the node store: CUDD wherever it loads, else the built-in one."""

import os
from functools import cache
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec

from . import native


class BackendError(ValueError):
    """DDPLAN_BACKEND names a store that is unknown or cannot be had."""


@cache
def _why_no_cudd() -> str:
    # Importing dd would cost more than most solves, so only its files are looked at.
    package = find_spec("dd")
    for folder in (package and package.submodule_search_locations) or ():
        for suffix in EXTENSION_SUFFIXES:
            if os.path.exists(library := os.path.join(folder, "cudd" + suffix)):
                return native.load_cudd(library)
    return "the dd package installed here does not include it"


def backend() -> str:
    """The store that new diagrams will use: `cudd` or `builtin`."""
    wanted = os.environ.get("DDPLAN_BACKEND", "")
    if wanted not in ("", "cudd", "builtin"):
        raise BackendError(f"DDPLAN_BACKEND must be cudd or builtin, not {wanted!r}")
    if wanted == "cudd" and _why_no_cudd():
        raise BackendError(f"DDPLAN_BACKEND is cudd, but CUDD cannot be loaded: {_why_no_cudd()}")
    return wanted or ("builtin" if _why_no_cudd() else "cudd")


def new_manager(bits: int) -> native.Manager:
    return native.Manager(bits, backend() == "cudd")
