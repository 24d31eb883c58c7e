"""Reasons, warnings, the habits of users, and pictures."""

import json
import re
import shutil

import pytest

import ddplan
from ddplan import domains
from ddplan.base import units
from tests.support.common import DATA, json_lines, run

DOMAIN = """(define (domain hall) (:requirements :adl :probabilistic-effects)
  (:predicates (at ?r) (door ?a ?b) (key) (lit) (spent))
  (:action walk :parameters (?a ?b) :precondition (and (at ?a) (door ?a ?b)) :effect (and (not (at ?a)) (at ?b)))
  (:action light :precondition (key) :effect (lit)))"""


def problem(goal, init="(at a) (door a b)"):
    return f"(define (problem p) (:domain hall) (:objects a b c) (:init {init}) (:goal {goal}))"


@pytest.mark.parametrize(
    ("goal", "init", "words"),
    [
        ("(and (at b) (lit))", "(at a) (door a b)", "the goal needs (lit)"),
        ("(forall (?r) (at ?r))", "(at a) (door a b)", "the goal needs (at c)"),
        ("(and (at a) (at b))", "(at a) (door a b)", "never hold together"),
        ("(at b)", "(at c) (door a b)", "(light) needs (key)"),
        ("(at b)", "(door a b)", "(walk a b) needs (at a)"),
    ],
)
def test_a_zero_has_its_reason(goal, init, words):
    solution = ddplan.solve(ddplan.loads(DOMAIN + problem(goal, init)))
    assert solution.value == 0
    assert words in solution.reason


@pytest.mark.parametrize(
    ("links", "words"), [("(link a b) (link b c)", "discount of 0"), ("(link a b) (link c a)", "(at c)")]
)
def test_a_discount_of_zero_is_not_blamed_on_the_goal(links, words):
    text = f"""(define (domain d) (:predicates (at ?x) (link ?x ?y))
      (:action go :parameters (?x ?y) :precondition (and (at ?x) (link ?x ?y)) :effect (and (not (at ?x)) (at ?y))))
      (define (problem p) (:domain d) (:objects a b c) (:init (at a) {links}) (:goal (at c)))"""
    assert words in ddplan.solve(ddplan.loads(text, discount=0)).reason


def test_a_reason_is_shown_only_where_there_is_one():
    assert re.search(r"reason +the goal needs \(lit\)", run("solve", "-", stdin=DOMAIN + problem("(lit)")).stdout)
    assert ddplan.solve(ddplan.loads(DOMAIN + problem("(at b)"))).reason is None
    far = problem("(at c)", "(at a) (door a b) (door b c)")
    assert "within the horizon" in ddplan.solve(ddplan.loads(DOMAIN + far, horizon=1)).reason


def test_check_warns_of_actions_that_never_apply():
    done = run("check", "-", stdin=DOMAIN + problem("(at b)"))
    assert done.returncode == 0
    assert re.findall("the action '(.*)' can never apply: (.*)", done.stderr) == [("light", "(light) needs (key)")]


def test_check_validates_a_domain_alone():
    assert json.loads(run("check", "-", "--json", stdin=DOMAIN).stdout)["actions"] == 2
    assert "did you mean 'lit'" in run("check", "-", stdin=DOMAIN.replace("(lit)))", "(lite)))")).stderr


@pytest.mark.parametrize("algorithm", ["rtdp", "srtdp"])
def test_trials_that_end_with_a_proof_say_so(algorithm):
    assert ddplan.solve(ddplan.loads(domains.example("river")), algorithm).status == "solved"


@pytest.mark.parametrize("place", ["set/domain.pddl", "set/d_07.pddl", "hall.pddl"])
def test_the_domain_is_found(place, write):
    write(place, DOMAIN)
    write(
        "set/d_08.pddl" if place != "hall.pddl" else "other.pddl",
        DOMAIN.replace("(at ?b)", "").replace("hall", "hall" if "set" in place else "x"),
    )
    assert ddplan.solve(ddplan.load(write("set/p_07.pddl", problem("(at b)")))).value == 1


def test_two_domains_that_fit_are_not_guessed_between(write):
    write("one.pddl", DOMAIN), write("two.pddl", DOMAIN + " ")
    with pytest.raises(ddplan.InputError, match=r"one\.pddl, two\.pddl"):
        ddplan.load(write("p7.pddl", problem("(at b)")))


def test_batch_takes_every_problem_under_a_folder(write, tmp_path):
    for name, text in {
        "a/domain.pddl": DOMAIN,
        "a/p.pddl": problem("(at b)"),
        "b/c/x.dat": domains.network(2),
        "README": "",
    }.items():
        write(name, text)
    rows = json_lines(run("batch", tmp_path, "--time-limit", "1m", "--memory-limit", "2G").stdout)
    assert [(row["id"].rpartition("/")[2], row["status"]) for row in rows] == [
        ("p.pddl", "solved"),
        ("x.dat", "solved"),
    ]


def test_limits_take_units():
    assert list(map(units.seconds, ["90", "90s", "5m", "1h", "1e-3", "20ms"])) == [90, 90, 300, 3600, 1e-3, 0.02]
    assert list(map(units.megabytes, ["500", "500M", "4G", "1.5 GiB"])) == [500, 500, 4096, 1536]
    assert "such as 90" in run("solve", "-", "--time-limit", "4G").stderr


def test_convert_takes_the_format_from_the_name(tmp_path):
    assert run("convert", DATA / "counter.pddl", "-o", tmp_path / "x.jani").returncode == 0
    assert json.loads((tmp_path / "x.jani").read_text())["type"] == "mdp"
    assert "--to" in run("convert", DATA / "counter.pddl", "-o", tmp_path / "x.txt").stderr


def test_the_graph_shows_what_the_policy_reaches():
    policy = ddplan.solve(ddplan.load(DATA / "idle-loop.pddl")).policy
    graph = ddplan.draw(policy, "graph")
    assert re.findall(r'(→ \(\w+\)|GOAL|DEAD END)"', graph) == ["→ (pace)", "→ (jump)", "GOAL", "DEAD END"]
    assert sorted(re.findall(r'label="([0-9.]+)"', graph)) == ["0.4", "0.6"]
    assert 'more [label="0.4"' in ddplan.draw(policy, "graph", max_states=3)


def test_a_picture_needs_graphviz(tmp_path):
    command = "draw", DATA / "counter.pddl", "--what", "graph", "-o", tmp_path / "x.svg"
    assert "Graphviz" in run(*command, env={"PATH": str(tmp_path)}).stderr
    if shutil.which("dot"):
        assert run(*command).returncode == 0
        assert "(throw)" in (tmp_path / "x.svg").read_text()


def test_plots_keep_names_as_text(tmp_path):
    pytest.importorskip("matplotlib")
    trace, results, picture = tmp_path / "_$x^$ <b>.jsonl", tmp_path / "results.csv", tmp_path / "plot.svg"
    run("solve", DATA / "horizon.dat", "--trace", trace)
    ddplan.plot(trace, output=picture)
    assert ">_$x^$ &lt;b&gt;<" in picture.read_text()
    jobs = [json.dumps({"files": str(DATA / "horizon.dat"), "algorithm": name}) for name in ("lao", "vi")]
    run("batch", *jobs, "--format", "csv", "-o", results)
    ddplan.plot(results, output=picture)
    assert re.findall(">(algorithm=.*?)<", picture.read_text()) == ["algorithm=lao", "algorithm=vi"]
    for others, words in [(trace, "another kind"), (DATA / "counter.pddl", "not a line")]:
        with pytest.raises(ddplan.InputError, match=words):
            ddplan.plot(results, others, output=picture)
