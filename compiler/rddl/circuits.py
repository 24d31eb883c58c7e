"""Makes a circuit of the ground task, with as many of its numbers' ranges as are given."""

import math
from typing import NamedTuple

from ...base import LARGEST_NUMBER, InputError, Memo, checkpoint
from ...model import Encoding, TooLarge
from ...model.circuit.chances import terms_of
from ...model.circuit.circuit import Amount, Circuit
from ...model.circuit.expressions import MOST_VALUES, Expressions, Node, Op, keeps_whole, members
from ...model.circuit.faults import THE_REWARD, Check, Faults
from ...model.circuit.splitting import Box
from ...parser.states import bare
from ..ordering import order_variables
from .distributions import CutCounts
from .formulas import Formulas
from .grounding import Grounder
from .ranges import Ranges
from .task import Fluent

Codes = dict[str, dict[str, int]]  # for each value of each action fluent, the set of choices that it is


class _Actions(NamedTuple):
    choices: list[str]
    amounts: list[Amount]
    nodes: dict[int, Node]  # each action fluent in terms of those, by its index among the inputs
    exclusions: list[Node]
    codes: Codes


def _actions(grounder: Grounder, ranges: Ranges, spans: Box, used: int) -> _Actions:
    """A choice for each value but the default. A fluent that nothing reads gets none."""
    make, task, found = grounder.make, grounder.task, _Actions([], [], {}, [], {})
    for index, (fluent, _, name) in enumerate(grounder.actions, len(grounder.states)):
        checkpoint()
        codes = found.codes[bare(name)] = {bare(task.spelt_value(fluent, value)): 0 for value in ranges[index] or ()}
        if (values := ranges[index]) is None:
            found.nodes[index] = make.integer(index)
            found.amounts.append(Amount(name, found.nodes[index], int(fluent.default), spans[index]))
            continue
        node, picks = make.constant(fluent.default), []
        for value in values if used >> index & 1 else ():
            if value != fluent.default:
                spelt = task.spelt_value(fluent, value)
                codes[bare(spelt)] = 1 << len(found.choices)
                picks.append(make.choice(len(found.choices)))
                found.choices.append(name if spelt == "true" else f"{name}={spelt}")
                node = make.choose(picks[-1], make.constant(value), node)
        found.nodes[index] = node
        found.exclusions.append(make.at_most(make.sum(picks), make.true))
    return found


def circuit_for(
    grounder: Grounder, formulas: Formulas, ranges: Ranges, spans: Box, at_most: int | None, counts: CutCounts | None
) -> tuple[Circuit, Codes]:
    """With `counts`, every count gets a table, and every range must be given."""
    make, task, states = grounder.make, grounder.task, grounder.states
    used = make.sum([*formulas.following, formulas.reward, *(node for node, _ in formulas.rules)]).states
    actions = _actions(grounder, ranges, spans, used)
    inputs = [make.state(i, ranges[i]) if ranges[i] else make.integer(i) for i in range(len(states))]
    numbers = {index: node for index, node in enumerate(inputs) if node is not grounder.inputs[index]}
    formulas = formulas.rewritten(make.substituting(numbers | actions.nodes))
    if counts:
        formulas = _with_tables(grounder, formulas, counts) if make.has_counts else formulas
        if any(LARGEST_NUMBER < max(end, -end) < math.inf for end in (formulas.reward.low, formulas.reward.high)):
            at = task.domain.settings["reward"].at
            raise task.source.error(at, f"the reward is beyond the limit of {LARGEST_NUMBER:g}")
    faults = Faults(make)
    checks, following = _checks(grounder, formulas, inputs, faults), list(formulas.following)
    for index, node in numbers.items():
        following[index] = _within(make, checks[index], node) if ranges[index] else following[index]
    goal = make.some([node for node, _ in formulas.endings])
    declared = [(name, [task.spelt_value(f, v) for v in own or ()]) for (f, _, name), own in zip(states, ranges)]
    circuit = Circuit(
        make,
        Encoding(declared, _order(make, following, formulas.reward)),
        inputs,
        following,
        reward=formulas.reward,
        final=make.false,
        # Where a condition is undefined the run goes on, and so meets the fault.
        goal=make.every([goal, make.negation(faults.of(goal))]),
        choices=actions.choices,
        constraints=[make.some([node, faults.of(node)]) for node, _ in formulas.rules] + actions.exclusions,
        at_most=at_most,
        checks=checks,
        doubts=formulas.doubts,
        amounts=actions.amounts,
        is_finite=counts is not None,
    )
    return circuit, actions.codes


def _order(make: Expressions, following: list[Node], reward: Node) -> list[int]:
    states = (1 << len(following)) - 1  # the other inputs are the action's
    paying = {index for term in terms_of(make, reward) for index in members(term.states & states)}
    return order_variables(len(following), [(members(n.states & states), i) for i, n in enumerate(following)], paying)


def _with_tables(grounder: Grounder, formulas: Formulas, counts: CutCounts) -> Formulas:
    make, known = grounder.make, dict[Node, Node]()

    def table(node: Node) -> Node | None:
        if node.op is not Op.COUNT:
            return None if node.draws else node
        if (made := counts(make, node.data[1], [tabled(arg) for arg in node.args])).op is Op.COUNT:
            fault = f"a {node.data[1]} or its parameters have more than {MOST_VALUES} likely values"
            raise TooLarge(f"{fault}, so there is no proof", grounder.task.source.name)
        return made

    def tabled(node: Node) -> Node:
        return make.rewritten(node, table, known)

    return formulas.rewritten(tabled)


def _checks(grounder: Grounder, formulas: Formulas, inputs: list[Node], faults: Faults) -> list[Check]:
    """One for each state, and then the others."""
    make, task, checks = grounder.make, grounder.task, []
    is_integer: Memo[Node, bool] = Memo(
        lambda n: n.is_whole or keeps_whole(n.op, n.data, False not in [is_integer[arg] for arg in n.args])
    )
    places = Memo[Fluent, InputError](lambda fluent: grounder.fault(fluent, ""))
    for (fluent, _, name), state, node in zip(grounder.states, inputs, formulas.following):
        may_be_fractional = fluent.range == "int" and not is_integer[node]
        checks.append(Check(name, node, places[fluent], may_be_fractional, may_overflow=not state.data[1]))
    checks.append(Check(THE_REWARD, formulas.reward, task.source.error(task.domain.settings["reward"].at, "")))
    for subject, join, conditions in (
        ("a precondition", make.every, formulas.rules),
        ("a termination condition", make.some, formulas.endings),
    ):
        if suspects := [place for node, place in conditions if faults.of(node) is not make.false]:
            checks.append(Check(subject, join([node for node, _ in conditions]), suspects[0]))
    return checks


def _within(make: Expressions, check: Check, state: Node) -> Node:
    """Only a fault, a state that no run reaches or a step past the horizon leaves the range. It then stays put."""
    following, numbers = check.node, state.data[1]
    if (values := make.values(following)) is not None and values <= set(numbers):
        return following
    if state.data[2] and len(numbers) == state.high - state.low + 1 and not check.may_be_fractional:
        return make.maximum(make.minimum(following, make.constant(state.high)), make.constant(state.low))
    return make.choose(make.some([make.equal(following, make.constant(n)) for n in numbers]), following, state)
