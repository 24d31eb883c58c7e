"""Maps the folders into the package `ddplan` and builds its kernels and parse tables; pyproject.toml holds the rest."""

import os
from copy import copy
from pathlib import Path
from runpy import run_path

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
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


class BuildInTwoUnits(build_ext):
    """A unity build: most of the time goes on headers, which each unit reads and instantiates only once."""

    def build_extension(self, extension: Extension) -> None:
        bindings = [source for source in extension.sources if Path(source).stem.startswith(("bind", "module"))]
        first = bindings[: round(0.8 * len(bindings))]  # these take as long as all the rest
        units = {"first": first, "second": [source for source in extension.sources if source not in first]}
        unity = copy(extension)
        unity.sources = [str(Path(self.build_temp, f"{name}.cpp")) for name in units]
        Path(self.build_temp).mkdir(parents=True, exist_ok=True)
        for path, sources in zip(unity.sources, units.values()):
            Path(path).write_text("".join(f'#include "{source}"\n' for source in sources))
        super().build_extension(unity)


ParallelCompile("DDPLAN_BUILD_JOBS", max=2).install()

setup(
    cmdclass={"build_py": BuildWithTables, "build_ext": BuildInTwoUnits},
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
