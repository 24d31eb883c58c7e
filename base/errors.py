"""What users are told about their input."""

from collections.abc import Iterable

_WIDEST_EXCERPT = 120


class InputError(ValueError):
    """Bad input or a bad option. Where it has a place, it reads `file:line:column: message`.

    `file` is None where it has none. `line` and `column` count from 1, and `text` is the line at fault.
    """

    def __init__(self, message: str, file: str | None = None, line: int = 1, column: int = 1, text: str = "") -> None:
        super().__init__(message, file, line, column, text)
        self.message, self.file, self.line, self.column, self._text = message, file, line, column, text

    def __str__(self) -> str:
        return self.message if self.file is None else f"{self.file}:{self.line}:{self.column}: {self.message}"

    def excerpt(self) -> str:
        """The line at fault with a caret beneath it, or nothing."""
        if not self._text.strip():
            return ""
        start = max(0, self.column - 1 - _WIDEST_EXCERPT * 2 // 3) if len(self._text) > _WIDEST_EXCERPT else 0
        shown = "".join(c if c.isprintable() else " " for c in self._text[start : start + _WIDEST_EXCERPT])
        return f"  {shown.rstrip()}\n  {' ' * (self.column - 1 - start)}^"


class InputWarning(UserWarning):
    """Input that is accepted although it is probably not what its author meant."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: a suggestion, or nothing."""
    from difflib import get_close_matches

    by_folded = {candidate.casefold(): candidate for candidate in known if abs(len(candidate) - len(name)) < 12}
    close = get_close_matches(name.casefold(), by_folded, n=1) if len(name) < 200 else []
    return f"; did you mean '{by_folded[close[0]]}'?" if close else ""
