"""Runs the stages from an RDDL task to its model, or to its two: with ranges for its integers, and without."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from ...base import MOST_STEPS, InputError, Random, attempt, checkpoint, deep_recursion, log, read_double
from ...model import Cut, Factor, Model, Origin, TooLarge
from ...model.circuit.amounts import Digits, in_binary
from ...model.circuit.circuit import Circuit
from ...model.circuit.joint import JointActions
from ...model.circuit.model import CircuitModel
from ...model.circuit.tables import ActionTables
from ...model.circuit.unranged import UnrangedModel
from ...model.encoding import INTEGERS
from ...model.exact import Number, exact
from ...parser import rddl_ast as ast
from ...parser.rddl import parse_rddl
from ...parser.states import bare, rddl_number, spelt_number
from ..discounts import choose_discount
from .circuits import Codes, circuit_for
from .distributions import USUAL_TAIL, CutCounts, whole_count
from .formulas import Warner, formulas_of
from .grounding import Grounder
from .lifted import Count
from .ranges import RangeFinder, Ranges
from .task import Task, choose_blocks
from .vocabulary import ActionNames, Fluents, assignments

# Loading keeps ranges that are this narrow and this quickly found. With wider ones, a model is played faster without.
_FEW_VALUES, _WORK_WHILE_LOADING = 128, 1e6
_WORK_FOR_RANGES, _WORK_FOR_REALS = 6e7, 2e7
_FEW_AMOUNTS = 16  # values of an action's integer that still get a choice each, where the model has no ranges
_STEPS_TRIED, _WORK_TO_TRY = 100, 5e6


def _parse(origin: Origin) -> list[ast.Block]:
    if not (blocks := [block for source in origin.sources for block in parse_rddl(source, checkpoint)]):
        raise origin.sources[0].error(0, "there is only a policy here; give the domain and the instance")
    return blocks


def check_domain(origin: Origin) -> tuple[str, int]:
    """For files with no instance: the domain's name, and how many action fluents it has."""
    domains = [block for block in _parse(origin) if block.kind == "domain"]
    tasks = [Grounder(Task(domain, []), [], whole_count, None).task for domain in domains]
    return domains[0].name.text, sum(fluent.kind == "action-fluent" for fluent in tasks[0].fluents.values())


def compile_files(origin: Origin) -> Model:
    domain, blocks = choose_blocks(_parse(origin), origin.options.problem)
    instance = blocks[-1]
    if (objective := origin.options.objective) not in (None, "reward"):
        raise instance.source.error(
            instance.name.at, f"--objective {objective} needs a goal, and RDDL has only rewards"
        )
    sources = tuple(dict.fromkeys(block.source for block in (domain, *blocks)))
    compiler = _Compiler(Task(domain, blocks), blocks, origin._replace(sources=sources))
    try:
        return _tried_out(compiler.first_model())
    except InputError as error:
        raise error if error.file else instance.source.error(instance.name.at, error.message) from None


class _Grounding:
    """The task with its counts cut at one tail."""

    def __init__(self, compiler: "_Compiler", tail: float) -> None:
        self.counts, dialect = CutCounts(tail), compiler.origin.options.dialect
        self.grounder = Grounder(compiler.task, compiler.blocks, self.counts, dialect, has_switches=not dialect)
        self.start = _start(self.grounder, compiler.origin.options.state)
        self.formulas = formulas_of(self.grounder, self.start, dialect, compiler.warner)
        self.finder = self.new_finder("int", "real")

    def new_finder(self, *kinds: str) -> RangeFinder:
        return RangeFinder(self.grounder, self.formulas, self.counts, self.start, kinds)


class _Compiler:
    def __init__(self, task: Task, blocks: Sequence[ast.Block], origin: Origin) -> None:
        self.task, self.blocks, self.origin, self.warner = task, blocks, origin, Warner()
        options, instance = origin.options, blocks[-1]
        self._horizon = _whole(task, instance, "horizon") if options.horizon is None else options.horizon
        self._discount = _discount(task, instance, options.discount, self._horizon)
        self._at_most = _whole(task, instance, "max-nondef-actions")
        self._usual, self._refusal = _Grounding(self, USUAL_TAIL), list[TooLarge]()

    def first_model(self) -> CircuitModel:
        """Each kind stands in for the other where that cannot be had."""
        finder = self._usual.finder
        has_ranges = not finder.has_numbers
        with attempt(_WORK_WHILE_LOADING, TooLarge):
            has_ranges = has_ranges or bool(finder.find(self._horizon, _FEW_VALUES))
        try:
            return self._ranged if has_ranges else self._unranged
        except TooLarge as first:
            with suppress(TooLarge):
                return self._unranged if has_ranges else self._ranged
            raise InputError(*first.args) from None

    def _ground(self, count: Count) -> Grounder:
        return Grounder(self.task, self.blocks, count, self.origin.options.dialect)

    def _found(self, finder: RangeFinder, work: float) -> Ranges:
        with attempt(work):
            return finder.find(self._horizon)
        raise finder.refusal()

    def _find_ranges(self) -> CircuitModel:
        """For a proof. A refusal is not worked out twice."""
        if not self._refusal:
            log("finding the ranges of the integers")
            try:
                with deep_recursion():
                    return self._ranged
            except TooLarge as error:
                self._refusal.append(error.with_traceback(None))
        raise TooLarge(*self._refusal[0].args)

    def _circuit(self, own: _Grounding) -> tuple[Circuit, Codes]:
        ranges = self._found(own.finder, _WORK_FOR_RANGES)
        return circuit_for(own.grounder, own.formulas, ranges, {}, self._at_most, own.counts)

    @cached_property
    def _ranged(self) -> CircuitModel:
        circuit, codes, cut = self._cut_circuit()
        unranged = (lambda: self._unranged) if self._usual.finder.has_numbers or circuit.nodes.has_counts else None
        model = CircuitModel(**self._fields(circuit, codes, {}), cut=cut, unranged=unranged)
        if cut.matters:
            self.task.source.warn(self.task.domain.settings["reward"].at, cut.reason())
        return model

    def _cut_circuit(self) -> tuple[Circuit, Codes, Cut]:
        """With the usual counts, or with deeper ones where their tails could change the value."""
        usual = self._usual
        circuit, codes = self._circuit(usual)
        if not usual.counts.left_out:
            return circuit, codes, Cut()
        from .far_counts import FarCounts
        from .tails import Tails

        tails = Tails(FarCounts(self._ground, usual.start, circuit.states), self._horizon, self._discount)
        if (tail := tails.wanted()) < USUAL_TAIL:
            with suppress(InputError):  # a deeper cut may leave too many values
                deeper = _Grounding(self, tail)
                return *self._circuit(deeper), Cut(tail, tails.error(deeper.counts.left_out))
        return circuit, codes, Cut(USUAL_TAIL, tails.error(usual.counts.left_out))

    @cached_property
    def _unranged(self) -> UnrangedModel:
        usual, finder = self._usual, self._usual.new_finder("real")
        with deep_recursion():
            ranges, spans = list(self._found(finder, _WORK_FOR_REALS)), finder.action_spans()
            for index, (low, high) in spans.items():
                ranges[index] = None if high - low >= _FEW_AMOUNTS and finder.used >> index & 1 else ranges[index]
            written, codes = circuit_for(usual.grounder, usual.formulas, ranges, spans, self._at_most, None)
            first = sum(v.write(code) for v, code in zip(written.encoding.variables, self._start_codes(written)))
            circuit, digits = in_binary(written, first, self._horizon or 0)
            _ = circuit.legality  # it may be refused
        fields = self._fields(circuit, codes, digits)
        return UnrangedModel(
            **fields,
            allow_nothing=finder.spans.allow_nothing,
            first_state=first,
            written=written,
            find_ranges=self._find_ranges,
            find_reward_range=self._rewards,
        )

    def _rewards(self) -> tuple[float, float]:
        with deep_recursion():
            reward = self._ground(whole_count).reward()
        return float(reward.low), float(reward.high)

    def _start_codes(self, circuit: Circuit) -> list[int]:
        for (fluent, _, name), state, value in zip(self._usual.grounder.states, circuit.states, self._usual.start):
            if not state.data[1] and value not in INTEGERS:
                raise TooLarge(f"{name} starts beyond 32 bits", *self._usual.grounder.fault(fluent, "").args[1:])
        return [s.data[1].index(v) if s.data[1] else int(v) for s, v in zip(circuit.states, self._usual.start)]

    def _fields(self, circuit: Circuit, codes: Codes, digits: dict[str, Digits]) -> dict[str, Any]:
        """What both kinds of model have."""
        encoding, instance, names = circuit.encoding, self.blocks[-1], ActionNames(circuit.choices, codes, digits)
        defaults = [self.task.spelt_value(fluent, fluent.default) for fluent, _, _ in self._usual.grounder.states]
        joint = JointActions(circuit, names)
        return {
            "name": instance.name.text,
            "encoding": encoding,
            "vocabulary": Fluents(encoding.variables, defaults),
            "circuit": circuit,
            "joint": joint,
            "tables": ActionTables(circuit, joint, instance.source.name),
            "start": tuple(
                Factor((variable,), encoding.has_code(variable, code, primed=True).indicator())
                for variable, code in zip(encoding.variables, self._start_codes(circuit))
                if variable.values
            ),
            "origin": self.origin,
            "discount": self._discount,
            "horizon": self._horizon,
        }


def _whole(task: Task, instance: ast.Block, name: str) -> int | None:
    setting = instance.settings.get(name)
    if setting is None or (isinstance(setting, ast.Application) and setting.name == "pos-inf"):
        return None
    if not 0 <= (value := task.literal(instance.source, setting, "int")) <= MOST_STEPS:
        raise instance.source.error(setting.at, f"the {name} must be from 0 to {MOST_STEPS}, or pos-inf")
    return int(value)


def _discount(task: Task, instance: ast.Block, given: float | None, horizon: int | None) -> float:
    if given is not None or (setting := instance.settings.get("discount")) is None:
        return choose_discount(given, None, horizon, instance.source, 0)
    stated = read_double(spelt_number(task.literal(instance.source, setting, "real")))
    return choose_discount(None, stated, horizon, instance.source, setting.at)


def _start(grounder: Grounder, state: str | None) -> list[Number]:
    if state is None:
        return [fluent.given.get(row, fluent.default) for fluent, row, _ in grounder.states]
    given, start = assignments(state, {bare(own.name): own for own in grounder.states}, "state"), []
    for fluent, _, name in grounder.states:
        text = given.get(bare(name), bare(grounder.task.spelt_value(fluent, fluent.default)))
        number = rddl_number(text)
        if (values := grounder.values(fluent)) is not None:
            found = [value for value in values if bare(grounder.task.spelt_value(fluent, value)) == text]
        else:
            is_fit = number is not None and abs(number) < 1e15 and (number.denominator == 1 or fluent.range == "real")
            found = [exact(number or 0)] * is_fit
        if not found:
            raise InputError(f"in the state, {name} cannot be '{text}'")
        start.append(found[0])
    return start


def _tried_out(model: CircuitModel) -> Model:
    """Only a model without ranges overflows, so where it meets a fault, the one with ranges has the last word."""
    try:
        _try_out(model)
    except InputError:
        with suppress(TooLarge):
            if isinstance(model, UnrangedModel):
                return _tried_out(model.find_ranges())
        raise
    return model


def _try_out(model: CircuitModel) -> None:
    """Most faults and doubts show in a few random runs. A proof looks for the rest."""
    if not (model.circuit.watched or model.may_pay_too_much) or model.horizon == 0:
        return
    random, first = Random(0), model.draw_start(Random(0))
    state, steps = first, 0
    with attempt(_WORK_TO_TRY, TooLarge):
        for _ in range(_STEPS_TRIED):
            if steps == model.horizon or model.is_end(state):
                state, steps = first, 0
            else:
                state, steps = model.step(state, model.random_action(state, random), random)[0], steps + 1
