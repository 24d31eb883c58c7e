"""Runs the stages from an RDDL task to its model."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ...base import MOST_STEPS, InputError, Random, WorkLimit, check_limits, checkpoint, limited
from ...model import Cut, Encoding, Factor, Model, Origin
from ...model.circuit.chances import Chances, terms_of
from ...model.circuit.circuit import Circuit
from ...model.circuit.diagrams import DiagramBuilder
from ...model.circuit.expressions import Node, members
from ...model.circuit.joint import JointActions
from ...model.circuit.model import CircuitModel
from ...model.circuit.tables import ActionTables
from ...model.exact import Number
from ...parser import rddl_ast as ast
from ...parser.rddl import parse_rddl
from ...parser.states import bare
from ..ordering import order_variables
from .distributions import USUAL_TAIL, CutCounts
from .grounding import Grounder
from .integers import Ranges, find_ranges, with_ranges
from .task import Task, choose_blocks
from .vocabulary import ActionNames, Fluents, assignments

_LARGEST_REWARD = 1e100
_WORK_FOR_THE_GOAL = 30_000_000
_STEPS_TRIED = 100


def _parse(origin: Origin) -> list[ast.Block]:
    return [block for source in origin.sources for block in parse_rddl(source, checkpoint)]


def check_domain(origin: Origin) -> tuple[str, int]:
    """For files with no instance: the domain's name, and how many action fluents it has."""
    domains = [block for block in _parse(origin) if block.kind == "domain"]
    tasks = [Grounder(Task(domain, []), [], CutCounts()).task for domain in domains]
    return domains[0].name.text, sum(fluent.kind == "action-fluent" for fluent in tasks[0].fluents.values())


def compile_files(origin: Origin) -> Model:
    options = origin.options
    domain, blocks = choose_blocks(_parse(origin), options.problem)
    task, instance = Task(domain, blocks), blocks[-1]
    if options.objective not in (None, "reward"):
        raise instance.source.error(
            instance.name.at, f"--objective {options.objective} needs a goal, and RDDL has only rewards"
        )
    horizon = _whole(task, instance, "horizon") if options.horizon is None else options.horizon
    discount = _discount(task, instance) if options.discount is None else float(options.discount)
    counts = CutCounts()
    grounder = Grounder(task, blocks, counts)
    start = _start(grounder, options.state)
    try:
        circuit, names, cut = _cut_circuit(grounder, counts, blocks, start, horizon, discount)
        encoding = circuit.encoding
        joint = JointActions(circuit, names.spell, names.read)
        model = CircuitModel(
            name=instance.name.text,
            encoding=encoding,
            vocabulary=Fluents(encoding.variables, [task.spelt_value(f, f.default) for f, _, _ in grounder.states]),
            circuit=circuit,
            joint=joint,
            tables=ActionTables(circuit, joint, instance.source.name),
            start=tuple(
                Factor((variable,), encoding.has_code(variable, state.data[1].index(value), primed=True).indicator())
                for variable, state, value in zip(encoding.variables, circuit.states, start)
            ),
            goal=encoding.manager.false,
            origin=origin._replace(sources=tuple(dict.fromkeys(block.source for block in (domain, *blocks)))),
            discount=discount,
            horizon=horizon,
            cut=cut,
        )
        _finish(model, circuit)
    except InputError as error:
        raise error if error.file else instance.source.error(instance.name.at, error.message) from None
    if model.cut.matters:
        task.source.warn(task.domain.settings["reward"].at, model.cut.reason())
    return model


def _cut_circuit(
    grounder: Grounder,
    counts: CutCounts,
    blocks: Sequence[ast.Block],
    start: list[Number],
    horizon: int | None,
    discount: float,
) -> tuple[Circuit, ActionNames, Cut]:
    """With the grounder's counts, or with deeper ones where their tails could change the value."""
    task, at_most = grounder.task, _whole(grounder.task, blocks[-1], "max-nondef-actions")
    circuit, names = _circuit(grounder, start, horizon, at_most)
    if not counts.left_out:
        return circuit, names, Cut()
    from .far_counts import FarCounts
    from .tails import Tails

    tails = Tails(FarCounts(task, blocks, start, circuit.states), horizon, discount)
    if (tail := tails.wanted()) < USUAL_TAIL:
        with suppress(InputError):  # a deeper cut may leave too many values
            deeper = CutCounts(tail)
            circuit, names = _circuit(Grounder(task, blocks, deeper), start, horizon, at_most)
            return circuit, names, Cut(tail, tails.error(deeper.left_out))
    return circuit, names, Cut(USUAL_TAIL, tails.error(counts.left_out))


def _whole(task: Task, instance: ast.Block, name: str) -> int | None:
    setting = instance.settings.get(name)
    if setting is None or (isinstance(setting, ast.Application) and setting.name == "pos-inf"):
        return None
    if not 0 <= (value := task.literal(instance.source, setting, "int")) <= MOST_STEPS:
        raise instance.source.error(setting.at, f"the {name} must be from 0 to {MOST_STEPS}, or pos-inf")
    return int(value)


def _discount(task: Task, instance: ast.Block) -> float:
    setting = instance.settings.get("discount")
    if setting is None or 0 <= task.literal(instance.source, setting, "real") <= 1:
        return 1.0 if setting is None else float(task.literal(instance.source, setting, "real"))
    raise instance.source.error(setting.at, "the discount must be from 0 to 1")


def _start(grounder: Grounder, state: str | None) -> list[Number]:
    if state is None:
        return [fluent.given.get(row, fluent.default) for fluent, row, _ in grounder.states]
    given, start = assignments(state, {bare(own.name): own for own in grounder.states}, "state"), []
    for fluent, _, name in grounder.states:
        text = given.get(bare(name), bare(grounder.task.spelt_value(fluent, fluent.default)))
        values = grounder.values(fluent) or ([int(text)] if _is_whole(text) else [])
        found = [value for value in values if bare(grounder.task.spelt_value(fluent, value)) == text]
        if not found:
            raise InputError(f"in the state, {name} cannot be '{text}'")
        start.append(found[0])
    return start


def _is_whole(text: str) -> bool:
    return text.removeprefix("-").isdecimal() and len(text) < 16


class _Choices(NamedTuple):
    names: list[str]
    nodes: dict[int, Node]  # each action fluent in terms of them, by its index among the inputs
    exclusions: list[Node]
    codes: dict[str, dict[str, int]]


def _choices(grounder: Grounder, ranges: Ranges, used: int) -> _Choices:
    """A choice for each value but the default. A fluent that nothing reads gets none."""
    make, task, found = grounder.make, grounder.task, _Choices([], {}, [], {})
    for index, (fluent, _, name) in enumerate(grounder.actions, len(grounder.states)):
        checkpoint()
        codes = found.codes[bare(name)] = {bare(task.spelt_value(fluent, value)): 0 for value in ranges[index]}
        node, picks = make.constant(fluent.default), []
        for value in ranges[index] if used >> index & 1 else ():
            if value != fluent.default:
                spelt = task.spelt_value(fluent, value)
                codes[bare(spelt)] = 1 << len(found.names)
                picks.append(make.choice(len(found.names)))
                found.names.append(name if spelt == "true" else f"{name}={spelt}")
                node = make.choose(picks[-1], make.constant(value), node)
        found.nodes[index] = node
        found.exclusions.append(make.at_most(make.sum(picks), make.true))
    return found


def _circuit(
    grounder: Grounder, start: Sequence[Number], horizon: int | None, at_most: int | None
) -> tuple[Circuit, ActionNames]:
    make, task, states = grounder.make, grounder.task, grounder.states
    following = [grounder.read(fluent, True, row) for fluent, row, _ in states]
    rules = grounder.conditions("action-preconditions", "state-action-constraints")
    constraints, reward, endings = [node for node, _ in rules], grounder.reward(), grounder.conditions("termination")
    _check_start(grounder, start)
    ranges = find_ranges(grounder, following, constraints, start, horizon)
    choices = _choices(grounder, ranges, make.sum([*following, *constraints, reward]).states)
    inputs = {index: make.state(index, ranges[index]) for index in range(len(states))}
    integers = {index: node for index, node in inputs.items() if node is not grounder.inputs[index]}
    finished = _replacing(grounder, integers | choices.nodes)
    following, reward = [finished(node) for node in following], finished(reward)
    constraints, goal = [finished(node) for node in constraints], finished(make.some([node for node, _ in endings]))
    checked = dict(zip([own.name for own in states], following))
    checked |= {"the reward": reward, "a precondition": make.every(constraints), "a termination condition": goal}
    # Where a condition is undefined the run goes on, and so meets the fault.
    fault_of = Chances(make).fault
    constraints = [make.some([node, fault_of(node)]) for node in constraints]
    goal = make.every([goal, make.negation(fault_of(goal))])
    for index, node in integers.items():
        following[index] = _within(grounder, following[index], node)
    if any(_LARGEST_REWARD < abs(float(bound)) < float("inf") for bound in (reward.low, reward.high)):
        raise task.source.error(
            task.domain.settings["reward"].at, f"the reward is beyond the limit of {_LARGEST_REWARD:g}"
        )

    def complaint(name: str) -> InputError:
        fault = f"in a state that a run can reach, {name} meets a probability that is none, or an undefined result"
        for node, place in {"a precondition": rules, "a termination condition": endings}.get(name, ()):
            if fault_of(finished(node)) is not make.false:
                return InputError(fault, *place.args[1:])
        fluent = next((own.fluent for own in states if own.name == name), None)
        return grounder.fault(fluent, fault) if fluent else task.source.error(task.domain.settings["reward"].at, fault)

    declared = [(name, [task.spelt_value(fluent, v) for v in own]) for (fluent, _, name), own in zip(states, ranges)]
    paying = {index for term in terms_of(make, reward) for index in members(term.states)}
    order = order_variables(
        len(states), [(members(node.states), index) for index, node in enumerate(following)], paying
    )
    circuit = Circuit(
        make,
        Encoding(declared, order),
        list(inputs.values()),
        following,
        reward=reward,
        final=make.false,
        goal=goal,
        choices=choices.names,
        constraints=constraints + choices.exclusions,
        at_most=at_most,
        checked=checked,
        complaint=complaint,
    )
    return circuit, ActionNames(choices.names, choices.codes)


def _replacing(grounder: Grounder, inputs: dict[int, Node]) -> Callable[[Node], Node]:
    known: dict[Node, Node] = {}
    mask = sum(1 << index for index in inputs)
    return lambda node: with_ranges(grounder.make, node, inputs, known, mask)


def _within(grounder: Grounder, following: Node, state: Node) -> Node:
    """Only a state that no run reaches, or a step past the horizon, leads out of the range. It then stays put."""
    make, numbers = grounder.make, state.data[1]
    if (values := make.values(following)) is not None and values <= set(numbers):
        return following
    if len(numbers) == state.high - state.low + 1:
        return make.maximum(make.minimum(following, make.constant(state.high)), make.constant(state.low))
    return make.choose(make.some([make.equal(following, make.constant(n)) for n in numbers]), following, state)


def _check_start(grounder: Grounder, start: Sequence[Number]) -> None:
    invariants = grounder.conditions("state-invariants")
    at_start = _replacing(grounder, dict(enumerate(map(grounder.make.constant, start))))
    for node, place in invariants:
        if at_start(node) is grounder.make.false:
            raise InputError("the start state breaks this invariant", *place.args[1:])


def _finish(model: Model, circuit: Circuit) -> None:
    try:
        with limited(work=_WORK_FOR_THE_GOAL):
            model.goal = DiagramBuilder(circuit.encoding).truth(circuit.goal)
    except WorkLimit:
        check_limits()
        raise InputError("the termination condition is too intricate to make a diagram of") from None
    # Most faults show in a short random run. A proof looks for the rest.
    random, state = Random(0), model.draw_start(Random(0))
    for _ in range(
        min(_STEPS_TRIED, _STEPS_TRIED if model.horizon is None else model.horizon) if circuit.faults else 0
    ):
        if not model.is_end(state):
            state = model.step(state, model.random_action(state, random), random)[0]
