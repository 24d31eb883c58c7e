"""An action's integers as choices: the binary digits of how far each lies above its default, or below."""

import math
from dataclasses import replace
from typing import NamedTuple

from ..encoding import INTEGER_BITS
from .circuit import Amount, Circuit
from .expressions import Op, in_order

_FEWEST_DIGITS, _MOST_DIGITS, _LOW_DIGITS = 4, 10, 3
_MOST_SUMS = 1024  # of the values that are offered, since a precondition on their sum has a case for each
_LARGEST_HINT = 10**6


class Digits(NamedTuple):
    default: int
    choices: dict[int, int]  # by what each adds

    def value(self, chosen: int) -> int:
        return self.default + sum(weight for weight, choice in self.choices.items() if chosen >> choice & 1)

    def chosen(self, value: int) -> int:
        sign, size = 1 if value > self.default else -1, abs(value - self.default)
        return sum(1 << self.choices[sign << place] for place in range(INTEGER_BITS) if size >> place & 1)


def _offered(amount: Amount, reach: int, most: int) -> list[int]:
    """The weights that an agent chooses among. Towards an open end they go as far as `reach`."""
    weights = []
    for sign in (1, -1):
        near, far = sorted(sign * (end - amount.default) for end in amount.span)
        places = range(int(max(0, far if far < math.inf else max(0, near) + reach)).bit_length())
        kept = [*places[:_LOW_DIGITS], *places[_LOW_DIGITS - most :]] if len(places) > most else places
        weights += [sign << place for place in kept]
    return weights


def in_binary(circuit: Circuit, start: int, horizon: int) -> tuple[Circuit, dict[str, Digits]]:
    """Any integer can be taken, but an agent is offered only those of about the size of the file's own numbers."""
    make, amounts, names = circuit.nodes, circuit.amounts, list(circuit.choices)
    if not amounts:
        return circuit, {}
    nodes = in_order([*circuit.following, *circuit.constraints, circuit.reward])
    hints = [node.data for node in nodes if node.op is Op.CONSTANT]
    hints += [horizon] + [variable.read(start) for variable in circuit.encoding.variables if not variable.values]
    reach = int(max([1 << _FEWEST_DIGITS - 1, *(abs(hint) for hint in hints if abs(hint) <= _LARGEST_HINT)]))
    most = max(_FEWEST_DIGITS, min(_MOST_DIGITS, (_MOST_SUMS // len(amounts)).bit_length() - 1))
    digits = {amount.name: Digits(amount.default, {}) for amount in amounts}

    def add_choices(amount: Amount, weights: list[int]) -> None:
        for weight in weights:
            if digits[amount.name].choices.setdefault(weight, len(names)) == len(names):
                names.append(amount.name)

    for amount in amounts:
        add_choices(amount, _offered(amount, reach, most))
    offered, inputs, exclusions = len(names), {}, []
    changes = [make.choice(choice) for choice in range(len(circuit.choices))]
    for amount in amounts:
        add_choices(amount, [sign << place for sign in (1, -1) for place in range(INTEGER_BITS)])
        picks = {weight: make.choice(choice) for weight, choice in digits[amount.name].choices.items()}
        terms = [make.product([make.constant(weight), pick]) for weight, pick in picks.items()]
        inputs[amount.node.data[0]] = make.sum([make.constant(amount.default), *terms])
        sides = [make.some([pick for weight, pick in picks.items() if weight * sign > 0]) for sign in (1, -1)]
        exclusions.append(make.negation(make.every(sides)))
        changes.append(make.some(sides))
    if circuit.at_most is not None:
        exclusions.append(make.at_most(make.sum(changes), make.constant(circuit.at_most)))
    own = circuit.rewritten(make.substituting(inputs))
    constraints, hidden = own.constraints + exclusions, len(names) - offered
    return replace(own, choices=names, constraints=constraints, at_most=None, amounts=[], hidden=hidden), digits
