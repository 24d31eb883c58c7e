"""Shows from an action's schema alone that it trades an atom of a group for another, so that no instance is read."""

from collections.abc import Mapping

from ...base import checkpoint
from ...parser import ppddl_ast as ast
from .ground import Key
from .lifted import required_atoms

Outcome = tuple[tuple[Key, bool], ...]  # literals, with variables among their terms
_MOST_OUTCOMES = 64


class Balance:
    def __init__(self, action: ast.Action) -> None:
        self._required = set(map(_key, required_atoms(action.precondition)))
        self._added_in_bulk: set[str] = set()  # predicates, by a `forall` or among too many outcomes
        self._outcomes = self._flattened(action.effect)

    def _flattened(self, effect: ast.Effect) -> list[Outcome]:
        """A condition counts as one more draw."""
        if isinstance(effect, ast.Literal):
            return [((_key(effect.atom), effect.positive),)]
        if isinstance(effect, ast.When):
            return [(), *self._flattened(effect.body)]
        if isinstance(effect, ast.Probabilistic):
            return [(), *(outcome for _, inner in effect.outcomes for outcome in self._flattened(inner))]
        if isinstance(effect, ast.ForAll):
            return self._in_bulk(self._flattened(effect.body))
        outcomes: list[Outcome] = [()]
        for part in effect.parts if isinstance(effect, ast.Effects) else ():
            checkpoint()
            own = self._flattened(part)
            own = own if len(own) * len(outcomes) <= _MOST_OUTCOMES >= len(outcomes[0]) else self._in_bulk(own)
            outcomes = [first + second for first in outcomes for second in own]
        return outcomes

    def _in_bulk(self, outcomes: list[Outcome]) -> list[Outcome]:
        self._added_in_bulk |= {key[0] for outcome in outcomes for key, is_added in outcome if is_added}
        return [()]

    def holds(self, shared: Mapping[str, tuple[int, ...]]) -> bool:
        """For groups of these predicates' atoms that agree in the arguments at these positions.

        Two adds may turn out to be of one group. What they spend must then be two atoms of it, which never both hold.
        """

        def group(key: Key) -> Key:
            return tuple([key[1 + position] for position in shared[key[0]]])

        for outcome in self._outcomes:
            own = dict.fromkeys([literal for literal in outcome if literal[0][0] in shared])
            spent = {group(key): key[0] for key, is_added in own if not is_added and key in self._required}
            predicates = [spent.get(group(key)) for key, is_added in own if is_added]
            if None in predicates or len(set(predicates)) < len(predicates):
                return False
        return self._added_in_bulk.isdisjoint(shared)


def _key(atom: ast.Atom) -> Key:
    return atom.name, *(term.text for term in atom.terms)
