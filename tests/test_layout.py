"""Imports run one way, start-up stays light, and the public names exist."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import ddplan

ROOT = Path(__file__).parent.parent
MAY_IMPORT = {
    "parser": set(),
    "diagrams": set(),
    "domains": set(),
    "compiler": {"parser", "diagrams"},
    "planner": {"compiler", "diagrams"},
    "writer": {"compiler", "diagrams"},
    "runner": {"compiler", "planner"},
}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    imported = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level == len(path.relative_to(ROOT).parts):
                imported.add((node.module or "ddplan").split(".")[0])
    assert imported == MAY_IMPORT[folder]


def test_solving_imports_nothing_heavy():
    script = "import ddplan, sys; from ddplan.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    command = [sys.executable, "-P", "-c", script, "solve", ROOT / "tests/data/horizon.dat"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert "lark" in loaded
    assert not {"dd", "gymnasium", "distributed", "matplotlib", "networkx"} & set(loaded)


@pytest.mark.parametrize("name", ddplan.__all__)
def test_a_public_name_exists_and_is_in_the_manual(name):
    assert callable(getattr(ddplan, name))
    assert f"`{name}" in (ROOT / "docs/python.md").read_text()
