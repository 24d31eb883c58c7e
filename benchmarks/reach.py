"""How many instances of each competition domain are solved with proof in 30 s and 4 GB, with default options.

usage: python benchmarks/reach.py [ppddl|rddl] [WORKERS]

A domain's instances are tried in order until three in a row fail, or in RDDL, where each is larger than the last, until
one does. Each result goes to standard error.
"""

import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from measuring import CORPUS, DDPLAN, measure, print_table, require_corpus


def reach(domain: str, files: list[Path], most_failures: int) -> Sequence[object]:
    solved: list[bool] = []
    for file in files:
        run = measure([*DDPLAN, "batch", "--time-limit", 30, "--memory-limit", 4096, file])
        print(run.output, end="", file=sys.stderr, flush=True)
        solved.append(run.result["status"] == "solved")
        if solved[-most_failures:] == [False] * most_failures:
            break
    names = [file.stem.rpartition("_")[2].split("-")[0] for file in files]
    return domain, sum(solved), len(solved), len(files), ", ".join(n for n, done in zip(names, solved) if not done)


def ppddl_domains() -> dict[str, list[Path]]:
    folders = sorted(folder for year in ("ippc2006", "ippc2008") for folder in (CORPUS / year).iterdir())
    return {f"{folder.parent.name[4:]} {folder.name}": sorted(folder.glob("p*.pddl")) for folder in folders}


def rddl_domains() -> dict[str, list[Path]]:
    return {
        folder.name: sorted(folder.glob("*_inst_*.rddl"), key=lambda file: int(file.stem.rpartition("_")[2]))
        for folder in sorted((CORPUS / "rddl").iterdir())
    }


if __name__ == "__main__":
    require_corpus()
    domains, failures = (rddl_domains(), 1) if "rddl" in sys.argv else (ppddl_domains(), 3)
    with ThreadPoolExecutor(int(sys.argv[-1]) if sys.argv[-1].isdecimal() else 1) as pool:
        rows = pool.map(partial(reach, most_failures=failures), domains, domains.values())
        print_table(["domain", "solved", "tried", "instances", "unsolved"], rows)
