"""Puts a SPUDD file's parts together."""

import os
import re
from collections import Counter

from ...base import LARGEST_NUMBER, checkpoint, did_you_mean
from ...diagrams import Add
from ...model import Action, DiagramModel, Encoding, Factor, Origin, Shape, Variable, offset_widely
from ...model.vocabulary import Assignments
from ...parser import spudd_ast as ast
from ...parser.spudd import parse_spudd
from ..discounts import choose_discount
from ..ordering import order_variables
from .factors import FactorBuilder
from .names import Names
from .trees import TreeBuilder


def compile_files(origin: Origin) -> DiagramModel:
    file = parse_spudd(origin.sources[0], checkpoint)
    source, options = file.source, origin.options
    if options.objective not in (None, "reward"):
        raise source.error(0, f"--objective {options.objective} needs a goal, and a SPUDD file has only rewards")
    if options.problem is not None:
        raise source.error(0, "--problem chooses among PPDDL problems, and this is a SPUDD file")
    names = Names(file)
    if not file.actions:
        raise source.error(len(source.text.rstrip()), "the file has no action")
    _warn_of_namesakes(file)
    entries = [_sort_entries(file, names, action) for action in file.actions]
    declared = [(name.text, [value.text for value in values]) for name, values in file.variables]
    encoding = Encoding(declared, _order(file, names, entries))
    trees = TreeBuilder(file, names, encoding)
    factors = FactorBuilder(file, encoding, trees)

    def payments(tree: ast.Tree | None, kind: str) -> tuple[Add, ...]:
        terms = [] if tree is None else trees.terms(tree, "+")
        for term in terms:
            assert tree is not None
            if next_values := encoding.tested(term, primed=True):
                raise source.error(tree.at, f"the {kind} tests the next value {next_values[0].name}'")
            if max(map(abs, term.extremes())) > LARGEST_NUMBER:
                raise source.error(tree.at, f"the {kind} is out of range: the limit is {LARGEST_NUMBER:g}")
        return tuple(term for term in terms if term != encoding.zero)

    reward = payments(file.reward, "reward")
    actions, ordered_trees = [], []
    for action, (cpts, cost) in zip(file.actions, entries):
        by_variable = {encoding.variables[index]: entry for index, entry in cpts.items()}
        built = factors.of_action(action, by_variable)
        costs = (*payments(cost, "cost"), encoding.manager.constant(action.constant_cost))
        rewards = (*reward, *(term * -1 for term in costs if term != encoding.zero))
        rewards = _netted(rewards, trees, file.reward, cost, action.constant_cost)
        changes = factors.without_idle(built)
        actions.append(Action(action.name.text, encoding.manager.true, rewards, changes))
        ordered_trees.append({variable: by_variable[variable].tree for variable in built})

    if file.init is not None:
        names.mentions(file.init)
    start, vocabulary = factors.of_start(file.init), Assignments(encoding)
    if options.state is not None:
        state = vocabulary.encode(options.state)
        start = tuple(Factor((v,), encoding.has_code(v, v.read(state), True).indicator()) for v in encoding.variables)
    horizon = file.horizon if options.horizon is None else options.horizon
    return DiagramModel(
        name=os.path.splitext(os.path.basename(source.name).removesuffix(".gz"))[0].strip("<>"),
        encoding=encoding,
        vocabulary=vocabulary,
        actions=actions,
        start=start,
        goal=encoding.manager.false,
        origin=origin,
        final_rewards=() if horizon is None else reward,
        discount=choose_discount(options.discount, file.discount, horizon, source, file.discount_at),
        horizon=horizon,
        tolerance=file.tolerance or None,
        shapes=lambda: [_shapes(by_variable, names, encoding) for by_variable in ordered_trees],
    )


def _netted(
    terms: tuple[Add, ...], trees: TreeBuilder, reward: ast.Tree | None, cost: ast.Tree | None, constant_cost: float
) -> tuple[Add, ...]:
    """Large gains and losses are added in decimals, unless they have more digits than a double surely keeps."""
    if not offset_widely(terms) or any(float(f"{leaf:.15g}") != leaf for term in terms for leaf in term.leaves()):
        return terms
    from ...model.exact import netted

    return netted(terms, lambda: [trees.decimals.net(-constant_cost, reward, cost)])


def _shapes(trees: dict[Variable, ast.Tree], names: Names, encoding: Encoding) -> list[Shape]:
    from .shapes import numbered_values, shape_of

    shapes = {variable: shape_of(tree, variable, names, encoding) for variable, tree in trees.items()}
    read = {parent for shape in shapes.values() if shape for parent in encoding.tested(shape.leaves, primed=True)}
    return [shape or Shape((v,), numbered_values(encoding, v)) for v, shape in shapes.items() if shape or v in read]


def _warn_of_namesakes(file: ast.SpuddFile) -> None:
    seen: Counter[str] = Counter()
    for name, at in (action.name for action in file.actions):
        seen[name] += 1
        if seen[name] == 2:
            file.source.warn(at, f"two actions are named '{name}'; both are kept")


def _sort_entries(
    file: ast.SpuddFile, names: Names, action: ast.Action
) -> tuple[dict[int, ast.Entry], ast.Tree | None]:
    """The action's probability trees by variable, and its cost."""
    error, title = file.source.error, f"action {action.name.text}"
    if not abs(action.constant_cost) <= LARGEST_NUMBER:
        raise error(action.name.at, f"the cost of {title} is out of range: the limit is {LARGEST_NUMBER:g}")
    cpts: dict[int, ast.Entry] = {}
    cost = None
    for entry in action.entries:
        checkpoint()
        name, at = entry.name
        variable = names.variables.get(name)
        if variable is not None and variable not in cpts:
            cpts[variable] = entry
        elif name == "cost" and cost is None:
            cost = entry.tree
        elif variable is not None or name == "cost":
            raise error(at, f"{title} has two trees for {name}")
        elif name in ("reward", "init"):
            raise error(at, f"expected 'endaction' to close {title}, found '{name}'")
        else:
            raise error(at, f"unknown variable '{name}'{did_you_mean(name, [*names.variables, 'cost'])}")
        names.mentions(entry.tree)
    if missing := [name for name, variable in names.variables.items() if variable not in cpts]:
        raise error(action.name.at, f"{title} has no probability tree for {', '.join(missing[:8])}")
    return cpts, cost


def _order(file: ast.SpuddFile, names: Names, entries: list[tuple[dict[int, ast.Entry], ast.Tree | None]]) -> list[int]:
    def members(mask: int) -> list[int]:
        return [digit.start() for digit in re.finditer("1", f"{mask:b}"[::-1])]

    parents = Counter((child, names.mentions(entry.tree)) for cpts, _ in entries for child, entry in cpts.items())
    payments = [tree for tree in (file.reward, *(cost for _, cost in entries)) if tree is not None]
    paying = {variable for tree in payments for variable in members(names.mentions(tree))}
    return order_variables(len(names.variables), [(members(mask), child) for child, mask in parents], paying)
