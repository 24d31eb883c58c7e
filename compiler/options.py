"""What a user can ask of the compiler, and the record of what a model was made from."""

import re
from typing import NamedTuple

from ..parser import InputError, Source

OBJECTIVES = ("reward", "maxprob", "cost")
MOST_STEPS = 10**9


class LoadOptions(NamedTuple):
    """Each overrides the file. They belong to loading, since they decide what may be dropped from a model."""

    objective: str | None = None
    discount: float | None = None
    horizon: int | None = None
    state: str | None = None
    problem: str | None = None

    def check(self) -> None:
        if self.objective is not None:
            check_choice("objective", self.objective, OBJECTIVES)
        check_number("discount", self.discount, 0, 1)
        check_number("horizon", self.horizon, 0, MOST_STEPS, whole=True)
        for name, text in (("state", self.state), ("problem", self.problem)):
            if not isinstance(text, str | None):
                raise InputError(f"--{name} must be text, not {text!r}")


class Origin(NamedTuple):
    language: str
    sources: tuple[Source, ...]
    options: LoadOptions
    keeps_namesakes: bool = True  # of two PPDDL actions with one name, MDPSim knows only the first

    def digest(self) -> str:
        """Identifies the files' words, whatever their comments, spacing, order and encoding."""
        from hashlib import sha256

        def words(source: Source) -> bytes:
            text = (
                re.sub(";.*", "", source.text.lower()) if self.language == "ppddl" else re.sub("//.*", "", source.text)
            )
            for bracket in "()[]":
                text = text.replace(bracket, f" {bracket} ")
            return sha256(" ".join(text.split()).encode(errors="replace")).digest()

        return sha256(b"".join(sorted({words(source) for source in self.sources}))).hexdigest()


def check_choice(option: str, value: object, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"--{option} must be one of {', '.join(choices)}, not {value!r}")


def check_number(option: str, value: object, least: float, most: float, whole: bool = False) -> None:
    """Accepts None. NaN and infinity are outside every range."""
    kinds = int if whole else (int, float)
    if value is not None and (isinstance(value, bool) or not isinstance(value, kinds) or not least <= value <= most):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"--{option} must be {kind} from {least:g} to {most:g}, not {value!r}")


def check_limit_options(seconds: object, megabytes: object) -> None:
    check_number("time-limit", seconds, 1e-9, 1e9)
    check_number("memory-limit", megabytes, 1, 1e9)
