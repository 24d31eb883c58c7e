"""Times ddplan beside a textbook SPUDD and beside Storm, and one node store beside the other.

usage: python benchmarks/peers.py spudd|storm|stores
"""

import sys
from collections.abc import Iterator, Sequence
from statistics import geometric_mean

from measuring import CORPUS, DDPLAN, Measured, measure, median_of_three, print_table, require_corpus

BASELINE = CORPUS.parent / "tools/textbook_spudd.py"
SPUDD_FILES = [
    *(f"classic/{name}.dat" for name in ("factory", "factory1", "factory3")),
    "ring/sysadmin_ring_4.spudd",
    *(f"ippc2011/{name}_inst_mdp__1.spudd" for name in ("elevators", "sysadmin")),
]
STORM_PROBLEMS = {
    "elevators/p15.pddl": "elevators.b-11-9.jani",
    "tireworld/p05.pddl": "tireworld.25.jani",
    "zenotravel/p01-c4-p2-a2-s3846.pddl": "zenotravel.4-2-2.jani",
    "exploding-blocksworld/p01-n2-N5-s1.pddl": "exploding-blocksworld.5.jani",
}
STORM_SCRIPT = """
import sys, stormpy
description, properties = stormpy.parse_jani_model(sys.argv[1])
mdp = stormpy.build_model(description, properties)
answer = stormpy.model_checking(mdp, properties[0], only_initial_states=True)
print('{"value": %r}' % answer.get_value(mdp.initial_states[0]))
"""
HEADER = ["problem", "ddplan (s)", "ddplan (MB)", "peer (s)", "ratio"]
Row = Sequence[object]


def solve(*arguments: object, backend: str = "") -> Measured:
    run = median_of_three([*DDPLAN, "solve", *arguments, "--epsilon", 1e-4, "--json"], {"DDPLAN_BACKEND": backend})
    assert run.result["status"] == "solved", run
    return run


def compared(name: str, ours: Measured, theirs: Measured, ratios: list[float]) -> Row:
    assert abs(ours.result["value"] - theirs.result["value"]) < 3e-4, (name, ours, theirs)
    ratios.append(theirs.cpu / ours.cpu)
    return name, ours.cpu, round(ours.megabytes), theirs.cpu, ratios[-1]


def beside_spudd() -> Iterator[Row]:
    ratios: list[float] = []
    baselines = {file: measure([sys.executable, BASELINE, CORPUS / file]) for file in SPUDD_FILES}
    for file, baseline in baselines.items():
        yield compared(file, solve(CORPUS / file), baseline, ratios)
    yield "geometric mean", "", "", "", geometric_mean(ratios)
    file = "classic/factory3.dat"
    yield compared(f"{file} `--engine symbolic`", solve(CORPUS / file, "--engine", "symbolic"), baselines[file], [])
    recon = solve(CORPUS / (file := "ippc2011/recon_inst_mdp__1.spudd"))
    yield file, recon.cpu, round(recon.megabytes), "not run", ""


def beside_storm() -> Iterator[Row]:
    ratios: list[float] = []
    for name, jani in STORM_PROBLEMS.items():
        problem = CORPUS / "qcomp" / name
        ours = solve(problem.with_name("domain.pddl"), problem, "--objective", "maxprob")
        yield compared(name, ours, measure([sys.executable, "-c", STORM_SCRIPT, problem.with_name(jani)]), ratios)
    yield "geometric mean", "", "", "", geometric_mean(ratios)


def both_stores() -> Iterator[Row]:
    for file in SPUDD_FILES:
        cudd, builtin = (solve(CORPUS / file, "--engine", "symbolic", backend=name) for name in ("cudd", "builtin"))
        yield file, cudd.cpu, builtin.cpu, builtin.cpu / cudd.cpu


if __name__ == "__main__":
    races = {
        "spudd": (HEADER, beside_spudd),
        "storm": (HEADER, beside_storm),
        "stores": (["problem", "CUDD (s)", "built-in (s)", "ratio"], both_stores),
    }
    if len(sys.argv) != 2 or sys.argv[1] not in races:
        sys.exit(__doc__)
    require_corpus()
    header, race = races[sys.argv[1]]
    print_table(header, race())
