"""Runs HiGHS without disturbing a user's own use of it."""

from concurrent.futures import ThreadPoolExecutor

import highspy

from ...base import check_limits, seconds_left


def run_alone(solver: highspy.Highs) -> bool:
    """Whether all went well. HiGHS has one pool of workers for each calling thread, and fails a run of another size."""
    solver.setOptionValue("time_limit", solver.getRunTime() + min(seconds_left(), 1e6))
    with ThreadPoolExecutor(1) as own_thread:
        status = own_thread.submit(solver.run).result()
    check_limits()
    return bool(status == highspy.HighsStatus.kOk)
