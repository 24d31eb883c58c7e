"""Measures what `ddplan batch` adds to each job, whether its memory grows, and what a second worker gains."""

import json
import tempfile
from pathlib import Path

from measuring import DDPLAN, Measured, measure, print_table

from ddplan import domains


def batch(path: Path, jobs: int, workers: int) -> tuple[Measured, float]:
    """Also the time that the jobs report for themselves."""
    run = measure([*DDPLAN, "batch", "--jobs", workers], f"{path}\n" * jobs)
    results = [json.loads(line) for line in run.output.splitlines()]
    assert (run.status, len(results)) == (0, jobs)
    return run._replace(output=""), sum(result["seconds"] for result in results)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        small, heavy = Path(folder, "small"), Path(folder, "heavy")
        small.write_text(domains.network(3))
        heavy.write_text(domains.network(11))
        rows = []
        for count in (1000, 10_000):
            run, solving = batch(small, count, 1)
            rows.append((count, 1000 * run.wall / count, 1000 * (run.wall - solving) / count, run.megabytes))
        print_table(["small jobs", "ms a job", "ms beyond solving", "peak MB"], rows)
        one, two = (batch(heavy, 24, workers)[0].wall for workers in (1, 2))
        print_table(["CPU-bound jobs", "one worker (s)", "two workers (s)", "ratio"], [(24, one, two, one / two)])
