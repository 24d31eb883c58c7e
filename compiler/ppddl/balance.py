"""Shows from an action's schema alone that it trades an atom of a group for another, so that no instance is read."""

from collections.abc import Mapping

from ...base import checkpoint
from ...parser import ppddl_ast as ast
from .ground import GroundAction, Key
from .lifted import required_atoms

Outcome = tuple[tuple[Key, bool], ...]  # literals, with variables among their terms
_MOST_OUTCOMES = 64


class Balance:
    def __init__(self, action: ast.Action) -> None:
        self._required = set(map(_key, required_atoms(action.precondition)))
        self._added_in_bulk: set[str] = set()  # predicates, by a `forall` or among too many outcomes
        self._outcomes = self._flattened(action.effect)
        terms = {term for outcome in self._outcomes for key, _ in outcome for term in key[1:]}
        self._constants = {term for term in terms if not term.startswith("?")}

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

    def has_namesakes(self, action: GroundAction) -> bool:
        """Whether two of its terms are one object in this instance."""
        arguments = action.name[:-1].split(" ")[1:]
        return len(set(arguments) - self._constants) < len(arguments)

    def most_adds(self, shared: Mapping[str, tuple[int, ...]]) -> int | None:
        """To groups of these predicates' atoms that agree in the arguments at these positions.

        None unless each add is paid for. Where there are several, namesakes may put two in one group.
        """

        def group(key: Key) -> Key:
            return tuple([key[1 + position] for position in shared[key[0]]])

        most = 0
        for outcome in self._outcomes:
            own = dict.fromkeys([literal for literal in outcome if literal[0][0] in shared])
            spent = {group(key) for key, is_added in own if not is_added and key in self._required}
            gained = [group(key) for key, is_added in own if is_added]
            if not spent.issuperset(gained) or len(set(gained)) < len(gained):
                return None
            most = max(most, len(gained))
        return most if self._added_in_bulk.isdisjoint(shared) else None


def _key(atom: ast.Atom) -> Key:
    return atom.name, *(term.text for term in atom.terms)
