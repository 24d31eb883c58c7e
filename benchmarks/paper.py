"""Redraws figures 2, 3 and 4 of Feng, Hansen and Zilberstein (2003) on widget problems, and prints their numbers.

It needs the `plot` extra.
"""

import json
from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from measuring import DDPLAN, measure, print_table
from numpy.typing import NDArray

from ddplan import domains

SAMPLERS = {
    "RTDP": ("--algorithm", "rtdp"),
    "sRTDP by value": ("--algorithm", "srtdp", "--generalize", "value"),
    "sRTDP by reachability": ("--algorithm", "srtdp", "--generalize", "reachability"),
    "sRTDP by action-reachability": ("--algorithm", "srtdp", "--generalize", "action-reachability"),
    "sRTDP mixed": ("--algorithm", "srtdp", "--generalize", "mixed"),
}
SEARCHES = {
    "LAO*, constant heuristic": ("--algorithm", "lao", "--heuristic", "constant", "--time-limit", "60"),
    "LAO*, relaxed heuristic": ("--algorithm", "lao"),
}
SWEEPERS = {
    name.replace("-", " "): ("--algorithm", name)
    for name in ("sweeping", "generalized-sweeping", "structured-sweeping")
}
STYLES = dict(
    zip([*SAMPLERS, *SEARCHES, *SWEEPERS], ("k-", "C0-", "C1--", "C4-", "C2:", "C3-", "C3--", "C5-", "C6-", "C8-"))
)
LEARNERS = {name: options for name, options in SAMPLERS.items() if name != "sRTDP by reachability"} | SWEEPERS
EQUAL_TIME = 2.0


class Run(NamedTuple):
    columns: dict[str, NDArray[np.float64]]  # of its trace
    status: str
    seconds: float
    megabytes: float


def traced(command: str, problem: str, options: Sequence[object]) -> Run:
    run = measure([*DDPLAN, command, "-", *options, "--trace", "-", "--json"], problem)
    rows = [json.loads(line) for line in run.output.splitlines()[:-1]]
    columns = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    return Run(columns, run.result["status"], run.cpu, run.megabytes)


def spread(numbers: Iterable[float]) -> str:
    listed = list(numbers)
    return f"{np.mean(listed):.3g} ({min(listed):.3g} to {max(listed):.3g})"


def save(title: str, x: str, y: str, path: Path) -> None:
    figure = plt.gcf()
    figure.suptitle(title)
    figure.supxlabel(x)
    figure.supylabel(y)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center", fontsize="small")
    figure.savefig(path, dpi=80)
    plt.close()


def planning(problems: dict[int, str], pool: ThreadPoolExecutor, folder: Path) -> None:
    optimum = {
        seed: measure([*DDPLAN, "solve", "-", "--json"], text).result["value"] for seed, text in problems.items()
    }
    methods = SAMPLERS | SEARCHES
    pending = {(m, s): pool.submit(traced, "solve", problems[s], methods[m]) for m in methods for s in problems}
    runs = {key: future.result() for key, future in pending.items()}
    gaps = {(name, seed): run.columns["value"] - optimum[seed] for (name, seed), run in runs.items()}

    axes = plt.subplots(
        1, len(problems), figsize=(16, 4), sharex=True, sharey=True, layout="constrained", squeeze=False
    )[1][0]
    for axis, seed in zip(axes, problems):
        axis.set(title=f"widget {seed}", xscale="log")
        for name in methods:
            axis.plot(runs[name, seed].columns["seconds"], gaps[name, seed], STYLES[name], label=name)
    save("Figure 2: start value against time", "seconds", "above the optimum", folder / "figure2.png")

    plt.figure(figsize=(9, 4.5), layout="constrained")
    for name in SAMPLERS:
        plt.plot(range(1, 101), np.mean([gaps[name, seed] for seed in problems], axis=0), STYLES[name], label=name)
    save("Figure 3: start value against trials", "trials", "above the optimum (mean)", folder / "figure3.png")

    def gap_in_time(name: str, seed: int) -> float:
        options = (*SAMPLERS[name], "--trials", 10**9, "--time-limit", EQUAL_TIME, "--json")
        value = measure([*DDPLAN, "solve", "-", *options], problems[seed]).result["upper"]
        return float(max(0, round(value - optimum[seed], 3)))

    def row(name: str) -> Sequence[object]:
        own = [runs[name, seed] for seed in problems]
        cost = spread(run.seconds for run in own), round(max(run.megabytes for run in own))
        if name in SEARCHES:
            return name, "", f"solved {sum(run.status == 'solved' for run in own)} of {len(own)}", "", "", *cost
        after = [spread(max(0, round(gaps[name, seed][trials - 1], 3)) for seed in problems) for trials in (20, 100)]
        sizes = [run.columns["updated"][-1] / run.columns["steps"][-1] for run in own]
        return name, *after, spread(map(partial(gap_in_time, name), problems)), f"{np.mean(sizes):,.1f}", *cost

    header = ["", "gap after 20 trials", "after 100", f"after {EQUAL_TIME:g} s", "states a backup", "CPU s", "MB"]
    print_table(header, map(row, methods))


def learning(problems: dict[int, str], repeats: int, pool: ThreadPoolExecutor, folder: Path) -> None:
    pending = {
        name: [
            pool.submit(traced, "learn", text, (*options, "--seed", i))
            for text in problems.values()
            for i in range(repeats)
        ]
        for name, options in LEARNERS.items()
    }
    rewards = {name: np.array([run.result().columns["reward"] for run in own]) for name, own in pending.items()}
    plt.figure(figsize=(9, 4.5), layout="constrained")
    for name, table in rewards.items():
        smoothed = np.convolve(table.mean(axis=0), np.full(10, 0.1), "valid")
        plt.plot(range(10, 201), smoothed, STYLES[name], label=name)
    save("Figure 4: reward while learning", "trials", "reward a trial (mean of the last 10)", folder / "figure4.png")

    def row(name: str) -> Sequence[object]:
        table, lead = rewards[name], (rewards[name] - rewards["RTDP"]).mean(axis=1)
        margin = 2 * lead.std(ddof=1) / len(lead) ** 0.5
        return name, float(table[:, :60].mean()), float(table[:, -60:].mean()), f"{lead.mean():.2f} ± {margin:.2f}"

    print_table(["adaptive", "reward in trials 1 to 60", "141 to 200", "lead over RTDP"], map(row, LEARNERS))


if __name__ == "__main__":
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=6, help="widget seeds 1 to this")
    parser.add_argument("--runs", type=int, default=1, help="of each learner on each problem")
    parser.add_argument("--learned", type=int, default=3, help="the learners get widget seeds 1 to this")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent / "../docs/figures")
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    widgets = {seed: domains.widget(20, 25, seed) for seed in range(1, arguments.problems + 1)}
    with ThreadPoolExecutor(arguments.workers) as executor:
        planning(widgets, executor, arguments.folder)
        learning(dict(list(widgets.items())[: arguments.learned]), arguments.runs, executor, arguments.folder)
