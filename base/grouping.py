"""Splits things into groups that have nothing in common."""

from collections.abc import Hashable, Iterable, Sequence


def connected_groups(scopes: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """The indices of the scopes, grouped so that scopes which overlap are together. Order is kept."""
    leader = list(range(len(scopes)))
    first_with: dict[Hashable, int] = {}

    def find(index: int) -> int:
        while leader[index] != index:
            leader[index] = leader[leader[index]]
            index = leader[index]
        return index

    for index, scope in enumerate(scopes):
        for member in scope:
            if (other := first_with.setdefault(member, index)) != index:
                leader[find(index)] = find(other)
    groups: dict[int, list[int]] = {}
    for index in range(len(scopes)):
        groups.setdefault(find(index), []).append(index)
    return list(groups.values())
