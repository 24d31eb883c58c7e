"""States and actions as users type them, split into names and values."""

import re
from collections.abc import Iterator
from fractions import Fraction

from ..base import InputError

# (= (f a) 2), (p a b), p(a, b) or p; any but the first may be followed by =true, =false or =2.
_ATOM = re.compile(
    r"""[\s,]*+(?: \(\s*+=\s*+(?P<fluent>\([^()]++\)|(?:[^\s()]++\s++)+?)\s*+(?P<number>[^\s()]++)\s*+\)
                 | (?: \((?P<atom>[^()]++)\) | (?P<call>[^\s(),=]++(?:\([^()]*+\))?) ) (?:\s*=\s*(?P<value>[^\s(),]++))?
               )[\s,]*+""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"[-+]?(?:\d{1,40}/0*[1-9]\d{0,40}|(?:\d{1,40}\.?\d{0,40}|\.\d{1,40})(?:e[-+]?\d{1,2})?)")
_LONG_NUMBER = _NUMBER.pattern.replace(",40}", ",2000}").replace("{1,2}", "{1,3}")  # as a real fluent's may be
_FLUENT = re.compile(r"[\s,;]*+(~?)\s*+([^\s(),;=~]++(?:\s*+\([^()]*+\))?)(?:\s*+=\s*+([^\s(),;]++))?[\s,;]*+")


def ppddl_items(text: str) -> Iterator[tuple[tuple[str, ...], bool | Fraction]]:
    """Each atom or fluent, as its name and arguments, with its value."""
    text, at = text.lower().strip(), 0
    while at < len(text) and text != "()":
        item = _ATOM.match(text, at)
        key = tuple(re.sub("[(),]", " ", item["fluent"] or item["atom"] or item["call"]).split()) if item else ()
        if not item or not key:
            raise InputError(f"expected an atom such as (on a b) in the state, found '{text[at : at + 40]}'")
        at, value = item.end(), item["number"] or item["value"] or "true"
        if value not in ("true", "false") and not _NUMBER.fullmatch(value):
            raise InputError(f"in the state, '{value}' is not true, false or a number")
        yield key, value == "true" if value in ("true", "false") else Fraction(value)


def rddl_items(text: str, what: str) -> Iterator[tuple[str, str]]:
    """Each ground fluent with its value, as they are spelt. `what` is `state` or `action`."""
    text, at = text.strip(), 0
    while at < len(text):
        if not (item := _FLUENT.match(text, at)):
            raise InputError(f"expected a fluent such as on(a,b) in the {what}, found '{text[at : at + 40]}'")
        yield item[2], item[3] or ("false" if item[1] else "true")
        at = item.end()


def bare(name: str) -> str:
    """What all spellings of a ground RDDL fluent or a value have in common."""
    return re.sub(r"[\s$@]|\(\s*\)", "", name)


def rddl_number(text: str) -> Fraction | None:
    return Fraction(text) if re.fullmatch(_LONG_NUMBER, text.lower()) else None


def spelt_number(number: int | Fraction) -> str:
    """Exactly: as a decimal if it is one, and else as a quotient."""
    places = number.denominator.bit_length()
    if number.denominator == 1 or 10**places % number.denominator:
        return str(number)
    digits = str(abs(number.numerator) * 10**places // number.denominator).zfill(places + 1)
    return f"{'-' * (number < 0)}{digits[:-places]}.{digits[-places:].rstrip('0')}"


def idle_action(has_fluent_named_noop: bool) -> str:
    """The name of the action that leaves every fluent at its default."""
    return "~noop" if has_fluent_named_noop else "noop"
