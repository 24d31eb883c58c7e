"""What each release had: every name, argument, flag, JSON field and exit status. A later release may only add."""

import json

import pytest

import ddplan
from ddplan import domains
from ddplan.cli.arguments import parse_arguments
from tests.support.common import DATA, json_lines, run
from tests.support.servers import STAIRS, mdpsim, serving
from tests.support.surface import signatures

RELEASES = {
    path.stem.partition("-")[2]: json.loads(path.read_text()) for path in sorted(DATA.glob("stored/interface-*.json"))
}
SMALL = DATA / "horizon.dat"
SOLUTION = (
    "status value lower upper action algorithm engine objective goal_probability epsilon iterations seconds backend"
    " reason simulated simulated_margin"
)
SIMULATION = "episodes mean lower upper goals truncated seconds"
TRACE = "iteration seconds steps value lower upper updated nodes"
TRIAL = "trial seconds steps reward value updated nodes"
_REQUIRED = {"convert": ["--to", "dot"], "compete": ["--protocol", "mdpsim"], "plot": ["-o", "out"]}


def each(kind):
    """Runs a test on every entry of every release."""
    cases = [
        pytest.param(name, old, id=f"{release}-{name}")
        for release, own in RELEASES.items()
        for name, old in own[kind].items()
    ]
    return pytest.mark.parametrize(("name", "old"), cases)


@each("names")
def test_every_name_is_still_public(name, old):
    assert set(old) <= set(ddplan.__all__)


@each("signatures")
def test_a_call_that_worked_still_binds(name, old):
    new = signatures()[name]
    positional = [parameter for parameter in old if parameter[1] != "KEYWORD_ONLY"]
    assert new[: len(positional)] == positional
    assert all(parameter in new for parameter in old)
    assert all(default is not None for name, kind, default in new if [name, kind, default] not in old)


@each("errors")
def test_an_error_is_caught_as_before(name, old):
    assert set(old) <= {base.__name__ for base in getattr(ddplan, name).__mro__}


@each("flags")
def test_every_flag_keeps_its_choices_and_default(name, old):
    required = _REQUIRED.get(name, [])
    words = [*name.split(), *["file"] * (not name.startswith("generate")), *required]
    for flag, option in old.items():
        if required[:1] not in ([flag], [flag[1:3]]):
            assert getattr(parse_arguments(words), option["dest"], None) == option["default"]
        for value in option["choices"] or ["1" if option["takes"] else None]:
            given = getattr(parse_arguments([*words, flag, *[value] * bool(value)]), option["dest"])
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
        (["minimize", SMALL, "--json"], "name states blocks seconds"),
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


def test_a_solution_still_unpacks_in_order():
    assert list(ddplan.Solution._fields[:17]) == SOLUTION.replace("backend", "backend policy").split()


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
        (ddplan.minimize(model), "states blocks model"),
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
        (["convert", SMALL, "--to", "rddl"], 0),
        (["minimize", SMALL], 0),
        (["plot", SMALL, "-o", "-"], 2),
        (["draw", SMALL], 0),
        (["generate", "network", "--machines", 0], 2),
    ],
)
def test_exit_statuses_keep_their_meaning(arguments, status):
    assert run(*arguments, stdin=domains.network(60)).returncode == status
