"""How far each algorithm, and each stage before it, overruns a time limit and a memory limit."""

from collections.abc import Sequence

from measuring import CORPUS, DDPLAN, measure, print_table, require_corpus

SECONDS, MEGABYTES = 8, 200
METHODS = ["auto", "vi --engine flat", "vi --engine symbolic", "lao", "lrtdp", "rtdp", "srtdp"]
HARD = [
    ["ippc2011/traffic_inst_mdp__1.spudd"],
    ["ippc2011/sysadmin_inst_mdp__5.spudd"],
    ["ippc2008/blocksworld/p10.pddl"],
]
SLOW_TO_GROUND = [
    ["ippc2008/rectangle-tireworld/domain.pddl", "ippc2008/rectangle-tireworld/p15*"],
    ["ippc2008/sysAdmin-SLP/domain.pddl", "ippc2008/sysAdmin-SLP/p15*"],
]


def worst(label: str, method: str, problems: list[list[str]]) -> Sequence[object]:
    overruns, peaks = [], []
    for patterns in problems:
        files = [next(CORPUS.glob(pattern)) for pattern in patterns]
        command = [*DDPLAN, "solve", *files, "--algorithm", *method.split(), "--trials", 10**9, "--time-limit", SECONDS]
        timed, confined = measure(command), measure([*command, "--memory-limit", MEGABYTES])
        assert timed.status == confined.status == 3, (command, timed, confined)
        overruns.append(timed.wall - SECONDS)
        peaks.append(confined.megabytes)
    return label, max(overruns), round(max(peaks))


if __name__ == "__main__":
    require_corpus()
    cases = [("grounding", "auto", SLOW_TO_GROUND), *((f"`{method}`", method, HARD) for method in METHODS)]
    print_table(["", f"seconds past {SECONDS}", f"peak MB under {MEGABYTES}"], (worst(*case) for case in cases))
