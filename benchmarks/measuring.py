"""What the benchmarks share: where the public files are, how a process is measured, and how a table is printed."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

CORPUS = Path(os.environ.get("DDPLAN_CORPUS", Path(__file__).parent / "../../shared/corpus")).resolve()
DDPLAN = [str(Path(sys.executable).with_name("ddplan"))]


class Measured(NamedTuple):
    cpu: float
    wall: float
    megabytes: float
    status: int
    output: str

    @property
    def result(self) -> dict[str, Any]:
        fields: dict[str, Any] = json.loads(self.output.splitlines()[-1])
        return fields


def measure(command: Sequence[object], stdin: str = "", environment: Mapping[str, str] = {}) -> Measured:
    """A whole process, start-up included."""
    with tempfile.TemporaryFile("w+") as given, tempfile.TemporaryFile("w+") as output:
        given.write(stdin)
        given.seek(0)
        began = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)),
            stdin=given,
            stdout=output,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **environment},
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall, process.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        output.seek(0)
        megabytes = usage.ru_maxrss / (1 << (20 if sys.platform == "darwin" else 10))
        return Measured(usage.ru_utime + usage.ru_stime, wall, megabytes, process.returncode, output.read())


def median_of_three(command: Sequence[object], environment: Mapping[str, str] = {}) -> Measured:
    return sorted(measure(command, environment=environment) for _ in range(3))[1]


def require_corpus() -> None:
    if not CORPUS.is_dir():
        sys.exit(f"the public benchmark files are not in {CORPUS}; set DDPLAN_CORPUS")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(f'{cell:.3g}' if isinstance(cell, float) else str(cell) for cell in row)} |", flush=True)
