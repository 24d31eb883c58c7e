"""Random factories, after the description in Feng, Hansen and Zilberstein (2003), whose own problem is unpublished.

The variables are the steps of a process, in order. An action works on one step, succeeds more often when earlier
steps are done, and may spoil another step. Every variable is made true by some action and false by another, so
nearly all states are reachable. The product pays by its last steps, and each action has its own random cost.
"""

import random

from .text import boolean_tree, chance, check_range, header

_REACH = 5  # how far apart in the process two steps can be and still affect each other
_PAYING_STEPS = 3


def widget(variables: int = 20, actions: int = 25, seed: int = 0) -> str:
    check_range("variables", variables, 2, 1000)
    check_range("actions", actions, 2, 1000)
    draw = random.Random(seed).random  # the one method whose results Python promises to keep

    def between(least: float, most: float) -> float:
        return round(least + (most - least) * draw(), 2)

    def near(step: int, steps: range) -> int | None:
        others = [other for other in steps if other != step and abs(other - step) <= _REACH]
        return others[int(draw() * len(others))] if others else None

    names = [f"step{number}" for number in range(1, variables + 1)]
    trees: list[dict[int, str]] = [{} for _ in range(actions)]
    for job in range(max(variables, actions)):
        step = job if job < variables else int(draw() * variables)
        needs = sorted({other for _ in range(2) if (other := near(step, range(step))) is not None})
        best, worst = between(0.7, 0.95), between(0.05, 0.3)
        trees[job % actions][step] = boolean_tree(
            [names[step], *(names[other] for other in needs)],
            lambda done, *ready, best=best, worst=worst: chance(1 if done else best if all(ready) else worst),
        )
    for step, name in enumerate(names):
        free = [own for own in trees if step not in own]
        neighbours = [own for own in free if any(abs(other - step) <= _REACH for other in own)] or free
        if neighbours:
            survives = between(0.3, 0.8)
            neighbours[int(draw() * len(neighbours))][step] = f"({name} (true {chance(survives)}) (false {chance(0)}))"

    lines = header(
        f"A widget factory: {variables} variables, {actions} actions, seed {seed}.", names, [False] * variables
    )
    for number, own in enumerate(trees, 1):
        lines.append(f"action work{number} {between(0, 0.3):g}")
        lines += [f"  {name} {own.get(step, f'(SAME{name})')}" for step, name in enumerate(names)]
        lines.append("endaction")
    paying = names[-_PAYING_STEPS:]
    lines += [f"reward {boolean_tree(paying, lambda *done: f'({(sum(done) / len(done)) ** 2:.2f})')}", "discount 0.9"]
    return "\n".join(lines) + "\n"
