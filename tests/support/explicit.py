"""A plain numpy solver that shares no code with the product: dense matrices, and policy iteration for the rest."""

from dataclasses import dataclass, field

import numpy as np


@dataclass
class Explicit:
    """choices[s] lists (name, reward, {successor: probability}). A goal has none."""

    states: list
    choices: list
    start: dict
    goal: set = field(default_factory=set)
    final: list | None = None

    def mean(self, values):
        return float(sum(p * values[s] for s, p in self.start.items()))

    def backup(self, values, discount, goal_reward=0.0):
        arrival = discount * values + goal_reward * self.goal_indicator()
        return np.array([max((r + _dot(row, arrival) for _, r, row in own), default=0.0) for own in self.choices])

    def goal_indicator(self):
        return np.array([float(s in self.goal) for s in range(len(self.states))])

    def finite(self, discount, horizon, goal_reward=0.0):
        """Each state's optimal value with a horizon or a discount."""
        if horizon is None:
            return self._discounted(discount, goal_reward)
        values = np.array(self.final or [0.0] * len(self.states))
        for _ in range(horizon):
            values = self.backup(values, discount, goal_reward)
        return values

    def _discounted(self, discount, goal_reward):
        paid = self._with_goal_reward(goal_reward)
        return _improve(paid, [0 if own else None for own in paid], discount)

    def _with_goal_reward(self, amount):
        goal = self.goal_indicator()
        return [[(name, r + amount * _dot(row, goal), row) for name, r, row in own] for own in self.choices]

    def stopping(self, goal_reward):
        """Total reward when a policy may stop, or None if that is unbounded."""
        return _improve(self._with_goal_reward(goal_reward), [None] * len(self.states), 1.0)

    def probability(self):
        unpaid = Explicit(self.states, [[(n, 0.0, row) for n, _, row in own] for own in self.choices], {}, self.goal)
        return unpaid.stopping(1.0) + self.goal_indicator()

    def cost(self):
        """Least expected cost of the likeliest policies, until the goal is reached or out of reach."""
        chance = self.probability()
        likeliest = [
            [choice for choice in own if chance[s] > 1e-12 and _dot(choice[2], chance) > chance[s] - 1e-11]
            for s, own in enumerate(self.choices)
        ]
        values = _improve(self._only_reachable(likeliest), _ending_policy(self._only_reachable(likeliest)), 1.0)
        return None if values is None else -values

    def _only_reachable(self, choices):
        seen = list(self.start)
        for state in seen:
            seen += {t for _, _, row in choices[state] for t in row} - set(seen)
        return [own if state in seen else [] for state, own in enumerate(choices)]


def _dot(row, values):
    return sum(p * values[s] for s, p in row.items())


def _ending_policy(choices):
    policy, ending = [None] * len(choices), {s for s, own in enumerate(choices) if not own}
    for _ in choices:
        for state, own in enumerate(choices):
            for index, (_, _, row) in enumerate(own):
                if state not in ending and ending & row.keys():
                    policy[state] = index
                    ending.add(state)
    return policy


def _improve(choices, policy, discount):
    """Policy iteration from a policy that ends. Strict improvement leads to one that does not only if it gains."""
    size = len(choices)
    while True:
        matrix, rewards = np.zeros((size, size)), np.zeros(size)
        for state, index in enumerate(policy):
            if index is not None:
                _, rewards[state], row = choices[state][index]
                matrix[state, list(row)] = list(row.values())
        taken = [[] if index is None else [choices[state][index]] for state, index in enumerate(policy)]
        if discount == 1 and any(own and index is None for own, index in zip(taken, _ending_policy(taken))):
            return None
        values, is_stable = np.linalg.solve(np.eye(size) - discount * matrix, rewards), True
        for state, own in enumerate(choices):
            q = [r + discount * _dot(row, values) for _, r, row in own]
            if q and max(q) > values[state] + 1e-10:
                policy[state], is_stable = int(np.argmax(q)), False
        if is_stable:
            return values


def policy_value(explicit, policy, discount, horizon, goal_reward=0.0, steps=3000):
    """What the product's policy earns, by pushing the start distribution forward. Also its goal probability."""
    mass, earned, weight = dict(explicit.start), goal_reward * explicit.mean(explicit.goal_indicator()), 1.0
    reached, chosen = explicit.mean(explicit.goal_indicator()), {}
    for step in range(steps if horizon is None else horizon):
        following = {}
        for state, p in mass.items():
            key = state, None if horizon is None else horizon - step
            if key not in chosen:
                chosen[key] = policy(explicit.states[state], key[1])
            if chosen[key] is not None:
                _, reward, row = next(choice for choice in explicit.choices[state] if choice[0] == chosen[key])
                arriving = sum(q for successor, q in row.items() if successor in explicit.goal)
                earned, reached = earned + weight * p * (reward + goal_reward * arriving), reached + p * arriving
                for successor, q in row.items():
                    following[successor] = following.get(successor, 0.0) + p * q
        mass, weight = following, weight * discount
        if weight * sum(mass.values()) < 1e-12:
            break
    if horizon is not None and explicit.final:
        earned += weight * _dot(mass, explicit.final)
    return earned, reached
