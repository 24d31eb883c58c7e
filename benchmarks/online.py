"""The on-line agent beside `random` and `noop` on our simulator: 30 episodes in 60 s, on models too large to solve."""

from collections.abc import Sequence

from measuring import CORPUS, DDPLAN, measure, print_table, require_corpus

INSTANCES = [("sysadmin", 5), ("game_of_life", 10), ("elevators", 8), ("traffic", 1), ("crossing_traffic", 7)]


def scores(domain: str, number: int) -> Sequence[object]:
    command = [*DDPLAN, "simulate", CORPUS / f"ippc2011/{domain}_inst_mdp__{number}.spudd", "--json", "--agent"]
    runs = [measure([*command, agent]) for agent in ("planner", "random", "noop")]
    cells = [f"{run.result['mean']:.1f} ± {run.result['upper'] - run.result['mean']:.1f}" for run in runs]
    return f"{domain} {number}", *cells, round(runs[0].megabytes)


if __name__ == "__main__":
    require_corpus()
    print_table(["instance", "ddplan", "random", "noop", "ddplan (MB)"], (scores(*instance) for instance in INSTANCES))
