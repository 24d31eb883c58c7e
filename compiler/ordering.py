"""Chooses the order of the variables in the diagrams."""

from collections.abc import Iterable


def order_variables(count: int, influences: Iterable[tuple[list[int], int]], paying: set[int]) -> list[int]:
    """Depth first from the variables that the reward reads, through their parents, the most influential first.

    A value function then tests what pays at the top, and beneath each variable those that decide its future.
    `influences` are pairs of some variables and one whose next value depends on them.
    """
    parents: list[set[int]] = [set() for _ in range(count)]
    for causes, variable in influences:
        parents[variable].update(causes)
    children = [0] * count
    for variable, own in enumerate(parents):
        for cause in own - {variable}:
            children[cause] += 1

    def last_to_first(variables: Iterable[int]) -> list[int]:
        return sorted(variables, key=lambda variable: (children[variable], -variable))

    order: dict[int, None] = {}
    stack = [*reversed(range(count)), *last_to_first(paying)]
    while stack:
        if (variable := stack.pop()) not in order:
            order[variable] = None
            stack += last_to_first(parents[variable].difference(order))
    return list(order)
