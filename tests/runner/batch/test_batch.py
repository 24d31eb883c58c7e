import csv
import gzip
import io
import json
import os
import shutil
import signal

import pytest

from ddplan import domains
from tests.support.common import DATA, json_lines, run, start
from tests.support.processes import children, wait_for, wait_until_gone

SMALL = DATA / "horizon.dat"


def lines(*jobs):
    return "".join(f"{json.dumps(job, default=str) if isinstance(job, dict) else job}\n" for job in jobs)


def by_id(text):
    return {result["id"]: result for result in json_lines(text)}


def test_a_result_has_the_fields_of_solve_and_a_job_overrides_the_batch():
    done = run("batch", "--horizon", 1, stdin=lines(SMALL, {"id": 7, "files": [SMALL], "horizon": 2}))
    plain, own = json_lines(done.stdout)
    assert (done.returncode, plain["id"], own["id"]) == (0, str(SMALL), 7)
    assert (plain["value"], own["value"]) == pytest.approx((0.4, 1.1))
    assert set(plain) > set(json.loads(run("solve", SMALL, "--json").stdout))
    assert 5 < plain["peak_memory_mb"] < 500


def test_a_problem_finds_the_domain_beside_it(write):
    domain, problem = domains.example("river").split("(define (problem")
    write("some folder/domain.pddl", domain)
    (result,) = json_lines(run("batch", write("some folder/p01.pddl", "(define (problem" + problem)).stdout)
    assert result["value"] == pytest.approx(0.925)


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (DATA / "bad-name.dat", "bad-name.dat:4:15"),
        ("no such file", "No such file"),
        ('{"files": ', "not JSON"),
        ({"files": []}, "'files' must"),
        ({"files": SMALL, "epsilom": 1}, "did you mean 'epsilon'"),
        ({"files": SMALL, "epsilon": float("nan")}, "--epsilon"),
        ({"files": SMALL, "time_limit": "soon"}, "--time-limit"),
        ({"files": SMALL, "algorithm": ["vi"]}, "--algorithm"),
        ({"files": SMALL, "policy": DATA}, "cannot write"),
    ],
)
def test_a_bad_job_gets_a_line_and_the_rest_go_on(job, words):
    done = run("batch", stdin=lines(job, SMALL))
    bad, good = json_lines(done.stdout)
    assert (done.returncode, bad["status"], good["status"]) == (2, "error", "solved")
    assert words in bad["error"]


def test_each_job_has_its_own_limits(endless):
    jobs = [{"id": "time", "files": endless, "time_limit": 0.3}, {"id": "memory", "files": endless, "memory_limit": 90}]
    done = run("batch", "--jobs", 2, stdin=lines(*jobs, SMALL))
    statuses = {name: result["status"] for name, result in by_id(done.stdout).items()}
    assert (done.returncode, statuses) == (3, {"time": "time-limit", "memory": "memory-limit", str(SMALL): "solved"})


@pytest.mark.parametrize("cause", [signal.SIGKILL, signal.SIGSEGV])
def test_a_killed_job_gets_a_line_and_the_rest_go_on(cause, endless):
    with start("batch", endless, SMALL) as batch:
        os.kill(wait_for(lambda: children(batch.pid))[0], cause)
        killed, good = json_lines(batch.stdout.read())
    assert (batch.returncode, killed["status"], good["status"]) == (1, "error", "solved")
    assert f"signal {cause.value}" in killed["error"]


def test_a_result_comes_before_the_input_ends_and_before_a_slower_job(endless):
    with start("batch", "--jobs", 2) as batch:
        print(lines(endless, SMALL), file=batch.stdin, flush=True)
        assert json.loads(batch.stdout.readline())["id"] == str(SMALL)
        workers = children(batch.pid)
        batch.send_signal(signal.SIGINT)
        assert batch.wait(30) == 130
    wait_until_gone(workers)


def test_a_closed_pipe_ends_it_quietly_and_leaves_no_worker(endless):
    with start("batch", "--jobs", 2, endless, SMALL) as batch:
        batch.stdout.readline()
        (worker,) = children(batch.pid)
        batch.stdout.close()
        assert batch.stderr.read() == ""
    assert batch.returncode == 141
    wait_until_gone([worker])


@pytest.mark.parametrize("form", ["json", "csv"])
def test_it_resumes_after_kill_9_with_nothing_lost_or_doubled(form, endless, tmp_path):
    out = tmp_path / "out"
    jobs = lines({"id": "slow", "files": endless}, *({"id": f"j{i // 2}", "files": SMALL} for i in range(40)))
    command = "batch", "--jobs", 2, "--format", form, "-o", out, "--resume"
    with start(*command) as batch:
        print("".join(jobs.splitlines(True)[:12]), file=batch.stdin, flush=True)
        wait_for(lambda: out.exists() and out.read_text().count("\n") > 8)
        workers = children(batch.pid)
        batch.kill()
    wait_until_gone(workers)
    out.write_bytes(out.read_bytes()[:-30])  # as if the last write had been cut short
    assert run(*command, "--time-limit", 1, stdin=jobs).returncode == 3
    rows = json_lines(out.read_text()) if form == "json" else list(csv.DictReader(io.StringIO(out.read_text())))
    assert sorted(row["id"] for row in rows) == sorted(job["id"] for job in json_lines(jobs))


@pytest.mark.parametrize("form", ["json", "csv"])
def test_version_1_results_still_resume(form, tmp_path):
    out = shutil.copy(DATA / "stored" / f"results.v1.{form}", tmp_path)
    jobs = lines("horizon.dat", {"id": 7, "files": ["counter.pddl"], "epsilon": 0.001}, "bad-sum.dat", "idle-loop.pddl")
    done = run("batch", "--format", form, "-o", out, "--resume", stdin=jobs, cwd=DATA)
    old, new = ((folder / f"results.v1.{form}").read_text() for folder in (DATA / "stored", tmp_path))
    (added,) = new.removeprefix(old).splitlines()
    assert done.returncode == 2  # the earlier failure still counts
    assert "idle-loop.pddl" in added


@pytest.mark.parametrize("resume", [[], ["--resume"]])
@pytest.mark.parametrize("content", ["my notes", "my notes\n", '{"id": 1, "version": 2}\n'])
def test_a_file_that_is_not_ours_is_left_whole(content, resume, write):
    out = write("out", content)
    assert run("batch", SMALL, "-o", out, *resume).returncode == 2
    assert out.read_text() == content


def test_a_formula_stays_text_in_csv():
    done = run("batch", "--format", "csv", stdin=lines({"id": '=1+1,"x"', "files": SMALL, "state": "door=shut"}))
    (row,) = csv.DictReader(io.StringIO(done.stdout))
    assert (row["id"], float(row["value"])) == ('\'=1+1,"x"', pytest.approx(1.1))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_list_of_jobs_may_be_saved_in_any_way(encoding, pack, write):
    path = write("café au lait.dat", SMALL.read_text())
    listing = f'{path}\r\n\r\n{{"files":\xa0"{path}"}}'
    results = json_lines(run("batch", stdin=pack(listing.encode(encoding))).stdout.decode())
    assert [(result["id"], result["value"]) for result in results] == [(str(path), pytest.approx(1.1))] * 2


def test_a_name_in_another_script_is_found_in_an_ascii_locale(write):
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = run("batch", stdin=f"{write('扉.dat', SMALL.read_text())}".encode(), env=plain)
    assert json.loads(done.stdout)["status"] == "solved"
