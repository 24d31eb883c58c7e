"""A batch's results, one line each, and what an earlier run left of them. docs/batch.md defines the format."""

import csv
import fcntl
import io
import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from ...base import InputError
from ...planner import Solution
from .job import Job, Record, configuration

VERSION = 1
# Every file has the first columns. Later ones are only ever added at the end.
_FIRST_COLUMNS = (
    "id",
    *Solution._fields[: Solution._fields.index("policy")],
    "peak_memory_mb",
    "error",
    "warnings",
    "exit",
    "job",
    "version",
)
COLUMNS = (*_FIRST_COLUMNS, "configuration", *Solution._fields[Solution._fields.index("policy") + 1 :])
_SEVERITY = (0, 3, 2, 1)  # exit statuses, from the mildest


class Results:
    def __init__(self, path: str | None, form: str, resume: bool) -> None:
        self._path, self._form = path, form
        self._columns: Sequence[str] = COLUMNS  # a resumed CSV file keeps its own
        self._finished: Counter[str] = Counter()
        self.exit_status, self.descriptor = 0, 1
        is_new = True
        if path is not None:
            try:
                self.descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)
                is_new = not os.path.isfile(path) or self._take_over(path, resume)
            except BlockingIOError:
                raise InputError(f"another batch is writing {path}") from None
            except OSError as error:
                raise InputError(f"cannot write {path}: {error.strerror}") from None
        if form == "csv" and is_new:
            self._write(",".join(COLUMNS) + "\n")

    def _take_over(self, path: str, resume: bool) -> bool:
        """Reads what is there, and drops a last line that was cut short. Returns whether nothing is left."""
        fcntl.lockf(self.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if os.fstat(self.descriptor).st_size and not resume:
            raise InputError(f"{path} already holds results; add --resume to go on with them, or remove it")
        whole = 0
        for number, line in self._lines():
            if line.endswith(b"\n"):
                self._recall(number, line.decode("utf-8-sig", "replace").strip())
                whole += len(line)
            elif not whole and not (b'{"id"' if self._form == "json" else b"id,status").startswith(line[:5]):
                self._recall(number, line.decode(errors="replace"))  # some other file: it must not be cut
        os.ftruncate(self.descriptor, whole)
        return not whole

    def _lines(self) -> Iterator[tuple[int, bytes]]:
        with open(self.descriptor, "rb", closefd=False) as file:
            yield from enumerate(file, 1)

    def _recall(self, number: int, line: str) -> None:
        try:
            if self._form == "csv" and number == 1 and line.startswith(",".join(_FIRST_COLUMNS)):
                self._columns = line.split(",")
                return
            if not line:
                return
            record = (
                json.loads(line)
                if self._form == "json"
                else dict(zip(self._columns, next(csv.reader([line])), strict=True))
            )
            if int(record["version"]) != VERSION:
                raise InputError(
                    f"this result has version {record['version']}, and this ddplan reads up to {VERSION}",
                    self._path,
                    number,
                )
            self._note(int(record["exit"]))
            self._finished[record["job"]] += 1
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError, csv.Error):
            raise InputError(f"this is not a batch result in {self._form}", self._path, number) from None

    def _note(self, status: int) -> None:
        self.exit_status = max(self.exit_status, status, key=_SEVERITY.index)

    def claim(self, job: Job) -> bool:
        """Whether an earlier run has this job's result. A job that is listed twice needs two."""
        if not self._finished.get(job.key):
            return False
        self._finished[job.key] -= 1
        return True

    def add(self, job: Job, record: Record) -> None:
        row = dict.fromkeys(COLUMNS) | {"warnings": []} | record | {"id": job.id, "job": job.key, "version": VERSION}
        row["configuration"] = configuration(job)
        self._note(record["exit"])
        self._write(json.dumps(row) + "\n" if self._form == "json" else _csv_line(row, self._columns))

    def _write(self, line: str) -> None:
        data = line.encode(errors="replace")
        try:
            while data:
                data = data[os.write(self.descriptor, data) :]
        except BrokenPipeError:
            raise
        except OSError as error:
            raise InputError(f"cannot write {self._path or 'standard output'}: {error.strerror}") from None


def _csv_line(row: Record, columns: Sequence[str]) -> str:
    def cell(value: object) -> object:
        if isinstance(value, list):
            value = "; ".join(value)
        if not isinstance(value, str):
            return value
        text = re.sub(r"[\r\n\0]", " ", value)
        return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text  # or a spreadsheet would run it

    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cell(row.get(column)) for column in columns)
    return line.getvalue()
