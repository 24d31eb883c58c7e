"""Loads and simulates every discrete, fully observable instance of the package rddlrepository, which must be installed.

With `--play`, it instead compares random play with pyRDDLGym's on the first instance of each domain.
"""

import math
import re
import statistics
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import rddlrepository

import ddplan
from ddplan.base import Random

ARCHIVE = Path(rddlrepository.__file__).parent / "archive"
NOT_DISCRETE = re.compile(r"observ-fluent|(state|action)-fluent\s*,\s*real")
SECONDS_TO_PLAY, FEWEST_EPISODES, MOST_EPISODES = 3, 10, 300


def domains() -> Iterator[tuple[Path, list[Path]]]:
    for domain in sorted(ARCHIVE.rglob("domain.rddl")):
        if not NOT_DISCRETE.search(re.sub("//.*", "", domain.read_text(errors="replace"))):
            instances = domain.parent.glob("instance*.rddl")
            yield domain, sorted(instances, key=lambda path: (len(path.name), path.name))


def slowest_load(domain: Path, instances: list[Path]) -> str:
    seconds = []
    for instance in instances:
        began = time.perf_counter()
        model = ddplan.load(domain, instance, dialect="pyrddlgym")
        seconds.append(time.perf_counter() - began)
        ddplan.simulate_online(model, "random", 1)
    return f"{len(seconds)} instances, the slowest in {max(seconds):.2f} s"


class RandomAgent:
    def __init__(self, model: ddplan.Model) -> None:
        self.model, self._random = model, Random(1)

    def act(self, state: Any, steps_left: int | None = None) -> str | None:
        model, encoded = self.model, self.model.vocabulary.encode(state)
        return None if model.is_end(encoded) else model.action_name(model.random_action(encoded, self._random))


def compared_play(domain: Path, instances: list[Path]) -> str:
    import pyRDDLGym

    environment = pyRDDLGym.make(str(domain), str(instances[0]))
    theirs, began = list[float](), time.perf_counter()
    agent = ddplan.pyrddlgym_agent(RandomAgent(model := ddplan.load(domain, instances[0], dialect="pyrddlgym")))
    while len(theirs) < (FEWEST_EPISODES if time.perf_counter() - began > SECONDS_TO_PLAY else MOST_EPISODES):
        theirs.append(agent.evaluate(environment, seed=len(theirs))["mean"])
    mean, words = statistics.mean(theirs), []
    for own in (model, ddplan.from_pyrddlgym(environment)):
        ours = ddplan.simulate_online(own, "random", MOST_EPISODES)
        error = (ours.upper - ours.mean) / 1.96 * math.sqrt(1 + MOST_EPISODES / len(theirs))
        error = max(error, statistics.stdev(theirs) / math.sqrt(len(theirs)), 1e-7 * abs(mean))
        words.append(f"{ours.mean:.5g}{' DIFFERS' if abs(ours.mean - mean) > 4 * error else ''}")
    return f"pyRDDLGym {mean:.5g}, from the files {words[0]}, from the environment {words[1]}"


def main() -> None:
    warnings.simplefilter("ignore")
    measure, wanted = compared_play if "--play" in sys.argv else slowest_load, set(sys.argv[1:]) - {"--play"}
    for domain, instances in domains():
        name = str(domain.parent.relative_to(ARCHIVE))
        if not wanted or any(word in name for word in wanted):
            try:
                print(f"{name}: {measure(domain, instances)}", flush=True)
            except Exception as error:
                print(f"{name}: {type(error).__name__}: {' '.join(str(error).split())[:300]}", flush=True)


if __name__ == "__main__":
    main()
