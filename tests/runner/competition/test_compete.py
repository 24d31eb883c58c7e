import json
import socket

import pytest

import ddplan
from ddplan.planner.online import clock
from ddplan.runner.competition.session import compete
from tests.support.common import DATA, run
from tests.support.servers import LAMPS, STAIRS, endless_message, mdpsim, rddlsim, rddlsim_with_task, serving

BOMB = '<!DOCTYPE a [<!ENTITY b "bbbb"><!ENTITY c "&b;&b;">]><round-init>&c;</round-init>'


def play(session, piece=1 << 20, **options):
    with serving(session, piece=piece) as (port, received):
        return compete(ddplan.loads(STAIRS), "mdpsim", port, **options), received


@pytest.mark.parametrize("piece", [1, 7, 1 << 20])
def test_mdpsim_rounds_are_won_however_the_messages_are_cut(piece):
    match, _ = play(mdpsim([0, 1, 2, 0, 0]), piece)
    assert (match.status, match.goals) == ("finished", 5)
    assert [played.reward for played in match.rounds] == [10 - played.turns / 2 for played in match.rounds]
    assert match.server_score == pytest.approx(match.mean_reward)


def test_a_dead_end_is_given_up():
    match, received = play(mdpsim([None, 0]))
    assert received[2].tag == "done"
    assert [played.goal for played in match.rounds] == [False, True]


def test_the_turn_limit_ends_a_round():
    match, _ = play(mdpsim([0, 0], turns=1))
    assert (match.status, [played.turns for played in match.rounds]) == ("finished", [1, 1])


def test_of_two_actions_with_one_name_only_the_first_is_played():
    shortcut = "(:action climb :parameters (?a ?b - step) :precondition (= ?a ?b) :effect (on ?b)) (:action groan"
    with serving(mdpsim([0])) as (port, _):
        done = run(
            "compete", "-", "--protocol", "mdpsim", "--port", port, stdin=STAIRS.replace("(:action groan", shortcut)
        )
    assert done.returncode == 0


def test_names_are_escaped():
    _, received = play(mdpsim([2]), name="<R&D> é")
    assert received[0].findtext("name") == "<R&D> é"


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda peer: None, "sent nothing in 1 s"),
        (lambda peer: peer.connection.shutdown(socket.SHUT_RDWR), "closed the connection"),
        (lambda peer: peer.send("<error>bad action</error>"), "bad action"),
        (lambda peer: peer.send("<round-init><round>1</round-init></round>"), "malformed"),
        (lambda peer: peer.send("HTTP/1.1 400"), "malformed"),
        (lambda peer: peer.send("<round-init>&unknown;</round-init>"), "malformed"),
        (lambda peer: peer.send(BOMB), "not accepted"),
        (lambda peer: peer.send("<state/>"), "expected <round-init>"),
        (lambda peer: peer.send("<round-init><time-left>nan</time-left></round-init>"), "not a number"),
        (lambda peer: peer.send("<round-init><time-left>"), "did not finish"),
        (endless_message(b"<round-init>", b" ", pause=0.01), "did not finish"),
        (endless_message(b"<round-init>", b"x" * (1 << 20)), "message"),
        (endless_message(b"", b"<a>"), "nested deeper"),
        (
            lambda peer: peer.send(
                "<round-init><time-left>9</time-left></round-init><state><atom><predicate>x</predicate></atom></state>"
            ),
            "not the one in the files",
        ),
    ],
)
def test_a_faulty_server_gives_an_error_and_the_finished_rounds(fault, words):
    match, _ = play(mdpsim([0, 0], then=fault), timeout=1)
    assert (match.status, match.goals, match.rounds_offered) == ("error", 2, 3)
    assert words in match.error


@pytest.mark.parametrize("piece", [3, 1 << 20])
def test_rddlsim_gets_its_own_spellings(piece, write):
    with serving(rddlsim(rounds=2), b"\0", piece) as (port, _):
        done = run("compete", write("lamps_1.spudd", LAMPS), "--protocol", "rddlsim", "--port", port, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["rewards"], result["server_score"]) == (0, [-2.5, -2.5], -2.5)


@pytest.mark.parametrize("copies", [1, 2])  # it sends a file twice if that holds both the domain and the instance
def test_rddlsim_sends_the_task_and_gets_only_legal_actions(copies):
    task = (DATA / "lamps.rddl").read_text()
    task = task.replace("  reward =", "  action-preconditions { exists_{?r : room} switch-on(?r); };\n  reward =")
    with serving(rddlsim_with_task(task * copies, rounds=2), b"\0") as (port, _):
        done = run("compete", "--protocol", "rddlsim", "--instance", "evening", "--port", port, "--json")
    result = json.loads(done.stdout)
    assert (done.returncode, result["rewards"]) == (0, [2.25, 2.25])


def test_a_task_may_end_by_a_condition_and_is_read_in_rddlsims_dialect():
    task = (DATA / "lamps.rddl").read_text().replace("horizon = 3;", "horizon = terminate-when (false);")
    task = task.replace("discount = 1.0", "discount = 0.9")
    rule = "(exists_{?r : room} switch-on(?r)) <=> (div[-1, 2] == 0);"
    task = task.replace("  reward =", f"  action-preconditions {{ {rule} }};\n  reward =")
    with serving(rddlsim_with_task(task, rounds=2), b"\0") as (port, _):
        done = run("compete", "--protocol", "rddlsim", "--instance", "evening", "--port", port, "--json")
    assert (done.returncode, json.loads(done.stdout)["rewards"]) == (0, [2.25, 2.25])


def test_a_refused_connection_is_an_error():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        done = run("compete", "-", "--protocol", "mdpsim", "--port", unused.getsockname()[1], stdin=STAIRS)
    assert done.returncode == 2
    assert "cannot connect to 127.0.0.1" in done.stderr


@pytest.mark.parametrize("server_delay", [0, 0.001, 0.04])
def test_an_agent_that_takes_its_whole_share_finishes_just_in_time(server_delay, monkeypatch):
    elapsed = 0.0
    monkeypatch.setattr(clock, "now", lambda: elapsed)
    budget = clock.Clock(100, rounds=30, turns=40, rounds_are_full=True, is_remote=True)
    elapsed += budget.seconds_to_plan()
    for _ in range(30):
        budget.start_round()
        for _ in range(40):
            free, share = budget.start_move()
            elapsed += budget.seconds_to_plan_again(free) or share
            budget.end_move()
            elapsed += server_delay
    assert 90 < elapsed < 100
