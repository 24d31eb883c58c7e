"""A text with its name, from which errors take their place."""

import warnings
from typing import NamedTuple

from .errors import InputError, InputWarning


class Source(NamedTuple):
    """A named text. Every position in an AST is an offset into one."""

    name: str
    text: str

    def error(self, at: int, message: str) -> InputError:
        start = self.text.rfind("\n", 0, at) + 1
        end = self.text.find("\n", at)
        line = self.text[start : end if end >= 0 else None]
        return InputError(message, self.name, self.text.count("\n", 0, at) + 1, at - start + 1, line)

    def warn(self, at: int, message: str) -> None:
        warnings.warn(InputWarning(str(self.error(at, f"warning: {message}"))), stacklevel=2)
