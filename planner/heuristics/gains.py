"""Bounds what can still be earned on the way, when there is neither a discount nor a horizon.

A reward that can be had only so often comes with a change that cannot be undone for nothing. So each gain is booked to
a variable that its action changes, and the projection on that variable counts how often it can be had.
"""

from contextlib import suppress
from weakref import WeakKeyDictionary

from ...diagrams import Add
from ...model import Action, DiagramModel, Variable
from ..progress import UnboundedError
from .projection import Projection, TooManyCases

_known: WeakKeyDictionary[DiagramModel, Add | None] = WeakKeyDictionary()


def gains_to_come(model: DiagramModel) -> Add | None:
    """Without the goal reward. None if no such bound is found."""
    if model not in _known:
        _known[model] = _find(model)
    return _known[model]


def _find(model: DiagramModel) -> Add | None:
    encoding = model.encoding
    gains = {term: term.maximum(0) for action in model.actions for term in action.rewards if term.extremes()[1] > 0}
    paid = [(action, term) for action in model.actions for term in action.rewards if term in gains]
    unbooked = set(paid)
    candidates: dict[Variable, set[tuple[Action, Add]]] = {}
    for action, term in paid:
        read = {*encoding.tested(term), *encoding.tested(action.precondition)}
        for variable in read.intersection(v for factor in action.factors for v in factor.variables):
            candidates.setdefault(variable, set()).add((action, term))
    total = encoding.zero
    for variable in encoding.bottom_up(candidates):
        if own := candidates[variable] & unbooked:
            with suppress(UnboundedError, TooManyCases):
                projection = Projection(model, [variable])
                actions = projection.actions(lambda a, own=own: [gains[t] for t in a.rewards if (a, t) in own])  # type: ignore[misc]
                total += projection.solve(actions, model.manager.false, 0, may_stop=True)
                unbooked -= own
    return None if unbooked or total.extremes()[1] == float("inf") else total
