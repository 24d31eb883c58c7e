"""Each way of sweeping, against the backup of explicit states."""

import numpy as np
import pytest
from hypothesis import given

import ddplan
from ddplan import domains
from ddplan.base import TooManyOutcomes, spend
from ddplan.planner.symbolic.backup import STYLES, Backup
from ddplan.planner.symbolic.sweeps import Sweeper
from tests.support.common import assert_proves, seeds
from tests.support.world import DISCOUNT, World


def assert_backs_up(world, sweep, decide):
    values, region = world.draw([-9, -4, -1.5, 2]), world.model.encoding.legal
    expected = world.explicit.backup(values, DISCOUNT)
    assert np.allclose(world.array(sweep(world.diagram(values), region)), expected)
    decisions = world.array(decide(world.diagram(values), region)).astype(int)
    chosen = [choices[action] for choices, action in zip(world.explicit.choices, decisions)]
    assert np.allclose([r + DISCOUNT * sum(p * values[t] for t, p in row.items()) for _, r, row in chosen], expected)


@pytest.mark.parametrize("first", range(1 + len(STYLES)))
@given(seed=seeds)
def test_each_way_gives_the_backup_and_its_decisions(first, seed):
    sweeper = Sweeper((world := World(seed)).backup)
    sweeper._ways.insert(0, sweeper._ways.pop(first))
    assert_backs_up(world, sweeper.sweep, sweeper.decisions)


def refuse(*_):
    raise TooManyOutcomes


def dawdle(*_):
    while True:
        spend(10_000)


@pytest.mark.parametrize("rising", [refuse, dawdle])
@given(seed=seeds)
def test_elimination_takes_over_from_raising(rising, seed):
    sweeper = Sweeper((world := World(seed)).backup)
    sweeper._masked.rising = rising
    assert_backs_up(world, sweeper.sweep, sweeper.decisions)


@given(seed=seeds)
def test_decisions_are_found_for_earlier_values_that_have_too_many_outcomes(seed):
    sweeper = Sweeper((world := World(seed)).backup)
    sweeper._masked.rising = refuse
    assert_backs_up(world, Sweeper(world.backup).sweep, sweeper.decisions)


def test_actions_with_few_outcomes_need_no_q_function(monkeypatch):
    monkeypatch.delattr(Backup, "swept")
    model = ddplan.loads(domains.widget(variables=8, actions=10))
    solution = ddplan.solve(model, "vi", engine="symbolic")
    assert_proves(solution, ddplan.solve(model, "vi", engine="flat", epsilon=1e-10).value)
    assert solution.policy.decisions(0).extremes()[0] >= 0
