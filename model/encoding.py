"""Many-valued variables as bits."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate, count

from ..base import InputError
from ..diagrams import Add, Bdd, new_manager
from .native import Variables

MOST_BITS = 8192  # kernels recurse once for each level, so this bounds their use of the C stack
INTEGER_BITS = 32
INTEGERS = range(-(1 << INTEGER_BITS - 1), 1 << INTEGER_BITS - 1)


class Variable:
    """A value's code is its index, with the most significant bit first.

    An integer with no range has no `values`, and is its own code. No diagram can test it.
    """

    __slots__ = ("bits", "name", "values")

    def __init__(self, name: str, values: tuple[str, ...], bits: range) -> None:
        self.name, self.values, self.bits = name, values, bits

    def read(self, state: int) -> int:
        code = 0
        for bit in self.bits:
            code = 2 * code + (state >> bit & 1)
        if not self.values:
            return code if code in INTEGERS else code - len(INTEGERS)
        return min(code, len(self.values) - 1)

    def value_in(self, state: int) -> str:
        return self.values[self.read(state)] if self.values else str(self.read(state))

    def write(self, value: int) -> int:
        """The state in which this variable has the value and all other bits are 0."""
        return sum((value >> place & 1) << bit for place, bit in enumerate(reversed(self.bits)))


def width_of(values: int) -> int:
    return (values - 1).bit_length()


def check_width(bits: int) -> None:
    if bits > MOST_BITS:
        raise InputError(f"the state needs {bits} bits, more than the limit of {MOST_BITS}")


class Encoding:
    """The variables of a model, and the manager of all its diagrams.

    Unused codes are no states: `legal` leaves them out, and no factor leads to one. In a diagram they share the
    branch of the variable's last value, which costs no nodes and adds no leaf that a real state lacks.
    """

    def __init__(self, declared: Sequence[tuple[str, Sequence[str]]], order: Iterable[int]) -> None:
        """`order` lists the indices of the declared variables from the top of the diagrams down."""
        placed: dict[int, Variable] = {}
        self.owner: list[Variable] = []  # of each bit
        for index in order:
            name, values = declared[index]
            if values:
                bits = range(len(self.owner), len(self.owner) + width_of(len(values)))
                placed[index] = Variable(name, tuple(values), bits)
                self.owner += [placed[index]] * len(bits)
        check_width(len(self.owner))
        integers = [index for index in range(len(declared)) if index not in placed]
        for index, first in zip(integers, count(len(self.owner), INTEGER_BITS)):
            placed[index] = Variable(declared[index][0], (), range(first, first + INTEGER_BITS))
        self.variables = [placed[index] for index in range(len(declared))]
        self.manager = new_manager(len(self.owner))
        self.zero, self.one = self.manager.constant(0), self.manager.constant(1)
        self._literals = [self.manager.conjunction([(level, True)]) for level in range(2 * len(self.owner))]
        self._keeps: dict[Variable, Add] = {}
        self._ranges: dict[Variable, Bdd] = {}

    @cached_property
    def stored(self) -> list[Variable]:
        """The variables that have bits, from the top down. A kernel knows each by its place here."""
        return list(dict.fromkeys(self.owner))

    @cached_property
    def native(self) -> Variables:
        return Variables([(len(variable.bits), len(variable.values)) for variable in self.stored])

    @cached_property
    def first_fact(self) -> dict[Variable, int]:
        """A fact is a stored variable with a value. They are numbered in order."""
        return dict(zip(self.stored, accumulate((len(variable.values) for variable in self.stored), initial=0)))

    def literal(self, bit: int, primed: bool = False) -> Bdd:
        return self._literals[2 * bit + primed]

    def select(self, variable: Variable, branches: Sequence[Add], primed: bool = False) -> Add:
        """`branches[i]` where the variable has its i-th value."""
        layer = [*branches, *[branches[-1]] * ((1 << len(variable.bits)) - len(branches))]
        for bit in reversed(variable.bits):
            test = self._literals[2 * bit + primed]
            layer = [test.choose(high, low) for low, high in zip(layer[::2], layer[1::2])]
        return layer[0]

    def has_code(self, variable: Variable, code: int, primed: bool = False) -> Bdd:
        literals = [(2 * bit + primed, bool(code >> place & 1)) for place, bit in enumerate(reversed(variable.bits))]
        return self.manager.conjunction(literals)

    def has_value(self, variable: Variable, value: int) -> Bdd:
        exact = self.has_code(variable, value)
        return exact | ~self.in_range(variable) if value == len(variable.values) - 1 else exact

    def in_range(self, variable: Variable, primed: bool = False) -> Bdd:
        """The codes that stand for a value."""
        last, allowed = len(variable.values) - 1, self.manager.true
        for place, bit in enumerate(reversed(variable.bits)):
            clear = ~self.literal(bit, primed)
            allowed = clear | allowed if last >> place & 1 else clear & allowed
        return allowed

    @cached_property
    def legal(self) -> Bdd:
        states = self.manager.true
        for variable in self.bottom_up(self.variables):
            states &= self.in_range(variable)
        return states

    def distribution(self, variable: Variable, probabilities: Sequence[Add]) -> Add:
        """The next value is the i-th with `probabilities[i]`."""
        return self.select(variable, probabilities, primed=True) * self.in_range(variable, primed=True).indicator()

    def keeps(self, variable: Variable) -> Add:
        """The distribution that leaves the variable as it is."""
        if variable not in self._keeps:
            same = [self.has_code(variable, value, primed=True).indicator() for value in range(len(variable.values))]
            self._keeps[variable] = self.select(variable, same)
        return self._keeps[variable]

    def cube(self, variables: Iterable[Variable], primed: bool = False) -> Bdd:
        return self.manager.conjunction([(2 * bit + primed, True) for variable in variables for bit in variable.bits])

    def tested(self, diagram: Add | Bdd, primed: bool = False) -> list[Variable]:
        """The variables whose current or next value the diagram depends on, from the top down."""
        return list(dict.fromkeys(self.owner[level // 2] for level in diagram.support() if level % 2 == primed))

    def given(self, diagram: Add, variable: Variable, value: int, primed: bool = False) -> Add:
        """The diagram with one variable fixed."""
        return diagram.restrict(self.has_code(variable, value, primed))

    def fixed_by(self, states: Bdd) -> dict[Variable, int]:
        """The variables that have the same value in all of the states."""
        for variable in self.bottom_up(self.tested(states)):
            if len(variable.values) != 1 << len(variable.bits):
                self._ranges[variable] = self._ranges.get(variable) or self.in_range(variable)
                states &= self._ranges[variable]
        forced = dict(states.forced())
        sample = sum([1 << level // 2 for level, is_set in forced.items() if is_set])
        variables = dict.fromkeys([self.owner[level // 2] for level in forced])
        return {v: v.read(sample) for v in variables if all(2 * bit in forced for bit in v.bits)}

    @staticmethod
    def some_transition(relation: Bdd) -> tuple[int, int]:
        """A state and a next state in a set that is not empty."""
        states = [0, 0]
        while not relation.is_constant:
            level = relation.level
            side = not relation.child(level, False)
            states[level % 2] |= side << level // 2
            relation = relation.child(level, side)
        return states[0], states[1]

    @staticmethod
    def bottom_up(variables: Iterable[Variable]) -> list[Variable]:
        """The order in which a product over variables takes linear time to build."""
        return sorted(variables, key=lambda variable: -variable.bits.start)
