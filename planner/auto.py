"""Chooses among the engines and algorithms by measured sizes, and where sizes say little, by letting them race."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass

from ..base import MemoryLimit, WorkLimit, check_limits, limited, log, memory_left, resident_bytes, work_done
from ..diagrams import Bdd
from ..model import Model
from .bounds import discounted_steps, is_reachability, value_range
from .options import SAMPLING, SolveOptions
from .progress import GivingUp, Run, TooSlow, with_estimates

_FEW_CHOICES = 300_000  # listing this many takes about as long as starting Python
_BYTES_PER_CHOICE = 80
_SYMBOLIC_TRIAL = 0.15  # the share of the flat engine's expected work that diagrams may try first
_SHORT_WORK = 8_000_000  # about half a second; beyond it, that share is cut
_HEAD_START = 100_000  # work for the flat engine before the others start; small problems end there
_SETTING_UP = 400  # for each of many actions: what the others would spend before their first step
_MANY_ACTIONS = 5000
_SEARCH_LEAD = 3_000_000  # with a goal, a search is the likeliest to finish soon
_REPLANNING_DELAY = 5_000_000  # the others find shorter policies, so they get the first chance
_STRONGER_DELAY = 15_000_000  # a stronger heuristic takes long to build or to compute
_REPLANNING_SHARE = 10  # past that point it is the likeliest to finish, and where it cannot, it mostly gives up soon
_LISTING_MEMORY = 0.7
_ALL_BUT_DONE = 1e-9  # with bounds this close, for their size, a run keeps its turn
_LAST_RESORT = 100_000_000


@dataclass(eq=False)
class _Entry:
    name: str
    run: Run
    spent: float = 0
    share: float = 1
    rests: float = 0  # for this much of the others' work, once its head start is used up


def value_iteration(model: Model, options: SolveOptions) -> Run:
    if options.engine == "flat":
        return _flat(model, options)
    if options.engine == "symbolic" or options.approximate:
        return _symbolic(model, options)
    return _choose(model, options, may_search=False)


def fastest(model: Model, options: SolveOptions) -> Run:
    if options.engine != "auto" or options.approximate:
        return value_iteration(model, options)
    return _choose(model, options, may_search=value_range(model, model.horizon)[1] < math.inf or bool(model.goal))


def with_last_resort(algorithm: Callable[[Model, SolveOptions], Run], model: Model, options: SolveOptions) -> Run:
    """Where double precision is not enough, a few states can be listed and solved in more."""
    try:
        yield from algorithm(model, options)
    except TooSlow:
        log("convergence is slow and the states are few, so they are listed")
        yield from with_estimates(_flat(model, options))
        return
    if (
        model.is_indefinite
        and options.algorithm not in SAMPLING
        and options.engine != "flat"
        and not options.approximate
    ):
        log("double precision is not enough, so the flat engine tries")
        with suppress(WorkLimit, MemoryLimit):
            yield from _within_work(_flat(model, options), _LAST_RESORT)
        check_limits()  # the limit that was reached may be the caller's


def _flat(model: Model, options: SolveOptions) -> Run:
    from .flat.iteration import iterate

    yield from iterate(model, options)


def _symbolic(model: Model, options: SolveOptions, region: Bdd | None = None) -> Run:
    from .symbolic.iteration import iterate

    yield from iterate(model, options, region)


def _search(model: Model, options: SolveOptions) -> Run:
    from .search.rtdp import lrtdp

    _require_a_bound(model)
    yield from lrtdp(model, options._replace(trials=None))


def _replan(model: Model) -> Run:
    from .search.replanning import replan

    _require_a_bound(model)
    yield from replan(model)
    if not is_reachability(model):
        raise GivingUp  # its policy may be far from the best


def _require_a_bound(model: Model) -> None:
    from .heuristics.gains import gains_to_come

    if value_range(model, model.horizon)[1] == math.inf and (model.objective == "cost" or gains_to_come(model) is None):
        raise GivingUp


def _choose(model: Model, options: SolveOptions, may_search: bool) -> Run:
    from .symbolic.transitions import Transitions

    searches = [_Entry("lrtdp", _search(model, options))] * (may_search and model.start_states.count() <= _FEW_CHOICES)
    if not model.is_indefinite and len(model.actions) <= _MANY_ACTIONS:
        region = yield from Transitions(model).reachable_if_cheap()
        if region is not None:
            yield from _by_size(model, options, region, searches)
            return
    head_start = _HEAD_START + _SETTING_UP * max(0, len(model.actions) - _MANY_ACTIONS)
    lead = _SEARCH_LEAD if searches and model.goal else 0
    entries = [
        _Entry("the flat engine", _within_memory(_flat(model, options), _LISTING_MEMORY), spent=-head_start, rests=lead)
    ]
    entries += [*searches, _Entry("the symbolic engine", _symbolic(model, options), spent=lead)]
    if searches and model.goal and model.is_indefinite and (model.may_stop or model.objective == "cost"):
        entries.append(_Entry("replanning", _replan(model), spent=_REPLANNING_DELAY, share=_REPLANNING_SHARE))
        if options.heuristic is None and model.reward_range[1] <= 0:
            stronger = options._replace(heuristic="patterns" if is_reachability(model) else "landmarks")
            entries.append(_Entry(f"lrtdp with {stronger.heuristic}", _search(model, stronger), spent=_STRONGER_DELAY))
    yield from _race(entries)


def _by_size(model: Model, options: SolveOptions, region: Bdd, searches: list[_Entry]) -> Run:
    choices = sum((region & action.precondition).count() for action in model.actions)
    log("%.3g pairs of a reachable state and an action", choices)
    if choices * _BYTES_PER_CHOICE < memory_left():
        if choices > _FEW_CHOICES:
            sweeps = discounted_steps(model.discount, model.horizon) * (1 if model.horizon else 10)
            with suppress(WorkLimit, MemoryLimit):
                listing_work = choices * (10 + sweeps / 3)
                trial = min(_SYMBOLIC_TRIAL * listing_work, _SHORT_WORK + _SYMBOLIC_TRIAL / 5 * listing_work)
                log("trying the symbolic engine briefly")
                yield from _within_work(_symbolic(model, options, region), trial)
                return
        with suppress(MemoryLimit):  # few states can still have a great many successors each
            log("listing them for the flat engine")
            yield from _flat(model, options)
            return
    yield from _race([_Entry("the symbolic engine", _symbolic(model, options, region)), *searches])


def _within_work(run: Run, work: float) -> Run:
    end = work_done() + work
    return _stepwise(run, lambda: limited(work=end - work_done()))


def _within_memory(run: Run, share: float) -> Run:
    megabytes = (resident_bytes() + share * memory_left()) / (1 << 20)
    return _stepwise(run, lambda: limited(megabytes=megabytes))


def _stepwise(run: Run, limits: Callable[[], AbstractContextManager[None]]) -> Run:
    """Limits hold for a thread, so they must be lifted whenever the run gives way."""
    while True:
        try:
            with limits():
                progress = next(run)
        except StopIteration:
            return
        yield progress


def _race(entries: list[_Entry]) -> Run:
    """Whichever has spent least work goes next. Work is counted, not timed, so the same one wins every time."""
    waiting = list(entries)
    while entries:
        entry, before = min(entries, key=lambda entry: entry.spent), work_done()
        if entry in waiting:
            waiting.remove(entry)
            log("%s joins the race", entry.name)
        try:
            yield (progress := next(entry.run))
        except StopIteration:
            return  # it has gone as far as double precision allows
        except (MemoryLimit, GivingUp) as end:
            log("%s %s", entry.name, "runs out of memory" if isinstance(end, MemoryLimit) else "gives up")
            entries.remove(entry)
        else:
            if progress and progress.upper - progress.lower < _ALL_BUT_DONE * abs(progress.upper):
                continue
            entry.spent += (work_done() - before + 1) / entry.share
            if entry.spent > 0:
                entry.spent, entry.rests = entry.spent + entry.rests, 0
    raise MemoryLimit("the memory limit was reached")  # the symbolic engine never gives up
