"""Proven bounds on the expected total reward of a listed MDP, with or without a discount."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..bounds import ROUNDING
from ..progress import GAINS_FOREVER, UnboundedError
from .analysis import Floats, Indices, Mask, almost_sure, end_components, gain_sign, owners_of
from .native import Graph

_FIRST_SWEEPS = 1000
_MOST_FAILURES = 5  # where gains and losses cancel, the upper bound may never settle


class Problem(NamedTuple):
    graph: Graph
    rewards: Floats
    allowed: Mask
    end_values: Floats  # of the states with no allowed choice; minus infinity forbids one
    discount: float = 1
    may_stop: bool = False
    may_idle: bool = False  # whether staying for ever among states of zero reward is a way to end


class Answer(NamedTuple):
    lower: Floats
    upper: Floats
    choice: Indices  # a policy that earns `lower`; -1 stops


def solve_total(problem: Problem, epsilon: float) -> Iterator[Answer]:
    """Yields tighter and tighter answers, until every state's bounds are within epsilon or rounding prevents it."""
    reduced = _Reduced(problem)
    lower = reduced.start
    upper = np.where(reduced.graph.ends(), lower, math.inf)
    scale = max(np.abs(problem.rewards).max(initial=0), _magnitude(lower))
    shift, sweeps, failures = max(epsilon / 64, scale * 2**-16), _FIRST_SWEEPS, 0
    while True:
        least_shift = max(2 * ROUNDING * _magnitude(lower), 1e-300)
        shift = 2.0 ** math.floor(math.log2(max(shift, least_shift)))
        lower, choice = reduced.from_below(lower, shift)
        # Rounding up is the robust way, but it climbs a slow leak slowly; a shift can be solved for directly.
        settled = False
        for round_up in (True, False):
            if not _gap(lower, upper) <= epsilon and not settled:
                values, _, settled = reduced.settle(lower, shift, round_up, sweeps)
                upper = np.minimum(upper, values) if settled else upper
        yield reduced.lift(lower, np.maximum(upper, lower), choice)
        gap = _gap(lower, upper)
        if gap <= epsilon or (settled and shift <= least_shift) or (reduced.cancels and failures >= _MOST_FAILURES):
            return
        if settled:
            shift *= min(0.5, epsilon / gap / 4)
        else:
            shift, sweeps, failures = shift / 4, sweeps * 4, failures + 1


def good_policy(problem: Problem, shift: float) -> Answer:
    """A policy that loses at most about `shift` a step. Nothing is proven from above."""
    reduced = _Reduced(problem)
    lower, choice = reduced.from_below(reduced.start, shift)
    return reduced.lift(lower, np.full_like(lower, math.inf), choice)


def _magnitude(values: Floats) -> float:
    return float(np.abs(values[np.isfinite(values)]).max(initial=0))


def _gap(lower: Floats, upper: Floats) -> float:
    finite = np.isfinite(lower)
    return float((upper[finite] - lower[finite]).max(initial=0))


class _Reduced:
    """The problem without the states that are sure to lose for ever, and with each end component of zero reward
    as one state. The Bellman equation of what is left has just one solution.
    """

    def __init__(self, problem: Problem) -> None:
        graph, rewards, allowed, end_values, discount, may_stop, may_idle = self._problem = problem
        ends = ~owners_of(graph, allowed)
        can_stop = np.full(graph.states, may_stop) & ~ends
        self.cancels = False
        self._block: Indices = np.arange(graph.states)
        self._inside = np.zeros(graph.choices, bool)
        start = np.where(ends, end_values, 0)
        if discount == 1:
            if may_idle:
                can_stop |= owners_of(graph, end_components(graph, allowed & (rewards == 0))[1])
                self._check_gain(allowed)
            if not may_stop:
                proper, allowed = almost_sure(graph, can_stop | (ends & (end_values > -math.inf)), allowed)
                start[~proper] = -math.inf
            if not may_idle:
                self._check_gain(allowed)
            if (free := allowed & (rewards == 0)).any():
                self._block, self._inside = end_components(graph, free)
        blocks = int(self._block.max(initial=-1)) + 1
        self.graph = graph.quotient(self._block, blocks, allowed & ~self._inside, rewards)
        self.start, self._can_stop = np.zeros(blocks), np.zeros(blocks, bool)
        self.start[self._block] = start
        self._can_stop[self._block[can_stop]] = True
        self._components = self.graph.components(np.ones(self.graph.choices, bool))

    def _check_gain(self, allowed: Mask) -> None:
        sign = gain_sign(self._problem.graph, self._problem.rewards, allowed)
        if sign > 0:
            raise UnboundedError(GAINS_FOREVER)
        self.cancels = sign == 0

    def settle(self, values: Floats, shift: float, round_up: bool, sweeps: int) -> tuple[Floats, Indices, bool]:
        return self.graph.settle(
            values, self._can_stop, self._components, self._problem.discount, shift, round_up, sweeps
        )

    def from_below(self, values: Floats, shift: float) -> tuple[Floats, Indices]:
        settled = False
        while not settled:
            values, choice, settled = self.settle(values, -shift, False, 100 * _FIRST_SWEEPS)
            shift = max(shift, 4 * ROUNDING * _magnitude(values))  # a smaller one would be lost in rounding
        return values, choice

    def lift(self, lower: Floats, upper: Floats, block_choice: Indices) -> Answer:
        graph = self._problem.graph
        owners = graph.owners()
        exits = self.graph.actions()[block_choice[block_choice >= 0]]
        choice = np.full(graph.states, -1, np.int32)
        if self._inside.any():
            # Within a collapsed component, walk to the state that has its exit; with no exit, stay or stop.
            has_exit = np.zeros(graph.states, bool)
            has_exit[owners[exits]] = True
            if not self._problem.may_stop:
                choice[owners[self._inside]] = np.flatnonzero(self._inside)
            walk = graph.attractor(has_exit, self._inside)
            choice = np.where(walk >= 0, walk, choice)
        choice[owners[exits]] = exits
        return Answer(lower[self._block], upper[self._block], choice)
