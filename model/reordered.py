"""A model's twin whose diagrams have another order of variables."""

from collections.abc import Sequence
from functools import cache
from typing import TypeVar

from ..diagrams import Add, Bdd
from .actions import Action, Factor
from .diagram_model import DiagramModel
from .encoding import Encoding

_Kind = TypeVar("_Kind", Add, Bdd)


class Translation:
    """Between two encodings of the same variables."""

    def __init__(self, source: Encoding, target: Encoding) -> None:
        self._target, self.variables = target.manager, dict(zip(source.variables, target.variables))
        self._bits = [bit for old in dict.fromkeys(source.owner) for bit in self.variables[old].bits]

    def state(self, state: int) -> int:
        return sum((state >> old & 1) << new for old, new in enumerate(self._bits))

    def diagram(self, diagram: _Kind) -> _Kind:
        return diagram.moved(self._target, self._bits)


def reordered(model: DiagramModel, order: Sequence[int]) -> DiagramModel:
    """`order` lists the indices of the variables from the top down. The twin's states have no names."""
    encoding = Encoding([(variable.name, variable.values) for variable in model.encoding.variables], order)
    translation = Translation(model.encoding, encoding)

    @cache
    def term(old: Add) -> Add:
        return translation.diagram(old)

    @cache
    def factor(old: Factor) -> Factor:
        return Factor(tuple(translation.variables[variable] for variable in old.variables), term(old.table))

    actions = [
        Action(a.name, translation.diagram(a.precondition), tuple(map(term, a.rewards)), tuple(map(factor, a.factors)))
        for a in model.actions
    ]
    return model.with_actions(actions).replace(
        encoding=encoding,
        start=tuple(map(factor, model.start)),
        goal=translation.diagram(model.goal),
        final_rewards=tuple(map(term, model.final_rewards)),
    )
