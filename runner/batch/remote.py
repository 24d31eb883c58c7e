"""What a Dask worker runs for one job: the task comes on standard input, and the result goes to standard output."""

import os
import pickle
import select
import sys
import tempfile
from pathlib import Path

from .job import OUTPUTS
from .pool import LocalPool


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    execute, job = pickle.load(sys.stdin.buffer)
    pool = LocalPool(execute, 1, [])
    with tempfile.TemporaryDirectory() as folder:
        drafts = {option: Path(folder, option) for option in OUTPUTS if job.options.get(option)}
        pool.start(job._replace(options={**job.options, **{option: str(path) for option, path in drafts.items()}}))
        try:
            while 0 not in (readable := set(select.select([0, *pool.descriptors()], [], [], 0.25)[0])):
                for _, record in pool.collect(readable):
                    outputs = {
                        job.options[option]: path.read_text("utf-8") for option, path in drafts.items() if path.exists()
                    }
                    pickle.dump((record, outputs), sys.stdout.buffer)
                    sys.stdout.flush()
                    return
        finally:
            pool.close()


if __name__ == "__main__":
    main()
