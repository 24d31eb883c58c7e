"""What a user can ask when a model is loaded, and the record of what a model was made from."""

import re
from typing import NamedTuple

from ..base import MOST_STEPS, InputError, Source, check_choice, check_number

OBJECTIVES = ("reward", "maxprob", "cost")
DIALECTS = ("rddlsim", "pyrddlgym")


class LoadOptions(NamedTuple):
    """Each overrides the file. They belong to loading, since they decide what may be dropped from a model."""

    objective: str | None = None
    discount: float | None = None
    horizon: int | None = None
    state: str | None = None
    problem: str | None = None
    dialect: str | None = None

    def check(self) -> None:
        if self.objective is not None:
            check_choice("objective", self.objective, OBJECTIVES)
        if self.dialect is not None:
            check_choice("dialect", self.dialect, DIALECTS)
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
    is_minimal: bool = False  # its states are blocks of the files' states

    def digest(self) -> str:
        """Identifies the files' words, whatever their comments, spacing, order and encoding."""
        from hashlib import sha256

        def words(source: Source) -> bytes:
            text = (
                re.sub(";.*", "", source.text.lower()) if self.language == "ppddl" else re.sub("//.*", "", source.text)
            )
            for bracket in "()[]" + "{},;:=" * (self.language == "rddl"):
                text = text.replace(bracket, f" {bracket} ")
            return sha256(" ".join(text.split()).encode(errors="replace")).digest()

        return sha256(b"".join(sorted({words(source) for source in self.sources}))).hexdigest()
