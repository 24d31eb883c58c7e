"""Maps the folders into the package `ddplan` and builds the C++ kernels; pyproject.toml holds the rest."""

from pathlib import Path

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import setup

FOLDERS = ["base", "parser", "diagrams", "model", "compiler", "planner", "writer", "runner", "domains", "cli"]


def found(pattern: str, folders: list[str]) -> list[Path]:
    return sorted(path for folder in folders for path in Path(folder).rglob(pattern))


ParallelCompile("DDPLAN_BUILD_JOBS", max=4).install()

setup(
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
            extra_compile_args=["-O2", "-ffp-contract=off", "-fno-math-errno", "-fopenmp-simd", "-pthread"],
            extra_link_args=["-pthread"],
        )
    ],
)
