"""One job of a batch: how it is read from a line, and which files it means."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from hashlib import sha256
from typing import Any, NamedTuple

from ...base import InputError, Rounded, Source, did_you_mean, read_double, units
from ...compiler import LineReader, read_source
from ...compiler.companions import problems_under, with_domain
from ...model import LoadOptions
from ...planner import SolveOptions

OUTPUTS = ("policy", "trace")
OPTIONS = (*LoadOptions._fields, *SolveOptions._fields, "time_limit", "memory_limit", *OUTPUTS)

_LIMITS = {"time_limit": units.seconds, "memory_limit": units.megabytes}

Record = dict[str, Any]


class Job(NamedTuple):
    id: str | int | float
    key: str  # the same for the same line on any run, whatever the batch's own options
    files: tuple[str, ...] = ()
    options: Mapping[str, Any] = {}
    fault: str | None = None  # why the line is no job
    sources: tuple[Source, ...] | None = None  # the files' text, for a worker that cannot see them


def _key(*parts: object) -> str:
    return sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def job_for_path(path: str, defaults: Mapping[str, Any]) -> Job:
    if not os.path.lexists(path.replace("\0", "")):
        # A list saved on another system may spell the name otherwise, or quote it.
        spellings = (LineReader.as_legacy(path), path.strip('"'), *_normal_forms(path))
        path = next((spelling for spelling in spellings if os.path.lexists(spelling.replace("\0", ""))), path)
    return Job(path, _key(path, [path], {}), (path,), defaults)


def _normal_forms(path: str) -> tuple[str, ...]:
    from unicodedata import normalize

    return normalize("NFC", path), normalize("NFD", path)


def jobs_for_line(number: int, line: str, defaults: Mapping[str, Any]) -> Iterator[Job]:
    """A folder stands for every problem under it."""
    job = _job_for_line(number, line, defaults)
    if line.startswith("{") or not os.path.isdir(_as_on_disk(job.files[0]).replace("\0", "")):
        yield job
        return
    paths = list(problems_under(_as_on_disk(job.files[0])))
    if not paths:
        yield job._replace(fault=f"{job.id}: no problem file is under this folder")
    yield from (job_for_path(path, defaults) for path in paths)


def configuration(job: Job) -> str:
    """The options of the algorithm that are not at their defaults, such as `algorithm=lao`."""
    changed = {name: job.options.get(name, usual) for name, usual in SolveOptions._field_defaults.items()}
    del changed["threads"]  # it follows from --jobs
    return " ".join(
        f"{name.replace('_', '-')}={value}"
        for name, value in changed.items()
        if value != SolveOptions._field_defaults[name]
    )


def _limit(name: str, text: str) -> float:
    try:
        return _LIMITS[name](text)
    except InputError as error:
        raise InputError(f"--{name.replace('_', '-')}: {error.message}") from None


def _job_for_line(number: int, line: str, defaults: Mapping[str, Any]) -> Job:
    """A line that is no job becomes one that fails, so that it gets a result like the rest."""
    if not line.startswith("{"):
        return job_for_path(line, defaults)
    name: Any = f"line {number}"
    try:
        given = _parse(LineReader.as_legacy(line))
        files, name = given.pop("files", None), given.pop("id", None) if _is_id(given.get("id")) else name
        files = [files] if isinstance(files, str) else files
        if "id" in given:
            raise InputError("'id' must be text or a number")
        if not isinstance(files, list) or not files or not all(isinstance(file, str) for file in files):
            raise InputError("'files' must be a path or a list of paths")
        if unknown := [option for option in given if option not in OPTIONS]:
            raise InputError(f"unknown option '{unknown[0]}'{did_you_mean(unknown[0], OPTIONS)}")
        if not all(isinstance(given.get(output), str | None) and given.get(output) != "-" for output in OUTPUTS):
            raise InputError("'policy' and 'trace' must be paths")
        limits = {name: _limit(name, given[name]) for name in _LIMITS if isinstance(given.get(name), str)}
    except InputError as error:
        return Job(
            f"line {number}" if name is None else name,
            _key(line),
            fault=f"<stdin>:{number}:{error.column}: {error.message}",
        )
    name = " ".join(files) if name is None else name
    digits = {"discount": own.text} if isinstance(own := given.get("discount"), Rounded) else {}
    return Job(
        name,
        _key(name, files, given | digits),
        tuple(files),
        {**defaults, **{k: v for k, v in (given | limits).items() if v is not None}},
    )


def _is_id(value: object) -> bool:
    return value is None or type(value) in (str, int) or (isinstance(value, float) and abs(value) < float("inf"))


def _parse(line: str) -> dict[str, Any]:
    spaced = re.sub(r'("(?:[^"\\]|\\.)*+"?)|[^\S \t]', lambda match: match[1] or " ", line)
    try:
        return {key.replace("-", "_"): value for key, value in json.loads(spaced, parse_float=read_double).items()}
    except json.JSONDecodeError as error:
        raise InputError(f"the line is not JSON: {error.msg}", column=error.colno) from None
    except (RecursionError, ValueError):
        raise InputError("the line is nested too deeply, or holds too long a number") from None


def sources_of(job: Job) -> tuple[Source, ...]:
    """The job's files, with the domain beside a problem that lacks one."""
    if job.sources is not None:
        return job.sources
    if "-" in job.files:
        raise InputError("a job cannot read standard input", "-")
    return tuple(with_domain([read_source(_as_on_disk(file)) for file in job.files]))


def _as_on_disk(path: str) -> str:
    """In an ASCII locale, a name that the system cannot encode is taken to be UTF-8."""
    try:
        os.fsencode(path)
    except UnicodeEncodeError:
        return os.fsdecode(path.encode(errors="replace"))
    return path


def failure(message: str, is_bad_input: bool) -> Record:
    return {"status": "error", "error": message, "exit": 2 if is_bad_input else 1}
