"""Redraws figures 2, 3 and 4 of Feng, Hansen and Zilberstein (2003) on widget problems, and prints their numbers.

It needs the `plot` extra.
"""

import json
from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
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
TIMED = {name: (*options, "--trials", 10**9) for name, options in SAMPLERS.items() if name != "sRTDP mixed"}
TIMED["LAO*"] = "--algorithm", "lao", "--heuristic", "constant"
STYLES = dict(zip([*SAMPLERS, "LAO*"], ("k-", "C0-", "C1--", "C4-", "C2:", "C3-")))
LEARNERS = {name: (*options, "--optimism", 0) for name, options in SAMPLERS.items()}  # the paper's have none
SIZES, TICKS, TIMES = (20, 26, 32, 40), (0.25, 0.5, 1, 2, 4), np.geomspace(0.25, 4, 49)
LEVEL = 0.001  # gaps that differ by less
Floats = NDArray[np.float64]


class Run(NamedTuple):
    columns: dict[str, Floats]  # of its trace
    seconds: float


def traced(command: str, problem: str, options: Sequence[object]) -> Run:
    run = measure([*DDPLAN, command, "-", *options, "--trace", "-", "--json"], problem)
    rows = [json.loads(line) for line in run.output.splitlines()[:-1]]
    columns = {name: np.array([row[name] for row in rows], float) for name in rows[0]}
    return Run(columns, run.cpu)


def spread(numbers: Iterable[float]) -> str:
    listed = list(numbers)
    return f"{np.mean(listed):.3g} ({min(listed):.3g} to {max(listed):.3g})"


def save(title: str, x: str, y: str, path: Path) -> None:
    figure = plt.gcf()
    figure.suptitle(title)
    figure.supxlabel(x)
    figure.supylabel(y)
    lines = {label: line for axis in figure.axes for line, label in zip(*axis.get_legend_handles_labels())}
    figure.legend(lines.values(), lines, loc="outside right center", fontsize="small")
    figure.savefig(path, dpi=80)
    plt.close()


def optimum_of(problem: str) -> float:
    result = measure([*DDPLAN, "solve", "-", "--algorithm", "lao", "--json"], problem).result
    assert result["status"] == "solved"
    return float(result["value"])


def mean_gap_in_time(problems: dict[str, float], options: Sequence[object]) -> Floats:
    """At each of `TIMES`, over problems with these optima. Each run has the machine to itself."""
    gaps = []
    for text, optimum in problems.items():
        columns = traced("solve", text, (*options, "--time-limit", TIMES[-1])).columns
        uppers = np.append(np.nan, columns["upper"])  # there is none before the first line
        gaps.append(uppers[np.searchsorted(columns["seconds"], TIMES, "right")] - optimum)
    return np.maximum(np.mean(gaps, axis=0), 0)


def against_time(seeds: range, folder: Path) -> None:
    axes = plt.subplots(1, len(SIZES), figsize=(14, 4), sharex=True, sharey=True, layout="constrained")[1]

    def row(axis: Axes, size: int) -> Sequence[object]:
        problems = {text: optimum_of(text) for text in (domains.widget(size, size + 5, seed) for seed in seeds)}
        gaps = {name: mean_gap_in_time(problems, options) for name, options in TIMED.items()}
        for name, own in gaps.items():
            axis.plot(TIMES, own, STYLES[name], label=name)
        is_behind = ~(gaps["sRTDP by value"] < gaps["RTDP"] - LEVEL)
        ahead = TIMES[~is_behind]
        if len(ahead):
            axis.axvspan(ahead[0], ahead[-1], color="C0", alpha=0.1, label="sRTDP by value is ahead of RTDP")
        axis.set(title=f"{size} variables", xscale="log")
        axis.set_xticks(TICKS, map(str, TICKS))
        axis.minorticks_off()
        span = f"{ahead[0]:.2f} to {ahead[-1]:.2f}" if len(ahead) else "never"
        return size, *(f"{own[-1]:.3f}" for own in gaps.values()), span

    print_table(["variables", *TIMED, "sRTDP by value is ahead (s)"], map(row, axes, SIZES))
    save("Figure 2: start value against time", "seconds", "above the optimum (mean)", folder / "figure2.png")


def against_trials(problems: list[str], pool: ThreadPoolExecutor, folder: Path) -> None:
    optima = list(pool.map(optimum_of, problems))
    pending = {name: [pool.submit(traced, "solve", text, own) for text in problems] for name, own in SAMPLERS.items()}
    plt.figure(figsize=(9, 4.5), layout="constrained")

    def row(name: str) -> Sequence[object]:
        runs = [future.result() for future in pending[name]]
        gaps = np.maximum([run.columns["value"] - optimum for run, optimum in zip(runs, optima)], 0)
        plt.plot(range(1, 101), gaps.mean(axis=0), STYLES[name], label=name)
        sizes = [run.columns["updated"][-1] / run.columns["steps"][-1] for run in runs]
        after = [spread(gaps[:, trials - 1].round(3)) for trials in (20, 100)]
        return name, *after, f"{np.mean(sizes):,.1f}", float(np.mean([run.seconds for run in runs]))

    print_table(["", "gap after 20 trials", "after 100", "states a backup", "CPU s"], map(row, SAMPLERS))
    save("Figure 3: start value against trials", "trials", "above the optimum (mean)", folder / "figure3.png")


def learning(problems: list[str], repeats: int, pool: ThreadPoolExecutor, folder: Path) -> None:
    pending = {
        name: [pool.submit(traced, "learn", text, (*options, "--seed", i)) for text in problems for i in range(repeats)]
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
    parser.add_argument("--runs", type=int, default=4, help="of each learner on each problem")
    parser.add_argument("--learned", type=int, default=5, help="the learners get widget seeds 1 to this")
    parser.add_argument("--workers", type=int, default=2, help="for the figures against trials")
    parser.add_argument("--timed", type=int, default=3, help="the figure against time gets seeds 1 to this")
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent / "../docs/figures")
    arguments = parser.parse_args()
    arguments.folder.mkdir(exist_ok=True)
    against_time(range(1, arguments.timed + 1), arguments.folder)
    widgets = [domains.widget(20, 25, seed) for seed in range(1, arguments.problems + 1)]
    with ThreadPoolExecutor(arguments.workers) as executor:
        against_trials(widgets, executor, arguments.folder)
        learning(widgets[: arguments.learned], arguments.runs, executor, arguments.folder)
