"""Text to a typed AST with source positions. Each language's grammar loads only when it is needed."""

from .lines import LineReader
from .source import decode, read_source

__all__ = ["LineReader", "decode", "read_source"]
