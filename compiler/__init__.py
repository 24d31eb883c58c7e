"""An AST to the one model type. It also passes on the parser's ways to read a file."""

from ..parser import LineReader, decode, read_source
from .loading import compile_sources, load, loads

__all__ = ["LineReader", "compile_sources", "decode", "load", "loads", "read_source"]
