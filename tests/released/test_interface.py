"""What 0.1.0 released: every name, argument, flag, JSON field and exit status. A later release may only add."""

import json

import pytest

import ddplan
from ddplan import domains
from ddplan.cli.arguments import parse_arguments
from tests.support.common import DATA, json_lines, run
from tests.support.servers import STAIRS, mdpsim, serving
from tests.support.surface import signatures

RELEASED = json.loads((DATA / "stored/interface-0.1.0.json").read_text())
SMALL = DATA / "horizon.dat"
SOLUTION = (
    "status value lower upper action algorithm engine objective goal_probability epsilon iterations seconds backend"
)
SIMULATION = "episodes mean lower upper goals truncated seconds"
TRACE = "iteration seconds steps value lower upper updated nodes"
TRIAL = "trial seconds steps reward value updated nodes"
_REQUIRED = {"convert": ["--to", "dot"], "compete": ["--protocol", "mdpsim"]}


def test_every_name_is_still_public():
    assert set(RELEASED["names"]["all"]) <= set(ddplan.__all__)


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_a_call_that_worked_still_binds(name):
    old, new = RELEASED["signatures"][name], signatures()[name]
    positional = [parameter for parameter in old if parameter[1] != "KEYWORD_ONLY"]
    assert new[: len(positional)] == positional
    assert all(parameter in new for parameter in old)
    assert all(default is not None for name, kind, default in new if [name, kind, default] not in old)


@pytest.mark.parametrize("name", RELEASED["errors"])
def test_an_error_is_caught_as_before(name):
    assert set(RELEASED["errors"][name]) <= {base.__name__ for base in getattr(ddplan, name).__mro__}


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_every_flag_keeps_its_choices_and_default(command):
    required = _REQUIRED.get(command, [])
    words = [*command.split(), *["file"] * (not command.startswith("generate")), *required]
    for flag, old in RELEASED["flags"][command].items():
        if flag not in required:
            assert getattr(parse_arguments(words), old["dest"], None) == old["default"]
        for value in old["choices"] or ["1" if old["takes"] else None]:
            given = getattr(parse_arguments([*words, flag, *[value] * bool(value)]), old["dest"])
            assert given in (value, 1)


@pytest.mark.parametrize(
    ("arguments", "fields"),
    [
        (["solve", SMALL, "--json"], SOLUTION),
        (["solve", DATA / "bad-sum.dat", "--json"], SOLUTION + " error"),
        (["solve", SMALL, "--trace", "-", "--json"], TRACE),
        (["check", SMALL, "--json"], "name language objective discount horizon variables bits states actions nodes"),
        (["simulate", SMALL, "--json"], SIMULATION + " objective"),
        (["simulate", SMALL, "--online", "--budget", 1, "--json"], SIMULATION + " objective"),
        (["act", SMALL, "--json"], "status action reason"),
        (["learn", SMALL, "--json"], "status algorithm trials value mean_reward recent_reward seconds"),
        (["learn", SMALL, "--trace", "-", "--json"], TRIAL),
        (["batch", SMALL], f"id {SOLUTION} peak_memory_mb error warnings exit job version"),
    ],
)
def test_json_keeps_its_fields(arguments, fields):
    assert set(fields.split()) <= json_lines(run(*arguments, stdin="door=shut\n").stdout)[0].keys()


def test_a_match_keeps_its_fields():
    with serving(mdpsim([0])) as (port, _):
        done = run("compete", "-", "--protocol", "mdpsim", "--port", port, "--json", stdin=STAIRS)
    fields = "status problem protocol rounds rounds_offered goals mean_reward rewards turns server_score seconds error"
    assert set(fields.split()) <= json.loads(done.stdout).keys()


def test_objects_keep_their_attributes():
    model, rows = ddplan.load(SMALL), []
    solution, learner = ddplan.solve(model, trace=rows.append), ddplan.Learner(model)
    for item, names in [
        (model, "name objective discount horizon variables action_names"),
        (solution, SOLUTION + " policy"),
        (rows[0], TRACE),
        (ddplan.simulate(solution.policy, 2), SIMULATION),
        (next(learner.run(ddplan.ModelEnvironment(model))), TRIAL),
        (learner, "policy estimated_model"),
        (ddplan.OnlineAgent(model), "is_optimal"),
        (ddplan.InputError("wrong"), "message file line column"),
    ]:
        assert [name for name in names.split() if not hasattr(item, name)] == []


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["--version"], 0),
        (["solve", SMALL], 0),
        (["solve", "-", "--algorithm", "rtdp", "--trials", 1, "--steps", 1, "--state", "nothing"], 2),
        (["solve", SMALL, "--algorithm", "rtdp", "--trials", 1], 0),
        (["solve", SMALL, "--no-such-flag"], 2),
        (["solve", DATA / "missing"], 2),
        (["solve", "-", "--time-limit", 0.3], 3),
        (["solve", "-", "--memory-limit", 1], 3),
        (["batch", SMALL, DATA / "bad-sum.dat"], 2),
        (["convert", SMALL, "--to", "jani"], 0),
        (["draw", SMALL], 0),
        (["generate", "network", "--machines", 0], 2),
    ],
)
def test_exit_statuses_keep_their_meaning(arguments, status):
    assert run(*arguments, stdin=domains.network(60)).returncode == status
