"""A real Dask scheduler and two workers, on the loopback interface."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress

import pytest

import ddplan
from tests.support.common import DATA, json_lines, run, start
from tests.support.processes import children, wait_for

pytest.importorskip("distributed", reason="Dask is not installed")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and its processes. They run in an empty folder, where no job's path means anything."""
    folder = tmp_path / "elsewhere"
    folder.mkdir()
    processes = []

    def launch(*arguments):
        common = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *arguments, *common]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True))

    try:
        launch("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        file = folder / "scheduler.json"
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for _ in range(2):
            launch("worker", address, "--nthreads", "1", "--no-nanny")
        yield address, processes
    finally:
        for process in processes:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def test_a_batch_survives_the_loss_of_a_worker(cluster, endless, tmp_path):
    address, (_, doomed, _) = cluster
    jobs = [{"id": f"slow{i}", "files": str(endless), "time_limit": 1} for i in range(6)]
    jobs += [{"id": "small", "files": "horizon.dat", "policy": str(tmp_path / "policy")}, {"files": "bad-name.dat"}]
    with start("batch", "--scheduler", address, *map(json.dumps, jobs), cwd=DATA) as batch:
        wait_for(lambda: children(doomed.pid))
        doomed.kill()
        results = json_lines(batch.stdout.read())
    assert batch.returncode == 2
    assert sorted((result["id"], result["status"]) for result in results) == [
        ("bad-name.dat", "error"),
        *((f"slow{i}", "time-limit") for i in range(6)),
        ("small", "solved"),
    ]
    assert ddplan.load_policy(tmp_path / "policy", ddplan.load(DATA / "horizon.dat"))("door=shut") == "push"


def test_the_loss_of_the_scheduler_is_an_error(cluster, endless):
    address, (scheduler, *workers) = cluster
    with start("batch", "--scheduler", address, endless) as batch:
        wait_for(lambda: any(children(worker.pid) for worker in workers))
        scheduler.kill()
        assert "lost the Dask scheduler" in batch.stderr.read()
    assert batch.returncode == 2


def test_a_missing_scheduler_is_an_error():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        done = run("batch", DATA / "horizon.dat", "--scheduler", f"127.0.0.1:{unused.getsockname()[1]}")
    assert done.returncode == 2
    assert "cannot reach" in done.stderr
