"""The operators on which rddlsim and pyRDDLGym differ. Each has a switch, which may be an input of the circuit."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ...model.circuit.expressions import Expressions, Node
from .operators import Operator


class Switches(NamedTuple):
    """With no dialect, both are off."""

    truncates: Node  # rddlsim's div rounds towards 0, and its mod goes with that
    rounds_to_even: Node  # pyRDDLGym's round does so with a half


DIFFERENCES = (  # for each switch
    "div or mod of a negative number, which rddlsim rounds towards 0 and pyRDDLGym down; here it is rounded down",
    "round of a half, which rddlsim rounds up and pyRDDLGym to the even number; here it is rounded up",
)


def switches_for(make: Expressions, dialect: str | None) -> Switches:
    return Switches(make.constant(dialect == "rddlsim"), make.constant(dialect == "pyrddlgym"))


def switched_operators(switches: Switches) -> dict[str, Operator]:
    def is_raised(make: Expressions, args: Sequence[Node]) -> Node:
        """Whether the quotient is one more than its floor."""
        differ_in_sign = make.negation(make.equal(*[make.less(arg, make.false) for arg in args]))
        return make.every([switches.truncates, differ_in_sign, make.truth(make.call("mod", args))])

    def div(make: Expressions, args: Sequence[Node]) -> Node:
        return make.sum([make.call("div", args), is_raised(make, args)])

    def mod(make: Expressions, args: Sequence[Node]) -> Node:
        return make.sum([make.call("mod", args), make.product([make.constant(-1), args[1], is_raised(make, args)])])

    def rounded(make: Expressions, args: Sequence[Node]) -> Node:
        raised = make.sum([*args, make.constant(Fraction(1, 2))])
        is_odd_tie = make.equal(make.call("mod", [raised, make.constant(2)]), make.true)
        lowering = make.product([make.constant(-1), switches.rounds_to_even, is_odd_tie])
        return make.sum([make.call("floor", [raised]), lowering])

    return {
        "div": Operator(2, "numbers", "int", div),
        "mod": Operator(2, "numbers", None, mod),
        "round": Operator(1, "numbers", "int", rounded),
    }
