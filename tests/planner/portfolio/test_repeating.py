"""A seeded run repeats, down to the work that it counts."""

import os
import subprocess
import sys

import pytest

from ddplan import domains
from ddplan.base import WorkLimit, checkpoint, limited, work_done

_SOLVE = """
import sys
import ddplan
from ddplan.base import work_done
solution = ddplan.solve(ddplan.loads(sys.stdin.read()), sys.argv[1], threads=int(sys.argv[2]))
print(solution._replace(seconds=0).as_dict(), work_done())
"""


@pytest.mark.parametrize(
    ("text", "algorithm"), [(domains.courier(5, 4), "auto"), (domains.network(6), "lao")], ids=["race", "diagrams"]
)
def test_the_counted_work_is_the_same_in_every_process(text, algorithm):
    def output(number):
        command = [sys.executable, "-P", "-c", _SOLVE, algorithm, str(number)]
        environment = os.environ | {"PYTHONHASHSEED": str(number)}
        return subprocess.run(command, input=text, capture_output=True, text=True, check=True, env=environment).stdout

    assert output(1) == output(2) == output(3)


@pytest.mark.parametrize("earlier", [0, 17, 100])
def test_a_budget_of_work_ends_at_the_same_place_whatever_came_before(earlier):
    for _ in range(earlier):
        checkpoint()
    began = work_done()
    with pytest.raises(WorkLimit), limited(work=20_000):
        for _ in range(1000):
            checkpoint()
    assert 20_000 < work_done() - began < 20_100
