"""Start-up stays light, and the public names exist."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ddplan
from ddplan import domains

ROOT = Path(__file__).parent.parent


def loaded_to_solve(*arguments, text=""):
    script = "import ddplan, sys; from ddplan.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-P", "-c", script, "solve", *arguments]
    output = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    assert output.startswith("status  solved")
    return set(output.split())


def test_solving_imports_nothing_heavy():
    loaded = loaded_to_solve(ROOT / "tests/data/horizon.dat")
    assert "ddplan.parser.spudd" in loaded
    assert not {"dd", "gymnasium", "distributed", "matplotlib", "networkx", "lark", "highspy"} & loaded


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (domains.example("coffee"), []),
        (domains.example("coffee"), ["--horizon", "9"]),
        (domains.widget(variables=20), ["--engine", "symbolic", "--epsilon", "0.01"]),
        (domains.courier(size=6, parcels=4), ["--objective", "maxprob", "--algorithm", "lrtdp"]),
    ],
    ids=["discount", "horizon", "diagrams", "sure goal"],
)
def test_a_small_problem_is_solved_without_numpy(text, options):
    assert not {"numpy", "shutil"} & loaded_to_solve("-", *options, text=text)


def test_a_spudd_file_is_solved_without_dataclasses():
    assert not {"dataclasses", "threading"} & loaded_to_solve("-", text=domains.example("coffee"))


@pytest.mark.parametrize("name", ddplan.__all__)
def test_a_public_name_exists_and_is_in_the_manual(name):
    assert callable(getattr(ddplan, name))
    assert f"`{name}" in (ROOT / "docs/python.md").read_text()


@pytest.mark.parametrize("name", ddplan.__all__)
def test_a_public_name_explains_each_of_its_arguments(name):
    own = getattr(ddplan, name)
    assert own.__doc__
    if name not in ("Agent", "Environment", "Model", "Policy", "InputWarning", "LimitReached", "OutsidePolicy"):
        assert set(inspect.signature(own).parameters) <= set(re.findall(r"\w+", own.__doc__))
