"""An AST to the one model type. It also passes on what later packages need from the parser."""

from ..parser import InputError, InputWarning, LineReader, Source, did_you_mean, read_source
from .encoding import Encoding, Variable
from .loading import compile_sources, deep_recursion, load, loads
from .model import Action, Factor, Model, NamedState, Shape, StateLike
from .options import LoadOptions

__all__ = [
    "Action",
    "Encoding",
    "Factor",
    "InputError",
    "InputWarning",
    "LineReader",
    "LoadOptions",
    "Model",
    "NamedState",
    "Shape",
    "Source",
    "StateLike",
    "Variable",
    "compile_sources",
    "deep_recursion",
    "did_you_mean",
    "load",
    "loads",
    "read_source",
]
