"""Text to a typed AST with source positions. Each language's grammar loads only when it is needed."""

from .errors import InputError, InputWarning, did_you_mean
from .lines import LineReader
from .source import Source, decode, read_source

__all__ = ["InputError", "InputWarning", "LineReader", "Source", "decode", "did_you_mean", "read_source"]
