"""What the policies that `learn` saves are worth after 200 trials, on seeds 0 to 7, and the two on-line RTDP agents.

usage: python benchmarks/learning.py [policies|agents]
"""

import statistics
import sys
import time
from collections.abc import Sequence

from measuring import CORPUS, print_table, require_corpus

import ddplan
from ddplan import domains

SEEDS, EPISODES, SECONDS_A_MOVE = range(8), 20, 0.01


def exact_value(policy: ddplan.Policy, model: ddplan.Model) -> float:
    """On the true model, by pushing the start distribution forward."""
    mass, total, horizon = dict(model.starts(1 << 20)), 0.0, model.horizon
    for step in range(horizon or 400):
        following: dict[int, float] = {}
        for state, chance in mass.items():
            action = policy.decide(state, horizon - step if horizon else 0)
            total += model.discount**step * chance * model.dynamics.reward(state, action)
            for successor, p in model.successors(state, action, 1 << 20):
                following[successor] = following.get(successor, 0) + chance * p
        mass = following
    return total + sum(chance * term.at(state) for state, chance in mass.items() for term in model.final_rewards)


def learned(name: str, model: ddplan.Model, algorithm: str) -> Sequence[object]:
    values, began = [], time.process_time()
    for seed in SEEDS:
        learner = ddplan.Learner(model, algorithm, seed=seed)
        list(learner.run(ddplan.ModelEnvironment(model, seed)))
        values.append(exact_value(learner.policy, model))
    seconds = (time.process_time() - began) / len(SEEDS)
    return name, algorithm, ddplan.solve(model).value, statistics.median(values), min(values), seconds


def earned(variables: int, agent: str) -> str:
    """Discounted, over episodes of 40 steps. The agent keeps its values from one to the next."""
    model, returns = ddplan.loads(domains.widget(variables, variables + 5, seed=1)), []
    player = ddplan.OnlineAgent(model, seconds_per_move=SECONDS_A_MOVE, agent=agent)
    world = ddplan.ModelEnvironment(model)
    for _ in range(EPISODES):
        state, total = world.reset(), 0.0
        for step in range(40):
            state, reward, _ = world.step(player.act(state) or "")
            total += model.discount**step * reward
        returns.append(total)
    return f"{statistics.mean(returns):.2f} ± {2.093 * statistics.stdev(returns) / EPISODES**0.5:.2f}"


if __name__ == "__main__":
    if "agents" not in sys.argv:
        require_corpus()
        models = {"coffee": ddplan.loads(domains.example("coffee"))} | {
            f"{name} 1": ddplan.load(CORPUS / f"ippc2011/{name}_inst_mdp__1.spudd")
            for name in ("navigation", "crossing_traffic")
        }
        rows = (learned(*case, algorithm) for case in models.items() for algorithm in ("srtdp", "structured-sweeping"))
        print_table(["problem", "learner", "optimum", "median", "worst", "CPU s a run"], rows)
    if "policies" not in sys.argv:
        print_table(
            ["widget variables", "srtdp", "rtdp"], ([n, earned(n, "srtdp"), earned(n, "rtdp")] for n in (20, 40, 60))
        )
