"""Checks that SPUDD trees are distributions, and makes factors of them."""

import math
import sys
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from ...base import InputError
from ...base.grouping import connected_groups
from ...diagrams import Add, Bdd
from ...model import Encoding, Factor, Variable
from ...parser import spudd_ast as ast
from .trees import TreeBuilder, may_hold_decimal_comma

_ROW_TOLERANCE = 1e-5 * (1 + 1e-9)  # so that a row that is off by exactly 1e-5 passes despite rounding


class FactorBuilder:
    def __init__(self, file: ast.SpuddFile, encoding: Encoding, trees: TreeBuilder) -> None:
        self._file, self._encoding, self._trees = file, encoding, trees
        self._by_tree: dict[tuple[Add, Variable], Factor] = {}
        self._parents: dict[Factor, list[Variable]] = {}  # of the same step

    def of_action(self, action: ast.Action, entries: dict[Variable, ast.Entry]) -> dict[Variable, Factor]:
        """A factor for every variable, same-step parents first."""
        built = {variable: self._factor(action, variable, entry.tree) for variable, entry in entries.items()}
        order = sorted(built, key=lambda variable: variable.bits.start)
        if any(self._parents[factor] for factor in built.values()):
            try:
                order = list(
                    TopologicalSorter({variable: self._parents[built[variable]] for variable in order}).static_order()
                )
            except CycleError as error:
                cycle = error.args[1]
                path = " -> ".join(variable.name + "'" for variable in cycle)
                message = f"in action {action.name.text}, next values depend on each other in a cycle: {path}"
                raise self._file.source.error(entries[cycle[0]].name.at, message) from None
        return {variable: built[variable] for variable in order}

    def without_idle(self, factors: dict[Variable, Factor]) -> tuple[Factor, ...]:
        """Drops the factors that keep a value, unless another factor reads that next value."""
        read = {parent for factor in factors.values() for parent in self._parents[factor]}
        return tuple(
            f for variable, f in factors.items() if variable in read or f.table != self._encoding.keeps(variable)
        )

    def _factor(self, action: ast.Action, variable: Variable, tree: ast.Tree) -> Factor:
        encoding = self._encoding
        raw = self._trees.build(tree, variable if self._file.labelled else None)
        if not self._file.labelled and variable not in encoding.tested(raw, primed=True):
            raw = encoding.distribution(variable, [raw, self._trees.decimals.net(1, None, tree).rounded()])
        if (raw, variable) in self._by_tree:
            return self._by_tree[raw, variable]
        table = raw * encoding.in_range(variable, primed=True).indicator()
        parents = [parent for parent in encoding.tested(raw, primed=True) if parent is not variable]
        cube = encoding.cube([variable], primed=True)
        total, rows = table.sum_out(cube), encoding.manager.true
        for parent in parents:
            rows &= encoding.in_range(parent, primed=True)
        if negative := (table < 0).exists(cube) & rows:
            raise self._bad_row(action, variable, tree, negative, None)
        if self._file.unnormalised:
            wrong = (total < sys.float_info.min) | total.equals(math.inf)  # a smaller double has lost digits
        else:
            wrong = (total < 1 - _ROW_TOLERANCE) | (total > 1 + _ROW_TOLERANCE)
        if wrong & rows:
            raise self._bad_row(action, variable, tree, wrong & rows, total)
        factor = self._by_tree[raw, variable] = Factor((variable,), table / total)
        self._parents[factor] = parents
        return factor

    def _bad_row(
        self, action: ast.Action, target: Variable, tree: ast.Tree, rows: Bdd, total: Add | None
    ) -> InputError:
        states = self._encoding.some_transition(rows)
        row = {
            variable.name + "'" * primed: variable.values[variable.read(states[primed])]
            for primed in (False, True)
            for variable in self._encoding.tested(rows, primed)
        }
        place = self._trees.locate(tree, target, row)
        where = "the row " + ", ".join(f"{name}={value}" for name, value in row.items()) if row else "the row"
        fault = "has a probability outside 0 to 1" if total is None else f"sums to {total.at(*states):.10g}, not 1"
        if total is not None and self._file.unnormalised and total.at(*states):
            fault = "has weights that are beyond double precision"
        if isinstance(place, ast.Leaf) and may_hold_decimal_comma(place):
            fault += "; a decimal comma is not read"
        return self._file.source.error(place.at, f"in action {action.name.text}, {where} of {target.name} {fault}")

    def of_start(self, tree: ast.Tree | None) -> tuple[Factor, ...]:
        """Independent parts stay apart, and a variable that `init` does not test is uniform."""
        encoding = self._encoding
        terms = [] if tree is None else self._start_terms(tree)
        terms += [encoding.in_range(variable, primed=True).indicator() for variable in encoding.variables]
        scopes = [encoding.tested(term, primed=True) for term in terms[: len(terms) - len(encoding.variables)]]
        scopes += [[variable] for variable in encoding.variables]
        factors, total = [], 1.0
        for group in connected_groups(scopes):
            variables = tuple(_variables_of(group, scopes))
            table = math.prod((terms[index] for index in group), start=encoding.one)
            if tree is not None and table < 0:
                raise self._file.source.error(tree.at, "init has a negative probability")
            weight = table.sum_out(encoding.cube(variables, primed=True)).value
            total *= weight
            if variables:
                factors.append(Factor(variables, table / weight))
        if tree is not None and not self._file.unnormalised and not abs(total - 1) <= _ROW_TOLERANCE:
            raise self._file.source.error(tree.at, f"init sums to {total:.10g} over all states, not 1")
        return tuple(factors)

    def _start_terms(self, tree: ast.Tree) -> list[Add]:
        if not self._file.unnormalised:
            return [self._over_next_values(term, tree) for term in self._trees.terms(tree, "*")]
        with self._trees.refusing_overflow(tree):
            return self._scaled_start(tree)

    def _scaled_start(self, tree: ast.Tree) -> list[Add]:
        """Exactly, since a product of weights can lie far outside the range of doubles. Each term's largest is 1."""
        decimals, error, terms = self._trees.decimals, self._file.source.error, []
        parts = [decimals.of(part) for part in self._trees.parts(tree, "*")]
        parts = [part._replace(diagram=self._over_next_values(part.diagram, tree)) for part in parts]
        scopes = [self._encoding.tested(part.diagram, primed=True) for part in parts]
        for group in connected_groups(scopes):
            variables = _variables_of(group, scopes)
            product = decimals.product([parts[index] for index in group], variables, primed=True)
            weights = product.numerators()
            if min(weights) < 0:
                raise error(tree.at, "init has a negative probability")
            if not (largest := max(weights)):
                raise error(tree.at, "init gives no state a weight")
            possible = product.diagram.with_leaves([float(weight > 0) for weight in weights])
            if possible.sum_out(self._encoding.cube(variables, primed=True)).value == math.inf:
                raise error(tree.at, "init is spread over too many states for double precision")
            terms.append(product.diagram.with_leaves([float(weight / largest) for weight in weights]))
        return terms

    def _over_next_values(self, term: Add, tree: ast.Tree) -> Add:
        current = self._encoding.tested(term)
        if current and self._encoding.tested(term, primed=True):
            raise self._file.source.error(tree.at, "init tests both current and next values")
        return term.primed(self._encoding.cube(current))


def _variables_of(group: Sequence[int], scopes: list[list[Variable]]) -> list[Variable]:
    return list(dict.fromkeys(variable for index in group for variable in scopes[index]))
