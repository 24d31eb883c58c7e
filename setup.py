"""Maps the folders into the package `ddplan` and builds its kernels and parse tables; pyproject.toml holds the rest."""

import os
from pathlib import Path
from runpy import run_path

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import setup
from setuptools.command.build_py import build_py

FOLDERS = [
    "base",
    "parser",
    "diagrams",
    "model",
    "compiler",
    "checker",
    "planner",
    "writer",
    "runner",
    "domains",
    "cli",
]
OPTIMISE = [os.environ.get("DDPLAN_OPTIMISE", "-O2"), "-g0"]  # -O0 builds in half the time


def found(pattern: str, folders: list[str]) -> list[Path]:
    return sorted(path for folder in folders for path in Path(folder).rglob(pattern))


class BuildWithTables(build_py):
    def run(self) -> None:
        super().run()
        folder = Path("parser") if self.editable_mode else Path(self.build_lib, "ddplan", "parser")
        for grammar in Path("parser").glob("*.lark"):
            run_path("parser/tables.py")["store_tables"](grammar, folder / f"{grammar.name}.tables")


ParallelCompile("DDPLAN_BUILD_JOBS", max=4).install()

setup(
    cmdclass={"build_py": BuildWithTables},
    packages=["ddplan", *(".".join(["ddplan", *path.parent.parts]) for path in found("__init__.py", FOLDERS))],
    package_dir={"ddplan": "api", **{f"ddplan.{folder}": folder for folder in FOLDERS}},
    ext_modules=[
        Pybind11Extension(
            "ddplan._kernels",
            list(map(str, found("*.cpp", ["api", *FOLDERS]))),
            depends=list(map(str, found("*.hpp", FOLDERS))),
            include_dirs=["."],
            cxx_std=17,
            # With no fused multiply-add, a seed gives the same run on every processor.
            extra_compile_args=[*OPTIMISE, "-ffp-contract=off", "-fno-math-errno", "-fopenmp-simd", "-pthread"],
            extra_link_args=["-pthread"],
        )
    ],
)
