"""A random model with its states listed, to set diagrams beside arrays."""

import random

import numpy as np

import ddplan
from ddplan.planner.symbolic.backup import Backup
from tests.support.random_spudd import RandomSpudd

DISCOUNT = 0.8


class World:
    def __init__(self, seed):
        problem = RandomSpudd(seed, discount=DISCOUNT)
        self.explicit, self.model, self.random = problem.explicit, ddplan.loads(problem.text), random.Random(seed)
        self.states = [self.model.vocabulary.encode(state) for state in self.explicit.states]
        self.backup = Backup(self.model)

    def diagram(self, numbers):
        parts = (
            self.model.manager.singleton(state).indicator() * number for state, number in zip(self.states, numbers)
        )
        return sum(parts, self.model.encoding.zero)

    def array(self, diagram):
        return np.array([diagram.at(state) for state in self.states])

    def members(self, states):
        assert not states - self.model.encoding.legal
        return {index for index, state in enumerate(self.states) if state in states}

    def draw(self, options):
        return np.array([self.random.choice(options) for _ in self.states], float)
