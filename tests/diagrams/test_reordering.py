"""Sifting, against the sizes that diagrams really have in the order that it finds."""

import random

from hypothesis import given

from ddplan.model import Encoding
from ddplan.model.reordered import Translation
from tests.support.common import seeds


@given(seed=seeds)
def test_the_promised_size_is_the_size_of_the_same_function_in_that_order(seed):
    rng = random.Random(seed)
    declared = [(f"x{i}", "abcde"[: rng.randint(1, 5)]) for i in range(6)]
    old = Encoding(declared, range(6))
    terms = [old.select(v, [old.manager.constant(rng.randint(0, 2)) for _ in v.values]) for v in old.variables]
    function = sum((rng.choice(terms) * rng.choice(terms) for _ in range(4)), old.zero)
    order, size = function.sifted([len(variable.bits) for variable in old.variables])
    translation = Translation(old, Encoding(declared, order))
    moved = translation.diagram(function)
    assert moved.size() == size <= function.size()
    for state in (rng.getrandbits(old.manager.bits) for _ in range(50)):
        assert moved.at(translation.state(state)) == function.at(state)


def test_pairs_that_lie_far_apart_are_brought_together():
    encoding = Encoding([(f"x{i}", "ab") for i in range(20)], range(20))
    anywhere = encoding.manager.false
    for bit in range(10):
        anywhere |= encoding.literal(bit) & encoding.literal(bit + 10)
    assert (anywhere.size(), anywhere.indicator().sifted([1] * 20)[1]) == (2**11, 22)
