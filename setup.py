"""Maps the folders into the package `ddplan` and builds its kernels and parse tables; pyproject.toml holds the rest."""

import os
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from pathlib import Path
from runpy import run_path

from pybind11.setup_helpers import Pybind11Extension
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
        glue = [source for source in extension.sources if Path(source).stem.startswith(("bind", "module"))]
        kernels = [source for source in extension.sources if source not in glue]
        # Of an inline function that both hold, the linker keeps the first, so the well optimised unit leads.
        units = [("kernels", kernels, "-O2"), ("glue", glue, "-O1")]
        linked, self.force = copy(extension), True
        with ThreadPoolExecutor(1 if os.environ.get("DDPLAN_BUILD_JOBS") == "1" else 2) as pool:
            linked.sources, linked.extra_objects = [], list(pool.map(lambda u: self.compiled(extension, *u), units))
        super().build_extension(linked)

    def compiled(self, extension: Extension, name: str, sources: list[str], level: str) -> str:
        unit = Path(self.build_temp, f"{name}.cpp")
        unit.parent.mkdir(parents=True, exist_ok=True)
        unit.write_text("".join(f'#include "{source}"\n' for source in sources))
        flags = [*extension.extra_compile_args, os.environ.get("DDPLAN_OPTIMISE", level)]
        (built,) = self.compiler.compile(
            [str(unit)], output_dir=self.build_temp, include_dirs=extension.include_dirs, extra_postargs=flags
        )
        return built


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
            extra_compile_args=["-g0", "-ffp-contract=off", "-fno-math-errno", "-fopenmp-simd", "-pthread"],
            extra_link_args=["-pthread"],
        )
    ],
)
