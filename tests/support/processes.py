"""Looks at the processes that a test has started."""

import subprocess
import time


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return result


def _living():
    """Each process's parent."""
    listing = subprocess.run(["ps", "-A", "-o", "pid=,ppid=,stat="], capture_output=True, text=True, check=True).stdout
    return {int(pid): int(parent) for pid, parent, state in map(str.split, listing.splitlines()) if state[0] != "Z"}


def children(process):
    return [pid for pid, parent in _living().items() if parent == process]


def wait_until_gone(processes):
    wait_for(lambda: not set(processes) & set(_living()))
