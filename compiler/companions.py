"""Finds the domain file that a problem needs, and the problems under a folder."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ..base import InputError, Source, checkpoint
from ..parser import read_source
from .languages import LANGUAGES, language_of

_USUAL = ("domain.pddl", "domain.pddl.gz")


def _names(source: Source) -> tuple[set[str], set[str], bool]:
    """The domains that a file defines, those that it asks for, and whether it holds a problem."""
    language = LANGUAGES[language_of(source)]
    if language.outline is None:
        return set(), set(), True
    comment, defines, needs, problem = language.outline
    text = re.sub(comment, "", source.text).lower()
    return set(re.findall(defines, text)), set(re.findall(needs, text)), bool(re.search(problem, text))


def has_problem(source: Source) -> bool:
    defined, needed, found = _names(source)
    return found or not (defined or needed)


def has_domain(source: Source) -> bool:
    return bool(_names(source)[0])


def with_domain(sources: Sequence[Source]) -> list[Source]:
    """Adds the file beside a problem, or one folder up, that defines its domain, unless that is given."""
    outlines = [_names(source) for source in sources]
    if not sources or any(defined for defined, _, _ in outlines) or not os.path.isfile(sources[0].name):
        return list(sources)
    problem, wanted = sources[0], set[str]().union(*(needed for _, needed, _ in outlines))
    language, folder = LANGUAGES[language_of(problem)], os.path.dirname(problem.name)
    if language.outline is None:
        return list(sources)
    usual = [read_source(path) for name in _USUAL if os.path.isfile(path := os.path.join(folder, name))]
    if usual and language is LANGUAGES[language_of(usual[0])] and wanted <= _names(usual[0])[0]:
        return [usual[0], *sources]
    for place in (folder, os.path.join(folder, os.pardir)):
        found = {source.text: source for source in _domains_in(place, language.suffixes, wanted)}
        # Some collections give each problem a domain of its own, all under one name.
        twins = [source for source in found.values() if _numbers(source.name) == _numbers(problem.name)]
        if len(found) == 1 or len(twins) == 1:
            return [(twins or list(found.values()))[0], *sources]
        if found:
            listed = ", ".join(os.path.basename(source.name) for source in (twins or list(found.values()))[:4])
            raise problem.error(0, f"several files define this problem's domain ({listed}); give the right one")
    if language is LANGUAGES["rddl"] and os.path.isfile(path := os.path.join(folder, "domain.rddl")):
        return [read_source(path), *sources]  # public instances misname it, and the compiler warns of that
    return list(sources)


def _numbers(path: str) -> list[int]:
    return [int(digits) for digits in re.findall("[0-9]+", os.path.basename(path))]


def _domains_in(folder: str, suffixes: tuple[str, ...], wanted: set[str]) -> Iterator[Source]:
    with suppress(OSError):
        for name in sorted(os.listdir(folder or os.curdir)):
            checkpoint()
            if name.lower().removesuffix(".gz").endswith(suffixes) and os.path.isfile(
                path := os.path.join(folder, name)
            ):
                with suppress(InputError):
                    defined, _, is_whole = _names(source := read_source(os.path.normpath(path)))
                    if defined & wanted and not is_whole:
                        yield source


def problems_under(folder: str) -> Iterator[str]:
    """Model files by their endings, in order, without those that hold only a domain."""
    suffixes = tuple(suffix for language in LANGUAGES.values() for suffix in language.suffixes)
    for place, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            path = os.path.join(place, name)
            if name.lower().removesuffix(".gz").endswith(suffixes) and name[0] != "." and os.path.isfile(path):
                try:
                    is_problem = has_problem(read_source(path))
                except InputError:
                    is_problem = True  # so that it gets a result that says what is wrong
                if is_problem:
                    yield path
