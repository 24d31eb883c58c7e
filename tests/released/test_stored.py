"""Files that a release wrote must open, act the same and resume."""

import csv
import itertools
import json
import shutil

import pytest

import ddplan
from ddplan.compiler.ppddl import model as compiling
from tests.support.common import DATA, json_lines, run
from tests.support.surface import answers, every_assignment

STORED = DATA / "stored"
POLICIES = json.loads((STORED / "answers.v1.json").read_text())
TRAIL = [
    [f"(at {place})", *others]
    for place in ("camp", "ford", "wood", "ridge", "hut")
    for count in range(4)
    for others in itertools.combinations(["(flare ford)", "(flare ridge)", "(lost)"], count)
]


@pytest.mark.parametrize("name", POLICIES)
def test_a_policy_acts_the_same_in_every_state(name):
    case = POLICIES[name]
    model = ddplan.load(STORED / case["file"], **case["options"])
    policy = ddplan.load_policy(STORED / f"{name}.v1.policy", model)
    states = TRAIL if name.startswith("trail") else every_assignment(model)
    assert answers(policy, states, model.horizon) == case["answers"]


@pytest.mark.parametrize("name", [name for name in POLICIES if name != "coffee-partial"])
def test_a_policy_earns_what_it_did(name):
    case = POLICIES[name]
    done = run("simulate", STORED / case["file"], "--policy", STORED / f"{name}.v1.policy", "--json")
    result = json.loads(done.stdout)
    assert abs(result["mean"] - case["value"]) <= result["upper"] - result["lower"]


def test_a_network_policy_acts_the_same():
    policy = ddplan.load_policy(STORED / "lamps-network.v2.policy", ddplan.load(STORED / "lamps.rddl"))
    assert [policy("lit(hall)", 3), policy("lit(back-room)", 2), policy("lit(hall)", 1)] == [
        "switch-on(back-room)",
        "switch-on(hall)",
        "noop",
    ]


def test_a_search_policy_acts_beyond_its_diagrams():
    model = ddplan.load(STORED / "trail.pddl")
    result = ddplan.simulate(ddplan.load_policy(STORED / "trail-search.v2.policy", model))
    assert abs(result.mean - POLICIES["trail"]["value"]) <= result.upper - result.lower


@pytest.mark.parametrize(
    "change", [{"kind": "tree"}, {"weights": [1]}, {"weights": None}, {"depth": 0}, {"scale": "big"}]
)
def test_a_damaged_network_policy_is_refused(change, write):
    text = json.dumps(json.loads((STORED / "lamps-network.v2.policy").read_text()) | change)
    with pytest.raises(ddplan.InputError):
        ddplan.load_policy(write("policy", text), ddplan.load(STORED / "lamps.rddl"))


@pytest.mark.parametrize("release", ["v1", "ca3efc2"])
@pytest.mark.parametrize("form", ["json", "csv"])
def test_resumed_results_stay_one_table(form, release, tmp_path):
    old = (STORED / f"results.{release}.{form}").read_text()
    out = shutil.copy(STORED / f"results.{release}.{form}", tmp_path / "out")
    for _ in range(2):
        run("batch", "horizon.dat", "idle-loop.pddl", "--format", form, "-o", out, "--resume", cwd=DATA)
    text = out.read_text()
    rows = json_lines(text) if form == "json" else list(csv.DictReader(text.splitlines()))
    assert text.startswith(old)
    assert [row["id"] for row in rows[3:]] == ["idle-loop.pddl"]
    assert rows[3].keys() >= rows[0].keys()
    assert None not in rows[3]
    assert (float(rows[3]["value"]), int(rows[3]["exit"])) == (pytest.approx(0.6), 0)


LATER = json.loads((STORED / "answers.ca3efc2.json").read_text())


@pytest.mark.parametrize("name", LATER)
def test_an_rddl_policy_acts_the_same_and_is_verified(name):
    model = ddplan.load(STORED / f"{name[:5]}.rddl")
    policy = ddplan.load_policy(STORED / f"{name}.policy", model)
    assert answers(policy, LATER[name]["states"], model.horizon) == LATER[name]["answers"]
    assert name == "brood.v1" or ddplan.verify(model, policy).status == "verified"


def test_diagrams_do_not_cover_a_value_that_their_release_left_out():
    policy = ddplan.load_policy(STORED / "brood.v1.policy", ddplan.load(STORED / "brood.rddl"))
    with pytest.raises(ddplan.OutsidePolicy):
        policy({"chicks": "8", "twins": "0", "warm": "true"})


def test_a_policy_keeps_its_dialect():
    done = run("simulate", DATA / "broken-invariant.rddl", "--policy", STORED / "broken-invariant.v3.policy", "--json")
    assert json.loads(done.stdout)["mean"] == 3


def test_a_network_over_integers_with_no_range_acts_the_same():
    policy = ddplan.load_policy(STORED / "queues-network.v3.policy", ddplan.load(DATA / "queues.rddl"))
    assert [policy("queue(s2)=5", 9), policy("aboard=6", 9)] == ["fetch(s2)", "unload"]


def test_atoms_are_grouped_as_in_the_release_that_stored_the_policy():
    model = ddplan.load(STORED / "crates.pddl", objective="cost")
    assert ddplan.verify(model, ddplan.load_policy(STORED / "crates.v1.policy", model)).earns == 6


def test_a_policy_need_not_know_an_atom_that_its_release_found_irrelevant():
    model = ddplan.load(STORED / "generated.pddl")
    policy = ddplan.load_policy(STORED / "generated.v1.policy", model)
    assert ddplan.verify(model, policy).earns == pytest.approx(8 / 3)


def test_a_policy_is_read_atom_by_atom_where_the_groups_differ(monkeypatch):
    monkeypatch.setattr(compiling, "find_groups", lambda *_: [])
    model = ddplan.load(STORED / "crates.pddl", objective="cost")
    assert all(len(values) == 2 for values in model.variables.values())
    assert ddplan.verify(model, ddplan.load_policy(STORED / "crates.v1.policy", model)).earns == 6


def crates_policy(folder, old, new):
    text = (STORED / "crates.v1.policy").read_text()
    assert old in text
    (folder / "edited.policy").write_text(text.replace(old, new))
    return folder / "edited.policy"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"(idle)"', '"(idel)"'),
        ('"(bare y)"', '"(bare w)"'),
        ('"(bare y)"', '"(bare z)"'),
        ('"(bare y)"', '"(bare y z)"'),
        ('"(bare y)"', '"(bare y) (idle)"'),
        ('"(held x)"', '"(hold x)"'),
        ('"(held x)"', '"held"'),
        ('["false","true"]', '["true","false"]'),
        ('"(on x x)","none"', '"(on x x)","nine"'),
    ],
)
def test_a_variable_that_the_files_could_not_have_given_is_refused(tmp_path, old, new):
    model = ddplan.load(STORED / "crates.pddl", objective="cost")
    with pytest.raises(ddplan.InputError, match=r"the variable .* differs"):
        ddplan.load_policy(crates_policy(tmp_path, old, new), model)


LAMP = """(define (domain lamp) (:requirements :adl :fluents) (:predicates (wired) (broken) (dusty) (lit))
  (:functions (turns))
  (:action light :precondition (and (wired) (not (broken)) (< (turns) 2))
    :effect (and (wired) (dusty) (increase (turns) 1) (when (= (turns) 1) (lit)) (when (broken) (not (broken))))))
(define (problem one) (:domain lamp) (:init (wired) (= (turns) 0)) (:goal (lit)))"""


def lamp_policy(folder, name, values, otherwise=-1):
    """It lights if the variable has its second value, and else stops or is silent."""
    (folder / "lamp.pddl").write_text(LAMP)
    model, path = ddplan.load(folder / "lamp.pddl"), folder / "lamp.policy"
    ddplan.save_policy(ddplan.solve(model).policy, path)
    diagram = {"leaves": [otherwise, 0], "nodes": [0, 0, -1, -2], "decisions": [0], "values": -2}
    diagram["variables"] = [{"name": name, "values": values}]
    path.write_text(json.dumps(json.loads(path.read_text()) | diagram))
    return ddplan.load_policy(path, model)


@pytest.mark.parametrize(("atom", "action"), [("(wired)", "(light)"), ("(broken)", None)])
def test_an_atom_that_is_now_known_to_be_constant_is_read_as_that(tmp_path, atom, action):
    assert lamp_policy(tmp_path, atom, ["false", "true"])("(wired) (= (turns) 0)") == action


@pytest.mark.parametrize("atom", ["(dusty)", "(turns=)"])
def test_a_test_of_an_atom_that_no_longer_matters_leads_to_the_side_that_was_met(tmp_path, atom):
    assert lamp_policy(tmp_path, atom, ["false", "true"], otherwise=-2)("(= (turns) 0)") == "(light)"


def test_a_ppddl_policy_does_not_cover_a_number_that_it_left_out(tmp_path):
    policy = lamp_policy(tmp_path, "(turns)", ["-1", "0"])
    assert policy("(= (turns) 0)") == "(light)"
    with pytest.raises(ddplan.OutsidePolicy):
        policy("(= (turns) 1)")
