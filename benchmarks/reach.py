"""How many instances of each competition domain are solved with proof in 30 s and 4 GB, with default options.

usage: python benchmarks/reach.py [WORKERS]

A domain's instances are tried in order until three in a row fail. Each result goes to standard error.
"""

import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measuring import CORPUS, DDPLAN, measure, print_table, require_corpus

MOST_FAILURES_IN_A_ROW = 3


def reach(domain: str, files: list[Path]) -> Sequence[object]:
    solved: list[bool] = []
    for file in files:
        run = measure([*DDPLAN, "batch", "--time-limit", 30, "--memory-limit", 4096, file])
        print(run.output, end="", file=sys.stderr, flush=True)
        solved.append(run.result["status"] == "solved")
        if solved[-MOST_FAILURES_IN_A_ROW:] == [False] * MOST_FAILURES_IN_A_ROW:
            break
    unsolved = [file.name.split(".")[0].split("-")[0] for file, is_solved in zip(files, solved) if not is_solved]
    return domain, sum(solved), len(solved), len(files), ", ".join(unsolved)


if __name__ == "__main__":
    require_corpus()
    folders = sorted(folder for year in ("ippc2006", "ippc2008") for folder in (CORPUS / year).iterdir())
    domains = {f"{folder.parent.name[4:]} {folder.name}": sorted(folder.glob("p*.pddl")) for folder in folders}
    domains["2011, instance 1 of each"] = sorted((CORPUS / "ippc2011").glob("*.ppddl"))
    with ThreadPoolExecutor(int(sys.argv[1]) if sys.argv[1:] else 1) as pool:
        print_table(["domain", "solved", "tried", "instances", "unsolved"], pool.map(reach, domains, domains.values()))
