"""Seeded random SPUDD models, each as text and, worked out separately, as explicit matrices."""

import itertools
import random

from tests.support.explicit import Explicit


class RandomSpudd:
    """Has negative rewards, variables with unused codes, and same-step dependencies in a new order for each action."""

    def __init__(self, seed, discount=None, horizon=None):
        self.random = rng = random.Random(seed)
        self.sizes = {f"x{i}": rng.choice([1, 2, 2, 2, 3, 3, 5]) for i in range(rng.randint(1, 3))}
        self.horizon = horizon if horizon or discount else rng.choice([None, None, 1, 3, 6])
        self.discount = discount or (rng.choice([1.0, 0.9]) if self.horizon else rng.choice([0.5, 0.8, 0.9]))
        self.reward = [self._tree(list(self.sizes), self._amount) for _ in range(rng.randint(1, 2))]
        self.actions = {f"a{i}": self._action() for i in range(rng.randint(1, 3))}
        kind = rng.choice(["uniform", "point", "spread"])
        self.init = kind != "uniform" and {v: self._row(size, kind == "point") for v, size in self.sizes.items()}

    def _amount(self):
        return self.random.choice([0, -1, -2.5, 1, 0.25, -0.1])

    def _row(self, size, certain=False):
        weights = [0 if certain else self.random.choice([0, 0, 1, 2, 5]) for _ in range(size)]
        weights[self.random.randrange(size)] += 1
        return [weight / sum(weights) for weight in weights]

    def _tree(self, tests, leaf):
        if not tests or self.random.random() < 0.3:
            return leaf()
        test = self.random.choice(tests)
        rest = [other for other in tests if other != test]
        return test, [self._tree(rest, leaf) for _ in range(self.sizes[test.rstrip("'")])]

    def _action(self):
        order, trees = self.random.sample(list(self.sizes), len(self.sizes)), {}
        for position, variable in enumerate(order):
            tests = [*self.sizes, *(parent + "'" for parent in order[:position] if self.random.random() < 0.5)]
            size = self.sizes[variable]
            keeps = self.random.random() < 0.25
            trees[variable] = "same" if keeps else self._tree(tests, lambda size=size: self._row(size))
        return trees, self._tree(list(self.sizes), self._amount)

    def _write(self, tree, variable=None):
        if tree == "same":
            return f"(SAME{variable})"
        if isinstance(tree, tuple):
            branches = [f"(v{i} {self._write(branch, variable)})" for i, branch in enumerate(tree[1])]
            return f"({tree[0]} {' '.join(reversed(branches))})"
        if isinstance(tree, list) and len(tree) % 2:
            return self._write((variable + "'", tree))
        return f"({' '.join(map(repr, tree))})" if isinstance(tree, list) else f"({tree})"

    @property
    def text(self):
        declared = [f"({name} {' '.join(f'v{i}' for i in range(size))})" for name, size in self.sizes.items()]
        lines = [f"(variables {' '.join(declared)})"]
        if self.init:
            lines.append(f"init [* {' '.join(self._write((name, row)) for name, row in self.init.items())}]")
        for name, (trees, cost) in self.actions.items():
            lines += [f"action {name}", *(f"{v} {self._write(trees[v], v)}" for v in self.sizes)]
            lines += [f"cost {self._write(cost)}", "endaction"]
        lines += [f"reward [+ {' '.join(map(self._write, self.reward))}]", f"discount {self.discount}"]
        return "\n".join(lines + [f"horizon {self.horizon}"] * (self.horizon is not None)) + "\n"

    @property
    def explicit(self):
        names = list(self.sizes)
        states = list(itertools.product(*map(range, self.sizes.values())))

        def look_up(tree, state, following=None):
            while isinstance(tree, tuple):
                tree = tree[1][(following if tree[0].endswith("'") else state)[names.index(tree[0].rstrip("'"))]]
            return tree

        def chance(trees, state, following):
            product = 1.0
            for i, name in enumerate(names):
                is_kept = trees[name] == "same"
                product *= state[i] == following[i] if is_kept else look_up(trees[name], state, following)[following[i]]
            return product

        rewards = [sum(look_up(term, state) for term in self.reward) for state in states]
        choices = [
            [
                (name, reward - look_up(cost, s), {j: p for j, t in enumerate(states) if (p := chance(trees, s, t))})
                for name, (trees, cost) in self.actions.items()
            ]
            for s, reward in zip(states, rewards)
        ]
        init = self.init or {name: [1 / size] * size for name, size in self.sizes.items()}
        start = {j: p for j, state in enumerate(states) if (p := chance(init, state, state))}
        named = [{name: f"v{value}" for name, value in zip(names, state)} for state in states]
        return Explicit(named, choices, start, final=rewards if self.horizon else None)

    @property
    def value(self):
        explicit = self.explicit
        return explicit.mean(explicit.finite(self.discount, self.horizon))
