"""Start-up stays light, and the public names exist."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ddplan

ROOT = Path(__file__).parent.parent


def test_solving_imports_nothing_heavy():
    script = "import ddplan, sys; from ddplan.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-P", "-c", script, "solve", ROOT / "tests/data/horizon.dat"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "ddplan.parser.spudd" in loaded
    assert not {"dd", "gymnasium", "distributed", "matplotlib", "networkx", "lark", "highspy"} & set(loaded)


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
