"""Model minimisation (Dean and Givan 1997), on diagrams.

Two states stay in one block while each action applies in both or neither, pays the same, and has the same chance of
entering each block. Rather than test each block in turn, a round gives every block a random weight and compares
expected weights: one backup in place of thousands. A tiny chance is lost in such a sum, so an action that may have one
is then tested block by block after all.
"""

import math
from collections import Counter
from functools import partial
from typing import NamedTuple

from ..base import Random, checkpoint, deep_recursion, limited
from ..diagrams import Add, Bdd
from ..model import Action, DiagramModel, Encoding, Factor, Model
from ..model.vocabulary import Assignments
from .progress import finish
from .symbolic.backup import Backup, combine
from .symbolic.leaves import merge_leaves

_ALIKE_REWARDS, _ALIKE_CHANCES = 2.0**-50, 2.0**-46  # numbers this close, relative to their size, differ by rounding
_TINY = 1e-5
_QUIET_ROUNDS = 3  # unequal chances can meet equal expected weights by luck, but not in each of these
_MOST_VALUES, _MOST_LISTED = 64, 4096

Row = dict[int, float]  # the chance of each block


class Minimized(NamedTuple):
    states: int
    blocks: int
    model: Model  # whose states are the blocks


def minimize(model: Model, *, all_states: bool = False) -> Minimized:
    """The coarsest equivalent of the `model` (a bisimulation), with the numbers of its `states` and `blocks`.

    It covers the states that a run can reach, or with `all_states` every one.
    """
    with deep_recursion(), limited():
        partition = Partition(model.with_diagrams(), all_states)
        quotient = partition.quotient()
    quotient.remake = partial(_minimal_model, model, all_states)
    return Minimized(partition.states, partition.blocks, quotient)


def _minimal_model(model: Model, all_states: bool) -> Model:
    return minimize(model, all_states=all_states).model


class Partition:
    def __init__(self, model: DiagramModel, all_states: bool) -> None:
        self._model, self._backup = model, Backup(model)
        self._region = model.encoding.legal if all_states else finish(self._backup.transitions.reachable())
        self._numbers = self._region.indicator()
        self._refine()
        self._members = [state for state in self._numbers.witnesses() if state in self._region]
        self._block = self._region.choose(self._numbers, model.manager.constant(-1))
        self._block = self._block.with_leaves(range(-bool(~self._region), len(self._members)))
        self.states, self.blocks = int(self._region.count()), len(self._members)

    def _split(self, by: Add, where: Bdd, alike: float = _ALIKE_CHANCES) -> None:
        by = where.choose(by, self._model.encoding.zero)
        self._numbers = self._numbers.number_pairs(merge_leaves(by, 0, relative=alike))

    def _refine(self) -> None:
        model, one = self._model, self._model.encoding.one
        active = [(action, (self._region - model.goal) & action.precondition) for action in model.actions]
        self._split(one, self._region & model.goal)
        self._split(model.net_total(model.final_rewards), self._region, _ALIKE_REWARDS)
        for action, where in active:
            self._split(one, where)
            self._split(model.net_total(action.rewards), where, _ALIKE_REWARDS)
        random, unlikely = Random(0), [(action, where) for action, where in active if _least_chance(action) < _TINY]
        tested: set[Bdd] = set()
        self._refine_by_weights(active, random)
        while unlikely and self._refine_by_blocks(unlikely, tested):
            self._refine_by_weights(active, random)

    def _refine_by_weights(self, active: list[tuple[Action, Bdd]], random: Random) -> None:
        quiet = 0
        while quiet < _QUIET_ROUNDS:
            count = len(self._numbers.leaves())
            for action, where in active:
                weights = self._numbers.with_leaves([random.uniform() for _ in self._numbers.leaves()])
                self._split(self._backup.expectation(weights, action, where), where)
            quiet = quiet + 1 if len(self._numbers.leaves()) == count else 0

    def _refine_by_blocks(self, active: list[tuple[Action, Bdd]], tested: set[Bdd]) -> bool:
        """Returns whether a block was split."""
        blocks = [self._numbers.equals(number) for number in self._numbers.leaves()]
        crowded = combine(Bdd.__or__, [block for block in blocks if block.count() > 1], self._model.manager.false)
        for block in blocks:
            for action, where in active if block not in tested else ():
                if states := where & crowded:
                    self._split(self._backup.expectation(block.indicator(), action, states), states)
            tested.add(block)
        return len(self._numbers.leaves()) > len(blocks)

    def _row(self, state: int, index: int) -> Row:
        checkpoint()
        row: Counter[int] = Counter()
        outcomes = self._model.successors(state, index, _MOST_LISTED + 1)
        if len(outcomes) <= _MOST_LISTED:
            for following, chance in outcomes:
                row[int(self._block.at(following))] += chance  # type: ignore[assignment]
            return dict(row)
        action, alone = self._model.actions[index], self._model.manager.singleton(state)
        entering = (
            self._backup.expectation(self._block.equals(b).indicator(), action, alone) for b in range(self.blocks)
        )
        return {block: chance for block, diagram in enumerate(entering) if (chance := diagram.at(state))}

    def quotient(self) -> DiagramModel:
        model, members, blocks = self._model, self._members, _Blocks(self.blocks)
        actions = []
        for index, action in enumerate(model.actions):
            own = {
                b: state for b, state in enumerate(members) if state in action.precondition and state not in model.goal
            }
            rewards = {block: model.dynamics.reward(state, index) for block, state in own.items()}
            rows = {block: blocks.drawing(self._row(state, index)) for block, state in own.items()}
            if len(own) == self.blocks:
                factors = blocks.factors(blocks.select([rows[block] for block in own]))
                actions.append(Action(action.name, blocks.everywhere, (blocks.table(list(rewards.values())),), factors))
            else:  # one action for each block keeps the text of a PPDDL file in proportion
                paid = {
                    block: (blocks.encoding.manager.constant(reward),) * bool(reward)
                    for block, reward in rewards.items()
                }
                actions += [Action(action.name, blocks.at(b), paid[b], blocks.factors(rows[b])) for b in own]
        start = model.start_mean
        starting = [b for b in self._block.restrict(model.start_states).leaves() if b >= 0]
        chances = {int(b): chance for b in starting if (chance := start(self._block.equals(b).indicator()))}
        final = [sum(term.at(state) for term in model.final_rewards) for state in members]
        quotient = model.with_actions(actions).replace(
            encoding=blocks.encoding,
            vocabulary=Assignments(blocks.encoding),
            start=blocks.factors(blocks.drawing(chances)),
            goal=blocks.table([state in model.goal for state in members]) > 0,
            final_rewards=(blocks.table(final),) if any(final) else (),
            origin=model.origin._replace(is_minimal=True),
            hidden_offsetting=model.offsetting,
        )
        for action in actions if quotient.final_rewards else ():  # a state's own reward stays a term of its own
            action.rewards = (*quotient.final_rewards, action.rewards[0] - quotient.final_rewards[0])
        return quotient


def _least_chance(action: Action) -> float:
    """No outcome is less likely."""
    return math.prod(factor.least_chance() for factor in action.factors)


class _Blocks:
    """A block's number as one variable, or where a table of that would be too wide, as its binary digits."""

    def __init__(self, count: int) -> None:
        if count <= _MOST_VALUES:
            declared = [("block", [f"b{block}" for block in range(max(2, count))])]
        else:
            declared = [(f"block_bit{bit}", ["false", "true"]) for bit in reversed(range((count - 1).bit_length()))]
        self.encoding = Encoding(declared, range(len(declared)))
        self.everywhere, self._bits = self.encoding.manager.true, self.encoding.manager.bits

    def at(self, block: int, primed: bool = False) -> Bdd:
        literals = [(2 * bit + primed, bool(block >> (self._bits - 1 - bit) & 1)) for bit in range(self._bits)]
        return self.encoding.manager.conjunction(literals)

    def select(self, branches: list[Add]) -> Add:
        layer = branches + branches[-1:] * ((1 << self._bits) - len(branches))
        for bit in reversed(range(self._bits)):
            layer = [self.encoding.literal(bit).choose(high, low) for low, high in zip(layer[::2], layer[1::2])]
        return layer[0]

    def table(self, numbers: list[float]) -> Add:
        return self.select([self.encoding.manager.constant(number) for number in numbers])

    def drawing(self, row: Row) -> Add:
        total = math.fsum(row.values())
        parts = (self.at(block, primed=True).indicator() * (chance / total) for block, chance in row.items())
        return combine(Add.__add__, parts, self.encoding.zero)

    def factors(self, table: Add) -> tuple[Factor, ...]:
        return (Factor(tuple(self.encoding.variables), table),)
