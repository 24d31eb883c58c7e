"""Builds the C++ kernels; pyproject.toml holds the rest."""

from glob import glob

from pybind11.setup_helpers import ParallelCompile, Pybind11Extension
from setuptools import setup

ParallelCompile("DDPLAN_BUILD_JOBS", max=4).install()

setup(
    ext_modules=[
        Pybind11Extension(
            "ddplan.diagrams._kernels",
            sorted(glob("diagrams/native/*.cpp")),
            depends=sorted(glob("diagrams/native/*.hpp")),
            cxx_std=17,
            # With no fused multiply-add, a seed gives the same run on every processor.
            extra_compile_args=["-O2", "-ffp-contract=off"],
        )
    ]
)
