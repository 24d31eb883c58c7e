"""How far above its policy the proven bound lies after 30 s, on instance 5 of each RDDL domain of 2011 and 2014."""

from collections.abc import Sequence
from pathlib import Path

from measuring import CORPUS, DDPLAN, measure, print_table, require_corpus


def row(file: Path) -> Sequence[object]:
    result = measure([*DDPLAN, "solve", file, "--time-limit", 30, "--memory-limit", 4096, "--json"]).result
    name, value, upper = file.parent.name[:-5].replace("-", " "), result["value"], result["upper"]
    if result["status"] == "solved":
        return name, f"{value:.1f}", f"{upper:.1f}", "proven"
    share = f" ({(upper - value) / abs(value):.0%})" if value else ""
    return name, f"{value:.1f} ± {result['simulated_margin']:.1f}", f"{upper:.1f}", f"{upper - value:.1f}{share}"


if __name__ == "__main__":
    require_corpus()
    print_table(
        ["domain", "the policy earns", "`upper`", "gap"], map(row, sorted(CORPUS.glob("rddl/*-201[14]/*__5.rddl")))
    )
