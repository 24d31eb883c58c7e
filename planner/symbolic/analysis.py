"""What can be known on BDDs alone. A set of choices is, for each action, the states in which it may be taken."""

import math

from ...diagrams import Add, Bdd
from ..progress import Pausing, finish
from .backup import Backup, combine

Choices = dict[int, Bdd]


def choices_in(backup: Backup, states: Bdd) -> Pausing[Choices]:
    choices, active = {}, states - backup.model.goal
    for index, action in enumerate(backup.model.actions):
        if where := active & action.precondition:
            choices[index] = where
        yield None
    return choices


def states_of(backup: Backup, choices: Choices) -> Bdd:
    return combine(Bdd.__or__, choices.values(), backup.model.manager.false)


def staying(backup: Backup, choices: Choices, states: Bdd) -> Pausing[Choices]:
    """The choices that start in the states and cannot leave them."""
    kept, outside = {}, backup.transitions.image(states) - states
    for action, where in choices.items():
        if safe := (where & states) - backup.transitions.of(action).preimage(outside):
            kept[action] = safe
        yield None
    return kept


def can_reach(backup: Backup, targets: Bdd, choices: Choices) -> Pausing[Bdd]:
    active = states_of(backup, choices)
    relations = yield from backup.transitions.within(choices, active)
    while True:
        before = targets
        for relation in relations:
            targets |= active & relation.preimage(targets)
            yield None
        if targets == before:
            return targets


def almost_sure(backup: Backup, targets: Bdd, choices: Choices, region: Bdd) -> Pausing[tuple[Bdd, Choices]]:
    """Where some policy reaches a target with probability 1, and the choices that stay there.

    `region` is where a target can be reached at all.
    """
    while True:
        before, choices = choices, (yield from staying(backup, choices, region))
        if choices == before:
            return region, choices
        region = yield from can_reach(backup, targets, choices)


def can_stay(backup: Backup, choices: Choices, ends: Bdd) -> Pausing[Choices]:
    """The choices with which a policy can go on for ever, or until one of `ends`."""
    while True:
        before, choices = choices, (yield from staying(backup, choices, ends | states_of(backup, choices)))
        if choices == before:
            return choices


def can_repeat(backup: Backup, wanted: Choices, choices: Choices) -> Pausing[bool]:
    """Whether a policy within `choices` can take wanted ones, which are among them, again and again for ever."""
    region = states_of(backup, choices)
    while region:
        choices, wanted = (yield from staying(backup, choices, region)), (yield from staying(backup, wanted, region))
        before, region = region, (yield from can_reach(backup, states_of(backup, wanted), choices))
        if region == before:
            return True
    return False


class Approach:
    """A policy that may get nearer to a target at every step, and so gets there if the choices never lead astray."""

    def __init__(self, backup: Backup, targets: Bdd, choices: Choices) -> None:
        self._backup, self._choices = backup, choices
        active, constant = states_of(backup, choices), backup.model.manager.constant
        relations = finish(backup.transitions.within(choices, active))
        self.steps = constant(0)  # the fewest in which a target may be reached
        reached, frontier, count = targets, targets, 0
        while frontier:
            earlier = [relation.preimage(frontier) for relation in relations]
            frontier, count = (combine(Bdd.__or__, earlier, backup.model.manager.false) & active) - reached, count + 1
            self.steps, reached = frontier.choose(constant(count), self.steps), reached | frontier
        self.covered = reached - targets

    def decisions(self, states: Bdd, otherwise: Add) -> Add:
        """Of the actions that may get nearer, each state has the one that leaves the least expected distance."""
        backup, constant = self._backup, self._backup.model.manager.constant
        states &= self.covered
        steps = self.steps.restrict(states | backup.transitions.image(states))
        best, nearness = constant(math.inf), steps * -1
        for index, allowed in self._choices.items():
            if where := allowed & states:
                action = backup.model.actions[index]
                where &= backup.most_possible(nearness, action, where) > nearness
                expected = backup.expectation(steps, action, where)
                better = where & (expected < best)
                best, otherwise = better.choose(expected, best), better.choose(constant(index), otherwise)
        return otherwise
