"""Runs every command and Python block of the README and the tutorial, and every example of `--help`."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from ddplan.cli.arguments import COMMANDS, parse_arguments
from ddplan.planner.options import AGENTS, ALGORITHMS, HEURISTICS, LEARNERS
from tests.support.common import given_time, run

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
_NUMBER = r"-?\d+(?:\.\d+)?(?:e-?\d+)?"
_VARYING = ("time", "seconds", "nodes")


def blocks(page):
    return re.findall(r"(?ms)^```(\w*)\n(.*?)^```", page.read_text())


def printed(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "text": True, "timeout": 200}
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)


def assert_alike(output, shown):
    lines = [[line for line in text.splitlines() if not line.startswith(_VARYING)] for text in (output, shown)]
    words = [[re.sub(_NUMBER, "0", line) for line in own] for own in lines]
    assert words[0] == words[1]
    numbers = [[float(number) for number in re.findall(_NUMBER, " ".join(own))] for own in lines]
    assert numbers[0] == pytest.approx(numbers[1], rel=1e-6)


def check_command(command, shown, folder):
    if shown.startswith("status  time-limit"):  # only its labels repeat

        def check(seconds):
            done = printed(["bash", "-c", re.sub(r"(?<=--time-limit )\d+", str(seconds), command)], folder)
            assert done.returncode == 3
            assert re.findall(r"(?m)^\w+", done.stdout) == re.findall(r"(?m)^\w+", shown)

        return given_time(check, int(re.search(r"--time-limit (\d+)", command)[1]))
    done = printed(["bash", "-o", "pipefail", "-c", command], folder)
    assert done.returncode == (2 if "^" in shown else 0), done.stdout
    return assert_alike(done.stdout, shown)


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_every_block_does_what_the_page_shows(page, tmp_path):
    output = None
    for kind, text in blocks(ROOT / page):
        if kind == "lisp":
            (tmp_path / text.split()[1]).write_text(text)
        elif kind == "console":
            for command, shown in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", text):
                check_command(command, shown, tmp_path)
        elif kind == "python":
            done = printed([sys.executable, "-P", "-c", text], tmp_path)
            assert done.returncode == 0, done.stdout
            output = done.stdout
        elif kind == "text":
            assert_alike(output, text)
        else:  # the commands that install, which CI runs as they stand
            assert kind == "sh"
            assert text.strip() in (ROOT / ".ci/run").read_text() + (ROOT / ".ci/install").read_text()


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_that_runs(command, tmp_path):
    example = run(command, "--help").stdout.partition("\nexample:\n")[2]
    assert f"ddplan {command}" in example
    if command == "compete":  # it needs a server
        assert parse_arguments(shlex.split(example)[1:]).instance
    else:
        assert printed(["bash", "-e", "-c", example], tmp_path).returncode == 0


@pytest.mark.parametrize(
    ("command", "choices"), [("solve", ALGORITHMS), ("solve", HEURISTICS), ("learn", LEARNERS), ("compete", AGENTS)]
)
def test_help_says_what_each_choice_is_for(command, choices):
    assert set(choices) <= set(re.findall(r"(?m)^  ([\w-]+)  +\w", run(command, "--help").stdout))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, _, anchor in (link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text())):
        target = page.parent / path if path else page
        assert target.is_file(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-").lower() for own in headings], anchor
