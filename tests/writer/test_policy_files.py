import json

import pytest
from hypothesis import given, strategies

import ddplan
from ddplan import domains
from tests.support.common import DATA, PROVING, SAMPLING, seeds
from tests.support.random_spudd import RandomSpudd
from tests.support.surface import answers

STORED = DATA / "stored"


@pytest.mark.parametrize("method", ["flat", "symbolic", "lao", "lrtdp", "rtdp", "srtdp-value"])
@given(seed=seeds)
def test_a_saved_policy_gives_the_same_answers(tmp_path, method, seed):
    problem = RandomSpudd(seed)
    trials = 2 if "rtdp" in method else None
    policy = ddplan.solve(ddplan.loads(problem.text), **(PROVING | SAMPLING)[method], trials=trials).policy
    expected = answers(policy, problem.explicit.states, problem.horizon)
    ddplan.save_policy(policy, tmp_path / "policy")
    loaded = ddplan.load_policy(tmp_path / "policy", ddplan.loads(problem.text))
    assert answers(loaded, problem.explicit.states, problem.horizon) == expected


@pytest.mark.parametrize(
    ("file", "options", "states", "expected"),
    [
        ("horizon.dat", {"horizon": 3}, ["door=open", "door=shut"], [None, *["wait"] * 3, None, *["push"] * 3]),
        ("counter.pddl", {}, ["(= (darts) 3)", "(= (darts) 0)"], ["(throw)", None]),
        ("idle-loop.pddl", {}, ["", "(left)", "(across)"], ["(pace)", "(jump)", None]),
    ],
)
def test_version_1_still_opens(file, options, states, expected):
    model = ddplan.load(DATA / file, **options)
    policy = ddplan.load_policy(STORED / f"{file.split('.')[0]}.v1.policy", model)
    assert answers(policy, states, model.horizon) == expected


@pytest.mark.parametrize(
    ("old", "new", "options"), [("0.5 0.5", "0.4 0.6", {"horizon": 3}), ("", "", {"horizon": 4}), ("", "", {})]
)
def test_another_model_is_refused(old, new, options):
    model = ddplan.loads((DATA / "horizon.dat").read_text().replace(old, new), **options)
    with pytest.raises(ddplan.InputError, match="made for another model"):
        ddplan.load_policy(STORED / "horizon.v1.policy", model)


def test_comments_and_spacing_do_not_make_another_model():
    model = ddplan.loads("// new\r\n" + (DATA / "horizon.dat").read_text().replace(" ", "\t"), horizon=3)
    assert ddplan.load_policy(STORED / "horizon.v1.policy", model)("door=shut") == "push"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 5}, "version 5"),
        ({"format": "other"}, "not a policy file"),
        ({"nodes": [0, 0, 0, 0]}, "no node 0"),
        ({"nodes": [0, 7, -1, -1]}, "does not exist"),
        ({"leaves": [float("nan")]}, "not finite"),
        ({"actions": []}, "not an action"),
        ({"decisions": []}, "horizon"),
        ({"options": {"discount": 7}}, "out of range"),
        ({"variables": None}, "wrong type"),
    ],
)
def test_a_damaged_file_is_refused(change, words, write):
    path = write("policy", json.dumps(json.loads((STORED / "horizon.v1.policy").read_text()) | change))
    with pytest.raises(ddplan.InputError, match=words):
        ddplan.load_policy(path, ddplan.load(DATA / "horizon.dat", horizon=3))


@given(share=strategies.floats(0, 0.99))
def test_a_file_cut_short_is_refused(write, share):
    text = (STORED / "counter.v1.policy").read_text()
    with pytest.raises(ddplan.InputError, match="not a policy file"):
        ddplan.load_policy(write("policy", text[: int(share * len(text))]), ddplan.load(DATA / "counter.pddl"))


def test_the_file_grows_with_the_diagram_and_not_with_the_states(tmp_path):
    ddplan.save_policy(ddplan.solve(ddplan.loads(domains.widget(seed=2))).policy, tmp_path / "policy")
    assert (tmp_path / "policy").stat().st_size < 2**20 / 2
