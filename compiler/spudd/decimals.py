"""SPUDD sums, products and normalisations in exact decimals, since doubles could cancel, overflow or underflow."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from operator import add, mul

from ...base import checkpoint
from ...diagrams import Add
from ...model import Encoding, Variable
from ...model.exact import ExactAdd, Number, applied, chosen, exact
from ...parser import spudd_ast as ast
from .names import Names

_DIGITS, _LARGEST_EXPONENT = 1000, 2000  # of a shortened number
_MOST_BITS = 1 << 14  # more than a shortened one has


def _combined(operation: Callable[..., Number], parts: list[ExactAdd]) -> ExactAdd:
    return reduce(lambda left, right: _shortened(applied(operation, [left, right])), parts)


def _shortened(numbers: ExactAdd) -> ExactAdd:
    """Squaring again and again would double the digits each time."""
    parts = [part for number in numbers.table or () for part in number.as_integer_ratio()]
    if all(part.bit_length() < _MOST_BITS for part in (numbers.denominator, *parts)):
        return numbers
    values = [_leading_digits(own.numerator, own.denominator * numbers.denominator) for own in numbers.numerators()]
    return ExactAdd.with_values(numbers.diagram, values)


def _leading_digits(numerator: int, denominator: int) -> Number:
    """The quotient, rounded down to at least `_DIGITS` digits."""
    checkpoint()
    exponent = round((numerator.bit_length() - denominator.bit_length()) * math.log10(2))
    if not numerator or exponent < -_LARGEST_EXPONENT:
        return 0
    if exponent > _LARGEST_EXPONENT:
        raise OverflowError
    scale = 10 ** max(0, _DIGITS + 1 - exponent)
    return exact(Fraction(numerator * scale // denominator, scale))


class Decimals:
    def __init__(
        self, names: Names, encoding: Encoding, build: Callable[[ast.Tree, Variable | None, bool], Add]
    ) -> None:
        """`build` gives the diagram of a tree that computes nothing."""
        self._names, self._encoding, self._build = names, encoding, build
        self._known: dict[tuple[int, Variable | None, bool], ExactAdd] = {}
        self._computed: dict[int, bool] = {}

    def of(self, tree: ast.Tree, target: Variable | None = None, is_operand: bool = False) -> ExactAdd:
        """The arguments are those of `TreeBuilder.build`."""
        tree = self._names.followed(tree)
        if (key := (id(tree), target, is_operand)) not in self._known:
            self._known[key] = self._of(tree, target, is_operand)
        return self._known[key]

    def net(self, number: float, gain: ast.Tree | None, loss: ast.Tree | None) -> ExactAdd:
        """The number and the gain, less the loss."""
        terms = [ExactAdd.of(self._encoding.manager.constant(number))]
        for tree, sign in ((gain, 1), (loss, -1)):
            if tree is not None:
                terms.append(applied(mul, [ExactAdd(self._encoding.one * sign), self.of(tree)]))
        return applied(add, terms)

    def _is_computed(self, tree: ast.Tree) -> bool:
        """If not, each leaf of its diagram is a number of the file."""
        tree = self._names.followed(tree)
        if not isinstance(tree, ast.Test):
            return isinstance(tree, ast.Combination | ast.Normalisation)
        if id(tree) not in self._computed:
            self._computed[id(tree)] = any(self._is_computed(branch.tree) for branch in tree.branches)
        return self._computed[id(tree)]

    def _of(self, tree: ast.Tree, target: Variable | None, is_operand: bool) -> ExactAdd:
        if isinstance(tree, ast.Combination):
            return _combined(add if tree.operator == "+" else mul, [self.of(part, target, True) for part in tree.parts])
        if isinstance(tree, ast.Normalisation):
            name, weights = tree.variable.text, self.of(tree.tree, target, is_operand)
            variable = self._encoding.variables[self._names.index(name)]
            return _shortened(self._normalised(weights, variable, name.endswith("'")))
        if isinstance(tree, ast.Test) and self._is_computed(tree):
            return self._selected(tree, target, is_operand)
        return ExactAdd.of(self._build(tree, target, is_operand))

    def _selected(self, tree: ast.Test, target: Variable | None, is_operand: bool) -> ExactAdd:
        encoding, index = self._encoding, self._names.index(tree.variable)
        variable, primed = encoding.variables[index], tree.variable.endswith("'")
        inner_target = None if primed and variable is target else target
        layer = [ExactAdd(encoding.zero)] * len(variable.values)
        for value, branch, _ in tree.branches:
            layer[self._names.values[index][value]] = self.of(branch, inner_target, is_operand)
        layer += [layer[-1]] * ((1 << len(variable.bits)) - len(layer))  # as in `Encoding.select`
        for bit in reversed(variable.bits):
            test = encoding.literal(bit, primed)
            layer = [_shortened(chosen(test, high, low)) for low, high in zip(layer[::2], layer[1::2])]
        return layer[0]

    def product(self, factors: list[ExactAdd], variables: list[Variable], primed: bool) -> ExactAdd:
        """With 0 for the variables' unused codes."""
        ranges = [ExactAdd(self._encoding.in_range(variable, primed).indicator()) for variable in variables]
        return _combined(mul, [*ranges, *factors])

    def _normalised(self, weights: ExactAdd, variable: Variable, primed: bool) -> ExactAdd:
        total = self.product([weights], [variable], primed)
        for bit in variable.bits:
            test = self._encoding.literal(bit, primed)
            total = applied(add, [total._replace(diagram=total.diagram.restrict(side)) for side in (test, ~test)])
        return applied(lambda part, whole: Fraction(part, whole) if whole else 0, [weights, total])
