"""Finds variables that can no longer matter, so that states which differ only in those are listed once.

An anchor is a variable that cannot get back to some of its values. Once it has left them behind, no action that needs
them applies again, and what only those actions read is dead.
"""

from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ...base import Memo, check_limits, checkpoint
from ...diagrams import Add, Bdd
from ...model import DiagramModel, Encoding, Factor, Variable

_MOST_ACTIONS = 50_000


class Rule(NamedTuple):
    anchor: Variable
    dead: list[list[Variable]]  # for each of its values


_known: WeakKeyDictionary[DiagramModel, list[Rule]] = WeakKeyDictionary()


def forgetting_rules(model: DiagramModel) -> list[Rule]:
    """No anchor is ever forgotten, so the rules do not disturb each other."""
    if model not in _known:
        is_worth_a_look = len(model.actions) <= _MOST_ACTIONS and any(~action.precondition for action in model.actions)
        _known[model] = _Analysis(model).rules() if is_worth_a_look else []
    return _known[model]


def extended(encoding: Encoding, rules: list[Rule], function: Add) -> Add:
    """A function of the states whose dead variables are 0, for all states."""
    for anchor, dead in rules:
        zeros = [encoding.manager.conjunction([(2 * bit, False) for v in own for bit in v.bits]) for own in dead]
        cases = [encoding.given(function, anchor, value).restrict(cube) for value, cube in enumerate(zeros)]
        function = encoding.select(anchor, cases)
    return function


class _Analysis:
    def __init__(self, model: DiagramModel) -> None:
        self._model, self._encoding = model, model.encoding
        # For each variable and each action that reads it, or changes it: the values that the action needs.
        self._readers: dict[Variable, list[dict[Variable, int]]] = {v: [] for v in model.encoding.variables}
        self._writers: dict[Variable, dict[tuple[int | None, Factor], None]] = {v: {} for v in model.encoding.variables}
        tested, reads = Memo[Add | Bdd, list[Variable]](model.encoding.tested), Memo(self._reads)
        for action in model.actions:
            checkpoint()
            needs = self._encoding.fixed_by(action.precondition)
            read = set(tested[action.precondition]).union(*map(tested.__getitem__, action.rewards))
            for factor in action.factors:
                read.update(reads[factor])
                for variable in factor.variables:
                    self._writers[variable][needs.get(variable), factor] = None
            for variable in read:
                self._readers[variable].append(needs)
        always: list[Add | Bdd] = [model.goal, *model.final_rewards]
        for variable in {v for diagram in always for v in self._encoding.tested(diagram)}:
            self._readers[variable].append({})

    def _reads(self, factor: Factor) -> list[Variable]:
        """For other variables' sake."""
        encoding = self._encoding
        reads = [*encoding.tested(factor.table), *set(encoding.tested(factor.table, True)).difference(factor.variables)]
        return [variable for variable in reads if (variable,) != factor.variables]

    def _new_values(self, variable: Variable, factor: Factor) -> list[int]:
        encoding, values = self._encoding, []
        changing = (factor.table > 0) & encoding.keeps(variable).equals(0)
        while changing:
            values.append(variable.read(encoding.some_transition(changing)[1]))
            changing -= encoding.has_code(variable, values[-1], primed=True)
        return values

    def _ahead(self, anchor: Variable) -> list[set[int]]:
        """The values that the anchor can still take, from each."""
        steps: dict[int | None, set[int]] = {}
        gives = Memo(partial(self._new_values, anchor))
        for before, factor in self._writers[anchor]:
            steps.setdefault(before, set()).update(gives[factor])
        found = []
        for value in range(len(anchor.values)):
            checkpoint()
            reached = {value, *steps.get(None, ())}
            stack = list(reached)
            while stack:
                stack += (new := set(steps.get(stack.pop(), ())) - reached)
                reached |= new
            found.append(reached)
        return found

    def rules(self) -> list[Rule]:
        needed_at: dict[Variable, dict[Variable, set[int]]] = {}  # by anchor: where each variable is read
        for variable, readers in self._readers.items():
            check_limits()
            always_needed = set(readers[0]).intersection(*readers) if readers else ()
            for anchor in self._encoding.bottom_up(always_needed):
                if anchor is not variable:
                    needed_at.setdefault(anchor, {})[variable] = {needs[anchor] for needs in readers}
        rules, anchors, forgotten = [], set[Variable](), set[Variable]()
        for anchor, read in sorted(needed_at.items(), key=lambda item: -len(item[1])):
            if anchor not in forgotten:
                dead = [
                    [v for v, at in read.items() if v not in anchors and not at & ahead]
                    for ahead in self._ahead(anchor)
                ]
                if any(dead):
                    rules.append(Rule(anchor, dead))
                    anchors.add(anchor)
                    forgotten.update(*dead)
        return rules
