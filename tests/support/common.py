"""What many tests need."""

import json
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import strategies

import ddplan
from ddplan.base import STOPS, WorkLimit, limited
from ddplan.planner import solving

DATA = Path(__file__).parent.parent / "data"
CORPUS = Path(__file__).parent.parent.parent.parent / "shared" / "corpus"
DDPLAN = [sys.executable, "-P", "-m", "ddplan"]

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="the public benchmark files are not in ../shared/corpus")
seeds = strategies.integers(0, 10**6)

PROVING = {
    "auto": {},
    "flat": {"algorithm": "vi", "engine": "flat"},
    "symbolic": {"algorithm": "vi", "engine": "symbolic"},
    "lao": {"algorithm": "lao"},
    "lao-constant": {"algorithm": "lao", "heuristic": "constant"},
    "ilao": {"algorithm": "ilao"},
    "ilao-relaxed": {"algorithm": "ilao", "heuristic": "relaxed"},
    "lrtdp": {"algorithm": "lrtdp"},
    **{f"lrtdp-{name}": {"algorithm": "lrtdp", "heuristic": name} for name in ("constant", "patterns", "landmarks")},
}
GENERALIZATIONS = ("value", "reachability", "action-reachability", "mixed")
SAMPLING = {
    "rtdp": {"algorithm": "rtdp"},
    "rtdp-relaxed": {"algorithm": "rtdp", "heuristic": "relaxed"},
    **{f"srtdp-{way}": {"algorithm": "srtdp", "generalize": way} for way in GENERALIZATIONS},
    "srtdp-relaxed": {"algorithm": "srtdp", "heuristic": "relaxed"},
}


def assert_bounds_hold(solution, truth, rounding=1e-9):
    assert solution.lower is None or solution.lower <= truth + rounding, (solution, truth)
    assert solution.upper is None or solution.upper >= truth - rounding, (solution, truth)


def assert_proves(solution, truth, rounding=1e-9):
    assert solution.status == "solved", (solution, truth)
    assert_bounds_hold(solution, truth, rounding)
    assert solution.lower <= solution.value <= solution.upper
    assert solution.upper - solution.lower <= solution.epsilon


def given_time(check, seconds):
    """Runs the check with more and more time until it passes, since the machine's speed is not what is tested."""
    for factor in (1, 2, 4):
        with suppress(AssertionError):
            return check(factor * seconds)
    return check(16 * seconds)


def run(*arguments, stdin="", **options):
    command = [*DDPLAN, *map(str, arguments)]
    is_text = isinstance(stdin, str)
    return subprocess.run(command, input=stdin, capture_output=True, text=is_text, timeout=120, **options)


def start(*arguments, **options):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [*DDPLAN, *map(str, arguments)]
    return subprocess.Popen(command, text=True, preexec_fn=_listen_for_ctrl_c, **(pipes | options))


def _listen_for_ctrl_c():
    """A shell starts its background jobs with SIGINT ignored, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


def stopped_after(work, model, **options):
    """As by a time limit, in the middle of whatever is running, but at a moment that repeats."""
    with pytest.MonkeyPatch.context() as patch, limited(work=work):
        patch.setattr(solving, "STOPS", (*STOPS, WorkLimit))
        return ddplan.solve(model, **options)
