"""Chooses the writer for a format."""

import os

from ..base import InputError, check_choice, deep_recursion, limited, look_up
from ..model import Model

FORMATS = {
    "spudd": "writer.spudd:write_spudd",
    "ppddl": "writer.ppddl:write_ppddl",
    "rddl": "writer.rddl:write_rddl",
    "jani": "writer.jani:write_jani",
    "dot": "writer.dot:draw_model",
}
_OTHER_ENDINGS = {"dat": "spudd", "pddl": "ppddl", "gv": "dot"}


def convert(model: Model, to: str, *, init: bool = True, mdpsim: bool = False) -> str:
    """The text of the `model` in another language, with the same optimal value.

    Args:
        to: "spudd", "ppddl", "rddl", "jani" or "dot".
        init: if false, SPUDD output has no start distribution.
        mdpsim: fits PPDDL output to that simulator's 32-bit fractions, with a warning if a number is rounded.

    Raises:
        InputError: for what the language cannot say.
    """
    check_choice("to", to, FORMATS)
    if (not init and to != "spudd") or (mdpsim and to != "ppddl"):
        raise InputError("--no-init is for --to spudd, and --mdpsim for --to ppddl")
    with deep_recursion(), limited():
        options = {"spudd": [init], "ppddl": [mdpsim]}.get(to, [])
        text: str = look_up(FORMATS[to])(model if to == "rddl" else model.with_diagrams(), *options)
        return text


def convert_to_rddl_files(model: Model) -> tuple[str, str]:
    """The texts of the `model`'s domain and instance, as pyRDDLGym wants them. Joined, they are `convert`'s."""
    from .rddl import write_rddl_files

    with deep_recursion(), limited():
        return write_rddl_files(model)


def format_for(path: str) -> str:
    """The format that a file's name asks for."""
    ending = os.path.splitext(path)[1][1:].lower()
    if (form := _OTHER_ENDINGS.get(ending, ending)) not in FORMATS:
        raise InputError(f"give --to {'|'.join(FORMATS)}, or an output file whose name ends in one of those")
    return form
