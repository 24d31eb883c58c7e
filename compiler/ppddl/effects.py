"""Ground effects to factors and expected rewards.

Only a draw ties variables together: all else is decided by the old state. So the variables of an action fall
into independent groups, and each group's distribution is a factor of its own.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from itertools import groupby
from operator import mul

from ...base import Memo, checkpoint
from ...base.grouping import connected_groups
from ...diagrams import Add, Bdd
from ...model import DeferredFactor, Factor, Variable, offset_widely
from ...model.exact import ExactAdd, applied, netted
from .fluents import apply_updates
from .ground import Change, Draw, Effect, Fluent, Part, Payment, Update, value_of
from .joins import picker
from .layout import Layout

Piece = tuple[Bdd, Change | Draw]  # a part whose condition is a diagram
# What becomes of one variable. For atoms: nothing (), cleared (-1,), or set (value,). For a fluent: its updates.
Fate = tuple[int, ...] | tuple[Update, ...]
Fates = dict[Fate, Add]  # the probability of each, by state
_Shape = tuple[tuple[int, ...], bool]  # of a role
_MOST_PLAIN_OUTCOMES, _FEW_VALUES = 32, 32


@dataclass(eq=False, slots=True)
class _Role:
    """Of a part in its effect. Equal ones are one object."""

    scope: tuple[Variable, ...]
    pays: bool


class EffectBuilder:
    def __init__(self, layout: Layout, defers: bool) -> None:
        """With `defers`, the diagram of a draw over several variables, or many values, is made only when it is read."""
        self._layout, self._encoding, self._defers = layout, layout.encoding, defers
        self._fluent_of = {layout.variable_of[fluent]: fluent for fluent in layout.ranges}
        self._touched: dict[Change | Draw, tuple[Variable, ...]] = {}
        self._payments, self._factors, self._groupings = Memo(self._payment), Memo(self._factor), Memo(_group)
        self._rewards, self._codes, role = Memo(self._netted), Memo(self._code), cache(_Role)
        self._roles = Memo[Part, _Role](lambda part: role(self.touched(part.item), bool(self._payments[part])))
        self._joints: dict[tuple[Piece, ...], Add] = {}
        self._distinct: dict[tuple[tuple[Variable, ...], Add], Factor] = {}
        self._updates: dict[tuple[Fluent, Fraction], Update] = {}

    def rewards_and_factors(self, effects: Sequence[Effect]) -> tuple[list[tuple[Add, ...]], list[tuple[Factor, ...]]]:
        """Of each effect. Neighbours mostly have their parts in the same roles, and are then taken apart together."""
        rewards, factors = list[tuple[Add, ...]](), list[tuple[Factor, ...]]()
        for own in self._runs(effects):
            paying, groups = self._groupings[_shape(map(self._roles.__getitem__, own[0]))]
            rewards += map(self._rewards.__getitem__, map(paying, own))
            columns = [map(self._factors.__getitem__, map(parts_of, own)) for parts_of in groups]
            factors += zip(*columns) if groups else [()] * len(own)
        return rewards, factors

    def _runs(self, effects: Sequence[Effect]) -> Iterator[list[Effect]]:
        role_of = self._roles.__getitem__
        for _, equally_long in groupby(effects, len):
            own = list(equally_long)
            if all(len({*map(role_of, dict.fromkeys(column))}) == 1 for column in zip(*own)):
                yield own
            else:
                yield from (list(run) for _, run in groupby(own, lambda e: [*map(role_of, e)]))

    def reward_terms(self) -> set[Add]:
        """Of all the effects so far."""
        return {term for terms in self._rewards.values() for term in terms}

    def _netted(self, paying: Effect) -> tuple[Add, ...]:
        terms = self._terms(paying)
        return netted(terms, lambda: list(self._exact_terms(paying))) if offset_widely(terms) else terms

    def _terms(self, effect: Effect) -> tuple[Add, ...]:
        return tuple([term for part in effect for term in self._payments[part]])

    def _exact_terms(self, effect: Effect) -> Iterator[ExactAdd]:
        for part in filter(self._payments.__getitem__, effect):
            where = ExactAdd(self._layout.condition(part.condition).indicator())
            if isinstance(part.item, Payment):
                yield applied(mul, [where, self._exact_amount(part.item)])
            elif isinstance(part.item, Draw):
                for chance, inner in part.item.outcomes:
                    share = ExactAdd.with_values(self._encoding.zero, [chance.exact])
                    yield from (applied(mul, [where, share, term]) for term in self._exact_terms(inner))

    def _exact_amount(self, payment: Payment) -> ExactAdd:
        amounts: list[Fraction] = []

        def place(values: dict[Fluent, Fraction]) -> Add:
            amounts.append(Fraction(0))  # where it is undefined, a condition rules it out
            with suppress(ZeroDivisionError):
                amounts[-1] = value_of(payment.amount, values)
            return self._encoding.manager.constant(len(amounts) - 1)

        places = self._layout.by_cases([payment.amount], place)
        return ExactAdd.with_values(places, [amounts[int(leaf)] for leaf in places.leaves()])

    def _payment(self, part: Part) -> list[Add]:
        """A draw's gains and its losses stay two terms, so that the model knows how much may cancel."""
        item, zero = part.item, self._encoding.zero
        amounts = []
        if isinstance(item, Payment):
            amounts = [self._layout.by_cases([item.amount], lambda values: self._amount(item, values))]
        elif isinstance(item, Draw):
            terms = [term * chance for chance, effect in item.outcomes for term in self._terms(effect)]
            amounts = [sum([side(term, 0) for term in terms], zero) for side in (Add.maximum, Add.minimum)]
        terms = [own * self._layout.condition(part.condition).indicator() for own in amounts if own != zero]
        return [term for term in terms if term != zero]

    def _amount(self, payment: Payment, values: dict[Fluent, Fraction]) -> Add:
        try:
            return self._encoding.manager.constant(float(value_of(payment.amount, values)))
        except ZeroDivisionError:
            return self._encoding.manager.constant(-float("inf"))  # refused later, unless a condition rules it out

    def touched(self, item: Change | Draw) -> tuple[Variable, ...]:
        if item not in self._touched:
            if isinstance(item, Draw):
                found = [v for _, effect in item.outcomes for part in effect for v in self.touched(part.item)]
            elif isinstance(item, Payment):
                found = []
            else:
                found = [self._layout.variable_of[abs(item) if isinstance(item, int) else item.fluent]]
            self._touched[item] = tuple(sorted(set(found), key=_place))
        return self._touched[item]

    def factors(self, effect: Effect) -> tuple[Factor, ...]:
        return self.rewards_and_factors([effect])[1][0]

    def _factor(self, parts: Effect) -> Factor:
        checkpoint()
        scope = self._scope(pieces := self._pieces(parts))
        is_costly = len(scope) > 1 or len(scope[0].values) > _FEW_VALUES
        if self._defers and is_costly and (outcomes := _plain_outcomes(parts)):
            changes = dict.fromkeys([change for literals in outcomes for change in self._changes(literals)])
            return DeferredFactor(scope, partial(self._joint, pieces), list(changes))
        key = scope, self._joint(pieces)
        return self._distinct.setdefault(key, Factor(*key))

    def _changes(self, literals: tuple[int, ...]) -> Iterator[tuple[Variable, int | None, int]]:
        layout = self._layout
        added = {layout.variable_of[literal] for literal in literals if literal > 0}
        for literal in literals:
            variable, value = layout.variable_of[abs(literal)], layout.value_of[abs(literal)]
            if literal > 0:
                yield variable, None, value
            elif variable not in added:
                yield variable, value, layout.empty_value(variable)

    def _pieces(self, effect: Effect) -> tuple[Piece, ...]:
        return tuple([(self._layout.condition(p.condition), p.item) for p in effect if self.touched(p.item)])

    def _scope(self, pieces: tuple[Piece, ...]) -> tuple[Variable, ...]:
        return tuple(sorted({variable for _, item in pieces for variable in self.touched(item)}, key=_place))

    def _joint(self, pieces: tuple[Piece, ...]) -> Add:
        """The distribution of the variables of pieces that are all connected."""
        if pieces not in self._joints:
            scope = self._scope(pieces)
            self._joints[pieces] = self._single(scope[0], pieces) if len(scope) == 1 else self._split(scope, pieces)
        return self._joints[pieces]

    def _product(self, scope: tuple[Variable, ...], pieces: list[Piece]) -> Add:
        """The distribution of a whole scope under any pieces within it."""
        # Setting an atom twice is setting it once; without this, a flag shared by n draws would take 2^n steps.
        literals = list(dict.fromkeys(piece for piece in pieces if isinstance(piece[1], int)))
        pieces = [piece for piece in pieces if not isinstance(piece[1], int)] + literals
        scopes = [self.touched(item) for _, item in pieces]
        tables = [self._joint(tuple([pieces[index] for index in group])) for group in connected_groups(scopes)]
        touched = set[Variable]().union(*scopes)
        tables += [self._encoding.keeps(variable) for variable in scope if variable not in touched]
        product = self._encoding.one
        for table in sorted(tables, key=lambda table: -table.level):
            product *= table
        return product

    def _split(self, scope: tuple[Variable, ...], pieces: tuple[Piece, ...]) -> Add:
        """Takes the cases of the widest draw, in each of which the rest may fall apart."""
        at = max(range(len(pieces)), key=lambda index: len(self.touched(pieces[index][1])))
        condition, draw = pieces[at]
        assert isinstance(draw, Draw)
        before, after = self._within(condition, pieces[:at]), self._within(condition, pieces[at + 1 :])
        drawn = self._encoding.zero
        for chance, effect in draw.outcomes if condition else ():
            drawn += self._product(scope, [*before, *self._pieces(effect), *after]) * chance
        if not ~condition:
            return drawn
        return condition.choose(drawn, self._product(scope, self._within(~condition, pieces[:at] + pieces[at + 1 :])))

    def _within(self, states: Bdd, pieces: tuple[Piece, ...]) -> list[Piece]:
        always = self._encoding.manager.true
        return [(condition if states - condition else always, item) for condition, item in pieces if states & condition]

    def _single(self, variable: Variable, pieces: tuple[Piece, ...]) -> Add:
        table = self._encoding.zero
        for fate, chance in self._fates(variable, pieces).items():
            table += chance * self._meeting(variable, fate)
        return table

    def _fates(self, variable: Variable, pieces: tuple[Piece, ...]) -> Fates:
        zero, one = self._encoding.zero, self._encoding.one
        fates: Fates = {(): one}
        for condition, item in pieces:
            own: Fates = {}
            if isinstance(item, Draw):
                for chance, effect in item.outcomes:
                    for fate, weight in self._fates(variable, self._pieces(effect)).items():
                        own[fate] = own.get(fate, zero) + weight * chance
            elif isinstance(item, int):
                own[(self._layout.value_of[item] if item > 0 else -1,)] = one
                if item < 0 and len(variable.values) > 2:  # only the atom that holds can be deleted
                    condition &= self._layout.condition(-item)
            elif isinstance(item, Update):
                own[(item,)] = one
            combined: Fates = {}
            for fate, weight in fates.items():
                combined[fate] = combined.get(fate, zero) + condition.choose(zero, weight)
                if (affected := condition.choose(weight, zero)) != zero:
                    for other, chance_of_other in own.items():
                        both = self._both(variable, fate, other)
                        combined[both] = combined.get(both, zero) + affected * chance_of_other
            fates = {fate: weight for fate, weight in combined.items() if weight != zero}
        return fates

    def _both(self, variable: Variable, first: Fate, second: Fate) -> Fate:
        if variable not in self._fluent_of:
            return max(first, second)  # an add beats a delete, and in a reachable state a group has one add at most
        updates = [update for update in (*first, *second) if isinstance(update, Update)]
        if len(updates) > 1 and all(u.operator in "+-" and isinstance(u.amount, Fraction) for u in updates):
            # Constant steps are summed, or n of them that may each happen would make 2^n fates.
            key = updates[0].fluent, apply_updates(Fraction(0), updates, {}) or Fraction(0)
            return (self._updates.setdefault(key, Update(key[0], "+", key[1])),)
        return tuple(updates)

    def _code(self, key: tuple[Variable, int]) -> Add:
        return self._encoding.has_code(*key, primed=True).indicator()

    def _meeting(self, variable: Variable, fate: Fate) -> Add:
        """The distribution of a variable that meets this fate."""
        encoding = self._encoding
        if not fate:
            return encoding.keeps(variable)
        if isinstance(fate[0], int):
            value = self._layout.empty_value(variable) if fate[0] < 0 else fate[0]
            return self._codes[variable, value]
        updates = [update for update in fate if isinstance(update, Update)]
        fluent = updates[0].fluent
        codes = {value: code for code, value in enumerate(self._layout.ranges[fluent].values)}

        def next_value(values: dict[Fluent, Fraction]) -> Add:
            result = apply_updates(values[fluent], updates, values)
            code = codes[result] if result in codes else len(variable.values) - 1
            return encoding.has_code(variable, code, primed=True).indicator()

        return self._layout.by_cases([fluent, *(update.amount for update in updates)], next_value)


def _plain_outcomes(effect: Effect) -> list[tuple[int, ...]] | None:
    """The literals of each. None if they are many, or if there is a condition or an update."""
    outcomes: list[tuple[int, ...]] = [()]
    for part in effect:
        if part.condition is not True or isinstance(item := part.item, Update):
            return None
        if isinstance(item, int):
            outcomes = [(*literals, item) for literals in outcomes]
        elif isinstance(item, Draw):
            inner = [_plain_outcomes(own) for _, own in item.outcomes]
            outcomes = [first + second for first in outcomes for own in inner for second in own or ()]
            if None in inner or len(outcomes) > _MOST_PLAIN_OUTCOMES:
                return None
    return outcomes


def _place(variable: Variable) -> tuple[int, str]:
    return variable.bits.start, variable.name


def _shape(roles: Iterable[_Role]) -> tuple[_Shape, ...]:
    """With the variables numbered as they come, in which the instances of a schema mostly agree."""
    numbers: dict[Variable, int] = {}
    return tuple([(tuple([numbers.setdefault(v, len(numbers)) for v in role.scope]), role.pays) for role in roles])


def _group(shape: tuple[_Shape, ...]) -> tuple[Callable[[Effect], Effect], list[Callable[[Effect], Effect]]]:
    """Functions that pick out of an effect the parts that pay, and each set of parts that share variables."""
    places = [place for place, (scope, _) in enumerate(shape) if scope]
    groups = [sorted(places[i] for i in group) for group in connected_groups([shape[at][0] for at in places])]
    return picker([place for place, (_, pays) in enumerate(shape) if pays]), list(map(picker, groups))
