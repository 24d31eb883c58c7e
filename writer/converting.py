"""Chooses the writer for a format."""

from ..base import InputError, check_choice, deep_recursion, limited
from ..model import Model

FORMATS = ("spudd", "ppddl", "jani", "dot")


def convert(model: Model, to: str, *, init: bool = True, mdpsim: bool = False) -> str:
    """The model in another language, with the same optimal value. What the language cannot say is refused.

    Without `init`, SPUDD output has no start distribution. With `mdpsim`, PPDDL output fits that simulator's
    32-bit fractions, and a warning says if a number had to be rounded.
    """
    check_choice("to", to, FORMATS)
    if (not init and to != "spudd") or (mdpsim and to != "ppddl"):
        raise InputError("--no-init is for --to spudd, and --mdpsim for --to ppddl")
    with deep_recursion(), limited():
        if to == "spudd":
            from .spudd import write_spudd

            return write_spudd(model, init)
        if to == "ppddl":
            from .ppddl import write_ppddl

            return write_ppddl(model, mdpsim)
        if to == "jani":
            from .jani import write_jani

            return write_jani(model)
        from .dot import draw_model

        return draw_model(model)
