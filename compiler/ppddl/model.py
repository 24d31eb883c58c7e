"""Runs the stages from a PPDDL task to its model."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import compress
from operator import attrgetter, not_

from ...base import LARGEST_NUMBER, InputError, checkpoint, spend
from ...diagrams import Add, Bdd
from ...model import Action, DiagramModel, Factor, Origin
from ...model.symmetry import Swap
from ...parser import ppddl_ast as ast
from ...parser.ppddl import parse_ppddl
from .checks import check
from .diagnosis import Diagnosis
from .effects import EffectBuilder
from .fluents import MOST_VALUES, find_ranges
from .ground import Condition, Draw, Effect, Fluent, GroundAction, GroundTask, Part, Payment, Store, Update, show
from .grounding import Grounder
from .joins import BATCH
from .layout import Layout
from .mutexes import disjoint, find_groups
from .objective import choose_objective
from .pruning import drop_irrelevant, fold_constants, possible_literals
from .task import Task, choose_task, domain_alone
from .vocabulary import Atoms, read_state

MANY_ACTIONS = 3000
_MOST_STATES_CHECKED = 2_000_000


def compile_files(origin: Origin) -> DiagramModel:
    definitions = [part for source in origin.sources for part in parse_ppddl(source, checkpoint)]
    task = choose_task(definitions, origin.options.problem)
    if not origin.keeps_namesakes:
        first = {action.name.text: action for action in reversed(task.domain.actions)}
        task.domain = task.domain._replace(actions=list(reversed(first.values())))
    check(task)
    objective = choose_objective(task, origin.options)
    store, problem = Store(), task.problem
    grounder = Grounder(task, objective, store)
    init = grounder.init()
    if origin.options.state is not None:
        init = _given_init(task, store, grounder, init, origin.options.state)
    ground_task = grounder.ground(init)
    literals = possible_literals(ground_task, store)
    ground_task = folded = fold_constants(ground_task, store, literals)
    idling_matters = objective.name == "reward" and not objective.is_indefinite
    ground_task, needed = drop_irrelevant(ground_task, store, idling_matters)
    pays_goal = objective.name == "reward" and problem.goal_reward
    goal_reward = objective.goal_reward(grounder.constant(pays_goal) if pays_goal else Fraction(0))
    try:
        layout, groups = _lay_out(task.domain, ground_task, store, needed)
        effects = EffectBuilder(layout, defers=len(ground_task.actions) > MANY_ACTIONS)
        actions, applicable = _possible(ground_task.actions, layout), _schemas(folded.actions)
        if len(actions) < len(ground_task.actions):
            applicable -= _schemas(ground_task.actions) - _schemas(actions)
        possible = {(predicate, *row) for predicate, rows in grounder.facts.rows.items() for row in rows}
        model = DiagramModel(
            name=problem.name.text,
            encoding=layout.encoding,
            vocabulary=Atoms(task, store, layout, possible, literals),
            actions=list(_actions(actions, layout, effects)),
            start=_start(layout, effects, ground_task.init),
            goal=layout.condition(ground_task.goal),
            origin=origin._replace(sources=(task.domain.source, problem.source)),
            objective=objective.name,
            goal_reward=float(goal_reward),
            states_a_goal=problem.goal is not None,
            discount=objective.discount,
            horizon=objective.horizon,
            may_stop=objective.is_indefinite and objective.name != "cost",
            diagnosis=Diagnosis(task, store, grounder.in_domain, init, literals, applicable),
            denominator=partial(_denominator, ground_task, store, grounder.numbers.chances, goal_reward),
            swaps=cache(partial(_swaps, task, store, grounder, literals, layout, ground_task.goal, groups)),
        )
        _check_rewards(model, effects.reward_terms())
        _check_ranges(model, layout)
    except InputError as error:  # these faults lie in the problem as a whole
        raise problem.source.error(problem.name.at, error.message) from None
    return model


def check_domain(origin: Origin) -> tuple[str, int]:
    """For files with no problem: the domain's name, and how many action schemas it has."""
    parts = [part for source in origin.sources for part in parse_ppddl(source, checkpoint)]
    domains = [part for part in parts if isinstance(part, ast.Domain)]
    for domain in domains:
        check(domain_alone(domain))
    return domains[0].name.text, len(domains[0].actions)


def _actions(actions: list[GroundAction], layout: Layout, effects: EffectBuilder) -> Iterator[Action]:
    for first in range(0, len(actions), BATCH):
        names, preconditions, own, _ = zip(*actions[first : first + BATCH])
        spend(64 * len(names))
        yield from map(Action, names, map(layout.condition, preconditions), *effects.rewards_and_factors(own))


def _possible(actions: list[GroundAction], layout: Layout) -> list[GroundAction]:
    """An action may need two atoms that have turned out to exclude each other."""
    preconditions = list(map(attrgetter("precondition"), actions))
    never = {precondition for precondition in dict.fromkeys(preconditions) if not layout.condition(precondition)}
    return list(compress(actions, map(not_, map(never.__contains__, preconditions)))) if never else actions


def _schemas(actions: list[GroundAction]) -> set[str]:
    return set(map(attrgetter("schema"), actions))


def _denominator(task: GroundTask, store: Store, chances: set[Fraction], goal_reward: Fraction) -> int:
    """0 if a reward depends on a fluent."""

    def draws(effect: Effect) -> int:
        return sum([1 + max([draws(own) for _, own in p.item.outcomes]) for p in effect if isinstance(p.item, Draw)])

    changes = {rule.change for action in task.actions for part in action.effect for rule in store.rules(part)}
    amounts = [goal_reward, *(change.amount for change in changes if isinstance(change, Payment))]
    of_rewards = math.lcm(*(amount.denominator if isinstance(amount, Fraction) else 0 for amount in amounts))
    most_draws = max((draws(action.effect) for action in task.actions), default=0)
    of_chances: int = math.lcm(*(chance.denominator for chance in chances)) ** most_draws
    return of_rewards * of_chances


def _swaps(
    task: Task,
    store: Store,
    grounder: Grounder,
    literals: set[int],
    layout: Layout,
    goal: Condition,
    groups: list[list[int]],
) -> list[Swap]:
    from .symmetry import Statement, find_swaps

    rows, numbers = grounder.facts.rows, grounder.numbers
    fixed: list[Statement] = [(True, (name, *row)) for name in rows if task.is_static(name) for row in rows[name]]
    fixed += [(True, key) for key, atom in store.atoms.items() if -atom not in literals]
    fixed += [(("is", value), key) for key, value in numbers.constants.items()]
    fixed += [(("weighs", weight), key) for key, weight in numbers.weights.items()]
    return find_swaps(task, store, layout, goal, fixed, groups)


def _given_init(task: Task, store: Store, grounder: Grounder, init: Effect, state: str) -> Effect:
    """The user's atoms in place of the problem's. Static facts stay, and so do fluents that are not given."""
    atoms, numbers = read_state(task, state)
    for key in atoms:
        if key[0] not in task.changing_predicates and key[1:] not in grounder.facts.rows.get(key[0], ()):
            raise InputError(f"the state has {show(key)}, which is false in the problem and which no action changes")
    if constants := [key for key in numbers if key[0] not in task.changing_functions]:
        raise InputError(f"the state sets {show(constants[0])}, which is a constant of the problem")
    changes: list[int | Update] = [store.atom(key) for key in atoms if key[0] in task.changing_predicates]
    changes += [part.item for part in init if isinstance(part.item, Update) and part.item.fluent.key not in numbers]
    changes += [store.make(Update, store.fluent(key), "=", value) for key, value in numbers.items()]
    return tuple(store.make(Part, True, change) for change in changes)


def _lay_out(
    domain: ast.Domain, task: GroundTask, store: Store, needed: set[int | Fluent]
) -> tuple[Layout, list[list[int]]]:
    atoms = [atom for atom in store.atoms.values() if atom in needed]
    fluents = [fluent for fluent in store.fluents.values() if fluent in needed]
    for fluent in fluents:
        if not _surely_sets(task.init, fluent):
            raise InputError(f"{show(fluent.key)} is given no value in :init")
    groups = find_groups(domain.actions, task, store, atoms)
    return Layout(task, store, atoms, disjoint(groups), find_ranges(task, store, fluents)), groups


def _surely_sets(effect: Effect, fluent: Fluent) -> bool:
    for part in effect:
        if isinstance(part.item, Update) and part.item.fluent is fluent:
            return True
        if isinstance(part.item, Draw) and all([_surely_sets(inner, fluent) for _, inner in part.item.outcomes]):  # noqa: C419
            return True
    return False


def _start(layout: Layout, effects: EffectBuilder, init: Effect) -> tuple[Factor, ...]:
    encoding = layout.encoding
    empty = {variable: layout.empty_value(variable) for variable in encoding.variables}
    factors = []
    for factor in effects.factors(init):
        table = factor.table
        for variable in factor.variables:
            table = encoding.given(table, variable, empty.pop(variable))
        factors.append(Factor(factor.variables, table))
    factors += [Factor((v,), encoding.has_code(v, value, primed=True).indicator()) for v, value in empty.items()]
    return tuple(factors)


def _check_rewards(model: DiagramModel, terms: set[Add]) -> None:
    suspect = {term for term in terms if max(map(abs, term.extremes())) > LARGEST_NUMBER}
    if abs(model.goal_reward) > LARGEST_NUMBER:
        raise InputError(f"the goal reward is out of range: the limit is {LARGEST_NUMBER:g}")

    def where_applicable(term: Add, precondition: Bdd, name: str) -> Add:
        term *= precondition.indicator()
        if (largest := max(map(abs, term.extremes()))) > LARGEST_NUMBER:
            fault = "may divide by zero" if math.isinf(largest) else f"is beyond the limit of {LARGEST_NUMBER:g}"
            raise InputError(f"the reward of {name} {fault}")
        return term

    for action in model.actions if suspect else ():
        action.rewards = tuple(where_applicable(term, action.precondition, action.name) for term in action.rewards)


def _check_ranges(model: DiagramModel, layout: Layout) -> None:
    """Explores the states where the relaxation could not bound a fluent: atoms may bound it all the same."""
    for variable in [layout.variable_of[fluent] for fluent, found in layout.ranges.items() if found.is_cut]:
        beyond = model.encoding.has_value(variable, len(variable.values) - 1)
        if model.dynamics.may_reach(model.start_factors, beyond, _MOST_STATES_CHECKED):
            raise InputError(
                f"the numeric fluent {variable.name} cannot be shown to stay within a finite range:"
                f" it may be unbounded, undefined, or take more than {MOST_VALUES} values"
            )
