"""The contract that scripts rely on: fields, streams and exit statuses."""

import json
import os
import pty
import re
import signal

import pytest

from ddplan import domains
from ddplan.diagrams import backend
from tests.support.common import DATA, given_time, json_lines, run, start
from tests.support.faults import too_large_to_ground

HORIZON, COFFEE, HARD = DATA / "horizon.dat", domains.example("coffee"), domains.network(40)


def test_solve_prints_one_json_line_and_nothing_else():
    done = run("solve", "-", "--json", stdin=HORIZON.read_text())
    (result,) = json_lines(done.stdout)
    assert (done.returncode, done.stderr) == (0, "")
    assert result["lower"] <= result["value"] == pytest.approx(1.1)
    assert 1.1 <= result["upper"] < 1.1 + 1e-6
    assert result["seconds"] > 0
    fields = {"status": "solved", "action": "push", "algorithm": "vi", "objective": "reward", "backend": backend()}
    assert fields.items() <= result.items()


def test_the_text_rounds_bounds_outwards():
    rows = dict(line.split(None, 1) for line in run("solve", HORIZON).stdout.splitlines())
    lower, upper = json.loads(rows["bounds"])
    assert lower < 1.1 < upper
    assert (rows["action"], rows["value"]) == ("push", "1.1  (optimal expected reward)")


def text_rows(*arguments, stdin=""):
    return dict(re.split("  +", line, maxsplit=1) for line in run(*arguments, stdin=stdin).stdout.splitlines())


def test_the_text_says_that_a_trial_algorithms_value_is_a_bound():
    rows = text_rows("solve", "-", "--algorithm", "rtdp", "--trials", 1, stdin=domains.example("coffee"))
    assert rows["value"].endswith("(an upper bound on the optimal expected reward)")


def test_the_text_shows_only_the_digits_that_are_known():
    coffee = domains.example("coffee")
    assert re.match(r"21\.6\d{0,3} ", text_rows("solve", "-", "--epsilon", 0.01, stdin=coffee)["value"])
    assert re.match(r"\d\d(\.\d)? in one episode ", text_rows("simulate", "-", "--episodes", 1, stdin=coffee)["mean"])
    assert re.match(r"2\d\.\d\d? ± 0\.\d\d? ", text_rows("simulate", "-", "--episodes", 300, stdin=coffee)["mean"])


def test_a_preference_does_not_apply_to_a_policy():
    result = run("simulate", "-", "--prefer", "goals", "--episodes", "2", stdin=domains.example("river"))
    assert result.returncode == 0
    assert "--prefer has no effect on a policy" in result.stderr


def test_an_input_error_has_its_place_and_a_caret():
    done = run("solve", "bad-name.dat", cwd=DATA)
    message, line, caret = done.stderr.splitlines()
    assert (done.returncode, done.stdout) == (2, "")
    assert message == "bad-name.dat:4:15: 'shutt' is not a value of door; did you mean 'shut'?"
    assert line[caret.index("^") :].startswith("shutt")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "usage"),
        (["solve", "missing"], "missing:1:1: cannot read"),
        (["solve", DATA], "directory"),
        (["solve", "-"], "<stdin>:1:1: the file is empty"),
        (["solve", HORIZON, HORIZON], "give it alone"),
        (["solve", HORIZON, "--epsilon", "nan"], "--epsilon"),
        (["solve", HORIZON, "--time-limit", "inf"], "--time-limit"),
        (["solve", HORIZON, "--algorithm", "lao", "--engine", "flat"], "--engine"),
        (["solve", HORIZON, "--policy", DATA / "missing" / "out"], "cannot write"),
        (["solve", HORIZON, "--fast"], "unrecognized"),
        (["check", DATA / "bad-sum.pddl"], "bad-sum.pddl:3:"),
        (["convert", HORIZON, "--to", "jani", "--no-init"], "--no-init"),
        (["simulate", HORIZON, "--policy", HORIZON], "not a policy file"),
        (["simulate", HORIZON, "--episodes", 0], "--episodes"),
        (["learn", HORIZON, "--exploration", 2], "--exploration"),
        (["generate", "widget", "--variables", 0], "--variables"),
        (["batch", "--resume"], "-o FILE"),
        (["batch", "--jobs", 0], "--jobs"),
        (["compete", HORIZON, "--protocol", "mdpsim"], "PPDDL"),
    ],
)
def test_bad_usage_exits_with_2(arguments, words):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("limit", ["time-limit", "memory-limit"])
@pytest.mark.parametrize("method", ["auto", "vi --engine flat", "vi --engine symbolic", "lrtdp", "rtdp"])
def test_a_limit_exits_with_3_and_prints_the_bounds(method, limit):
    text = domains.network(20) if "flat" in method or method == "rtdp" else HARD  # whose outcomes are too many to list

    def has_bounds(seconds):
        amount = seconds if limit == "time-limit" else 60
        done = run("solve", "-", "--json", "--algorithm", *method.split(), f"--{limit}", amount, stdin=text)
        result = json.loads(done.stdout)
        assert (done.returncode, result["status"]) == (3, limit)
        assert None not in (result["lower"], result["upper"])
        assert result["lower"] < result["upper"]

    given_time(has_bounds, 1)


@pytest.mark.parametrize("limit", [("--time-limit", 0.5), ("--memory-limit", 100)])
def test_limits_cover_grounding(limit):
    done = run("solve", "-", "--json", *limit, stdin=too_large_to_ground(60))
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["lower"], result["upper"]) == (3, limit[0][2:], None, None)
    assert "grounding" in done.stderr


def test_the_time_limit_covers_input_that_never_comes():
    with start("solve", "-", "--time-limit", 0.2) as process:
        assert process.wait(30) == 3


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_bounds(write):
    screen, terminal = pty.openpty()
    with start("solve", write("hard", HARD), "--engine", "symbolic", "--json", stderr=terminal) as process:
        shown = b""
        while b"bounds" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.stdout.read())
    os.close(screen)
    os.close(terminal)
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert result["lower"] < result["upper"]


def test_trials_end_as_stopped_and_leave_a_trace(tmp_path):
    done = run("solve", "-", "--algorithm", "srtdp", "--trials", 5, "--trace", tmp_path / "t", "--json", stdin=COFFEE)
    rows, result = json_lines((tmp_path / "t").read_text()), json.loads(done.stdout)
    assert (done.returncode, result["status"], result["value"]) == (0, "stopped", rows[-1]["value"])
    assert [row["steps"] for row in rows] == [20, 40, 60, 80, 100]
    assert all(row["seconds"] > 0 and row["updated"] >= row["steps"] and row["nodes"] > 1 for row in rows)


def test_check_prints_the_sizes():
    sizes = json.loads(run("check", "-", "--json", stdin=COFFEE).stdout)
    assert (sizes["variables"], sizes["states"], sizes["bits"]) == (6, 96, 7)


def test_a_saved_policy_brings_its_options_to_simulate_draw_and_act(tmp_path):
    policy = "--policy", tmp_path / "policy"
    run("solve", HORIZON, "--horizon", 1, *policy)
    simulated = json.loads(run("simulate", HORIZON, *policy, "--json").stdout)
    assert simulated["lower"] - 0.05 < 0.4 < simulated["upper"] + 0.05
    assert 'label="push"' in run("draw", HORIZON, *policy).stdout
    with start("act", HORIZON, *policy) as process:
        for state, answer in [
            ("door=shut", "push"),
            ('{"door": "open"}', "wait"),
            ("0: door=shut", "# stop"),
            ("door=ajar", "# error: in the state, 'ajar' is not a value of door"),
        ]:
            print(state, file=process.stdin, flush=True)
            assert process.stdout.readline() == answer + "\n"
    assert process.returncode == 2


def test_act_says_when_a_state_is_outside_the_policy(write):
    model, policy = write("coffee", COFFEE), write("policy", "")
    run("solve", model, "--algorithm", "rtdp", "--trials", 1, "--steps", 1, "--policy", policy)
    state = "place=cafe,tray=full,researcher=alert,weather=storm,raincoat=on,robot=soaked"
    answer = json.loads(run("act", model, "--policy", policy, "--json", stdin=state).stdout)
    assert (answer["status"], answer["action"]) == ("unknown", None)


def test_learn_saves_a_policy_that_acts(tmp_path):
    done = run("learn", HORIZON, "--trials", 400, "--policy", tmp_path / "p", "--trace", tmp_path / "t", "--json")
    assert json.loads(done.stdout)["value"] == pytest.approx(1.1, abs=0.15)
    assert len(json_lines((tmp_path / "t").read_text())) == 400
    assert run("act", HORIZON, "--policy", tmp_path / "p", stdin="door=shut").stdout == "push\n"


def test_convert_works_in_a_pipe():
    converted = run("convert", "--to", "ppddl", stdin=HORIZON.read_text()).stdout
    assert json.loads(run("solve", "-", "--json", stdin=converted).stdout)["value"] == pytest.approx(1.1)


def test_the_store_can_be_forced_and_is_named():
    assert "builtin" in run("--version", env=os.environ | {"DDPLAN_BACKEND": "builtin"}).stdout
    done = run("solve", HORIZON, env=os.environ | {"DDPLAN_BACKEND": "other"})
    assert (done.returncode, done.stderr) == (2, "ddplan: DDPLAN_BACKEND must be cudd or builtin, not 'other'\n")
