"""The ground task as one dialect reads it, with the conditions under which the other would not."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ...base import InputError, InputWarning
from ...model.circuit.expressions import Node, in_order
from ...model.circuit.faults import Doubt
from ...model.exact import Number
from .dialects import DIFFERENCES
from .grounding import RULES, Condition, Grounder

_BROKEN = "a state that breaks this invariant, where pyRDDLGym ends the run and rddlsim goes on; here it goes on"
_AT_ONCE = "warning: this holds at the start, so the run ends at once; rddlsim takes one step before it looks"


class Formulas(NamedTuple):
    following: list[Node]
    reward: Node
    rules: list[Condition]
    endings: list[Condition]
    doubts: list[Doubt]

    def rewritten(self, change: Callable[[Node], Node]) -> "Formulas":
        return Formulas(
            [change(node) for node in self.following],
            change(self.reward),
            [Condition(change(node), place) for node, place in self.rules],
            [Condition(change(node), place) for node, place in self.endings],
            [doubt._replace(node=change(doubt.node)) for doubt in self.doubts],
        )


class Warner:
    """Warns once of each difference, however many models are made of the task."""

    def __init__(self) -> None:
        self._given: set[str] = set()

    def of(self, difference: str, place: InputError) -> Callable[[], None]:
        def warn() -> None:
            if difference not in self._given:
                self._given.add(difference)
                message = f"warning: a run can meet {difference}. Choose with --dialect rddlsim or pyrddlgym"
                warnings.warn(InputWarning(str(InputError(message, *place.args[1:]))), stacklevel=2)

        return warn


def formulas_of(grounder: Grounder, start: Sequence[Number], dialect: str | None, warner: Warner) -> Formulas:
    make, following = grounder.make, grounder.following()
    rules, reward, endings = grounder.conditions(*RULES), grounder.reward(), grounder.conditions("termination")
    switched, switches = Formulas(following, reward, rules, endings, []), [] if dialect else grounder.switches
    settled = make.substituting({switch.data[0]: make.false for switch in switches})
    formulas, at_start = switched.rewritten(settled), make.substituting(dict(enumerate(map(make.constant, start))))
    for node, place in grounder.conditions("state-invariants"):
        if at_start(settled(node)) is make.false:
            raise InputError("the start state breaks this invariant", *place.args[1:])
        broken = Condition(make.negation(settled(node)), place)
        if dialect == "pyrddlgym":
            if grounder.reads_action(node):
                raise InputError(
                    "for pyRDDLGym an invariant ends the run, so it cannot read the action", *place.args[1:]
                )
            formulas.endings.append(broken)
        elif not dialect:
            formulas.doubts.append(Doubt(broken.node, warner.of(_BROKEN, place)))
    for switch, difference in zip(switches, DIFFERENCES):
        flipped = make.substituting({own.data[0]: make.constant(own is switch) for own in switches})
        for node, place, is_of_a_step in _differences(grounder, formulas, switched.rewritten(flipped)):
            formulas.doubts.append(Doubt(node, warner.of(difference, place), is_of_a_step))
        for rule, place in rules:  # no run takes an action that only the other dialect allows
            for part in _parts_about_the_state(grounder, rule, switch):
                differs = make.negation(make.equal(settled(part), flipped(part)))
                formulas.doubts.append(Doubt(differs, warner.of(difference, place), False))
    for node, place in endings if dialect == "rddlsim" else ():
        if at_start(node) is make.true:
            warnings.warn(InputWarning(str(InputError(_AT_ONCE, *place.args[1:]))), stacklevel=2)
    return formulas


def _parts_about_the_state(grounder: Grounder, rule: Node, switch: Node) -> list[Node]:
    """The largest ones that read the switch, and no action."""
    acting = sum(node.states for node in grounder.inputs[len(grounder.states) :]) if rule.states & switch.states else 0
    mixed = [node for node in in_order([rule]) if node.states & acting] if acting else []
    parts = [arg for node in mixed for arg in node.args if arg.states & switch.states and not arg.states & acting]
    return [part for part in dict.fromkeys(parts) if part is not switch]


def _differences(grounder: Grounder, one: Formulas, other: Formulas) -> Iterator[tuple[Node, InputError, bool]]:
    make, task = grounder.make, grounder.task
    for (fluent, _, _), *pair in zip(grounder.states, one.following, other.following):
        if pair[0] is not pair[1]:
            yield make.negation(make.equal(*pair)), grounder.fault(fluent, ""), True
    yield (
        make.negation(make.equal(one.reward, other.reward)),
        task.source.error(task.domain.settings["reward"].at, ""),
        True,
    )
    for (node, place), (other_node, _) in zip(one.rules + one.endings, other.rules + other.endings):
        yield make.negation(make.equal(node, other_node)), place, False
