"""The parts of sRTDP and LAO*, against their definitions worked out on explicit states."""

import itertools

import numpy as np
import pytest
from hypothesis import given

import ddplan
from ddplan import domains
from ddplan.planner.heuristics.constant import constant_bound
from ddplan.planner.heuristics.relaxed import relaxed_bound
from ddplan.planner.search.generalize import Generalizer
from ddplan.planner.search.values import Values
from ddplan.planner.symbolic import masked
from ddplan.planner.symbolic.masked import MaskedBackup
from tests.support.common import GENERALIZATIONS, seeds
from tests.support.random_spudd import RandomSpudd
from tests.support.world import DISCOUNT, World


@pytest.mark.parametrize("few", [0, 1000], ids=["eliminating", "listing"])
@given(seed=seeds)
def test_a_masked_backup_changes_its_mask_and_nothing_else(few, seed):
    world = World(seed)
    world.backup._few = few
    values, mask = world.draw([-9, -4, -1.5, 2]), world.draw([0, 1])
    result = world.array(world.backup(world.diagram(values), world.diagram(mask) > 0))
    assert np.array_equal(result[mask == 0], values[mask == 0])
    assert np.allclose(result[mask == 1], world.explicit.backup(values, DISCOUNT)[mask == 1])


@pytest.mark.parametrize("random_bits", [-1, 2, 100], ids=["wide", "both", "narrow"])
@given(seed=seeds)
def test_raising_the_maximum_action_by_action_is_the_masked_backup(random_bits, seed):
    world = World(seed)
    old, mask, index = world.draw([-9, -4, -1.5, 2]), world.draw([0, 1]), world.random.randrange(len(world.states))
    mask[index] = 1
    values = Values(MaskedBackup(world.backup), [world.diagram(old)], only_lower=False)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(masked, "_MOST_RANDOM_BITS", random_bits)
        q = values.back_up(world.diagram(mask) > 0, world.states[index], 0)
    assert np.allclose(world.array(values.layers[0]), np.where(mask, world.explicit.backup(old, DISCOUNT), old))
    expected = [r + DISCOUNT * sum(p * old[t] for t, p in row.items()) for _, r, row in world.explicit.choices[index]]
    assert list(q.values()) == pytest.approx(expected)


@given(seed=seeds)
def test_generalizing_by_value_is_its_definition(seed):
    world = World(seed)
    values, generalizer = world.draw([-1, 0, 0.05, 0.2, 3]), Generalizer("value", world.backup, 0.1)
    for index, state in enumerate(world.states):
        expected = set(np.flatnonzero(abs(values - values[index]) <= 0.1))
        assert index in expected
        assert world.members(generalizer.choose(state, world.diagram(values))) == expected


@given(seed=seeds)
def test_generalizing_by_reachability_is_its_definition(seed):
    world = World(seed)
    successors = [{t for _, _, row in own for t in row} for own in world.explicit.choices]
    generalizer = Generalizer("reachability", world.backup, None)
    for index, state in enumerate(world.states):
        expected = {other for other, own in enumerate(successors) if own <= successors[index]}
        assert world.members(generalizer.choose(state, world.model.encoding.zero)) == expected


@given(seed=seeds)
def test_generalizing_by_action_reachability_is_its_definition(seed):
    world = World(seed)
    choices, generalizer = world.explicit.choices, Generalizer("action-reachability", world.backup, None)
    for index, state in enumerate(world.states):
        successors = {t for _, _, row in choices[index] for t in row}
        expected = {other for other, own in enumerate(choices) if any(row.keys() <= successors for _, _, row in own)}
        assert world.members(generalizer.choose(state, world.model.encoding.zero)) == expected


@pytest.mark.parametrize("way", GENERALIZATIONS)
@pytest.mark.parametrize("heuristic", [constant_bound, relaxed_bound])
@given(seed=seeds)
def test_no_value_ever_falls_below_the_optimum(way, heuristic, seed):
    world = World(seed)
    optimum, generalizer = world.explicit.finite(DISCOUNT, None), Generalizer(way, world.backup, 0.3)
    values = Values(MaskedBackup(world.backup), heuristic(world.model))
    for _ in range(30):
        assert (world.array(values.layers[0]) >= optimum - 1e-9).all()
        state = world.random.choice(world.states)
        assert state in generalizer.choose(state, values.layers[0])
        values.back_up(generalizer.choose(state, values.layers[0]), state, 0)


def test_the_relaxed_heuristic_is_stronger_and_still_admissible():
    model = ddplan.loads(domains.widget(14, 16, seed=3))
    optimum, (relaxed,), (constant,) = ddplan.solve(model).lower, relaxed_bound(model), constant_bound(model)
    assert optimum <= model.start_mean(relaxed) < (optimum + constant.value) / 2


def rows_of(model, algorithm, **options):
    rows = []
    ddplan.solve(model, algorithm, trace=rows.append, **options)
    return rows


@given(seed=seeds)
def test_with_the_state_alone_srtdp_is_rtdp_step_for_step(seed):
    model = ddplan.loads(RandomSpudd(seed).text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Generalizer, "_by_value", Generalizer._alone)
        for steps in (1, 2, 7):
            plain, symbolic = (rows_of(model, name, trials=12, steps=steps, seed=seed) for name in ("rtdp", "srtdp"))
            assert [row.value for row in symbolic] == pytest.approx([row.value for row in plain], abs=1e-10)
            assert [row.updated for row in symbolic] == [row.updated for row in plain]


@pytest.mark.parametrize("algorithm", ["rtdp", "lrtdp", "srtdp"])
def test_a_seed_repeats_a_run(algorithm):
    def values(seed):
        model = ddplan.loads(domains.widget(8, 10))
        return [row.value for row in rows_of(model, algorithm, trials=10, seed=seed, heuristic="constant")]

    assert values(1) == values(1) != values(2)


def test_lao_backs_up_only_what_its_policy_reaches():
    solution = ddplan.solve(ddplan.loads(domains.widget(14, 16, seed=2)), "lao", trace=(rows := []).append)
    assert solution.status == "solved"
    assert max(after.updated - before.updated for before, after in itertools.pairwise(rows)) < 2**14 / 2
