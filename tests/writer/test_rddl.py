"""pyRDDLGym, reading our RDDL, pays the best policy what the checker says of the original."""

import math
import statistics

import pytest
from hypothesis import assume, given

import ddplan
from ddplan.base import limited
from tests.support.checking import quietly_loaded, random_case
from tests.support.common import DATA, run, seeds
from tests.support.pyrddlgym import environment_of, returns
from tests.support.texts import LANGUAGES
from tests.support.tiny_rddl import counter, flag


def assert_pays(texts, value):
    environment = environment_of(*texts)
    agent = ddplan.pyrddlgym_agent(ddplan.solve(quietly_loaded("".join(texts))).policy, environment)
    for episodes in (100, 4000):  # the second only where the first looks wrong, so that chance fails no test
        totals = returns(environment, agent, episodes)
        error = 4.5 * statistics.stdev(totals) / math.sqrt(episodes) + (episodes * 1e-6) * max(1, abs(value))
        if abs(statistics.mean(totals) - value) <= error:
            return
    pytest.fail(f"{statistics.mean(totals)} there and {value} here:\n{''.join(texts)}")


@pytest.mark.parametrize("language", LANGUAGES)
@given(seed=seeds)
def test_a_file_from_the_whole_grammar(language, seed):
    assume((case := random_case(language, seed, horizon=3, objective="reward")) and not case.is_extreme)
    assume((model := case.load()).discount)
    assert_pays(ddplan.convert_to_rddl_files(model), case.truth)


@pytest.mark.parametrize(
    ("file", "options", "value"),
    [
        ("arithmetic.rddl", {}, 10),
        ("growing-litter.rddl", {}, 3),
        ("broken-invariant.rddl", {"dialect": "pyrddlgym"}, 3),
        ("broken-invariant.rddl", {"dialect": "rddlsim"}, 6),
    ],
)
def test_a_closed_form(file, options, value):
    assert_pays(ddplan.convert_to_rddl_files(ddplan.load(DATA / file, **options)), value)


def test_integers_with_no_range_are_written_as_such():
    environment = environment_of(*ddplan.convert_to_rddl_files(ddplan.load(DATA / "queues.rddl")))
    idle = type("Idle", (), {"sample_action": lambda self, state: {}})()
    assert statistics.mean(returns(environment, idle, 30)) == pytest.approx(-4 * 0.2 * sum(range(40)), rel=0.15)


def test_the_instance_may_have_a_file_of_its_own(tmp_path):
    domain, instance = tmp_path / "domain.rddl", tmp_path / "instance.rddl"
    assert run("convert", DATA / "arithmetic.rddl", "-o", domain, "--instance-output", instance).returncode == 0
    assert (domain.read_text(), instance.read_text()) == ddplan.convert_to_rddl_files(
        ddplan.load(DATA / "arithmetic.rddl")
    )


@pytest.mark.parametrize(
    "following", ["if (f) then true else Bernoulli(0.5)", "if (go) then Bernoulli(0.5) else false"]
)
def test_no_draw_is_an_operand_that_rddlsim_would_evaluate_twice(following):
    lines = [line for line in ddplan.convert(ddplan.loads(flag(following)), "rddl").splitlines() if "Bernoulli" in line]
    assert [line.partition(" = ")[2] for line in lines] == ["Bernoulli(0.5);"]


def test_a_table_of_counts_is_written_so_that_it_can_be_proven_again():
    model = ddplan.loads(counter("min[Poisson(n + 1), 4]", instance="horizon = 3;"))
    value, texts = ddplan.solve(model).value, ddplan.convert_to_rddl_files(model)
    with limited(work=3e7):
        assert ddplan.solve(ddplan.loads("".join(texts))).value == pytest.approx(value, abs=1e-12)
    assert_pays(texts, value)


def test_a_discount_that_needs_too_long_a_horizon_is_refused():
    model = ddplan.loads("(variables (x a b)) action w x (SAMEx) endaction reward (1) discount 0.999999999")
    with pytest.raises(ddplan.InputError, match="steps matter"):
        ddplan.convert(model, "rddl")


def test_the_step_for_a_random_start_must_fit_in_a_horizon():
    text = "(variables (x a b)) action w x (SAMEx) endaction reward (x (a (1)))"
    assert ddplan.loads(ddplan.convert(ddplan.loads(text, horizon=10**9 - 1), "rddl")).horizon == 10**9
    with pytest.raises(ddplan.InputError, match="one more step"):
        ddplan.convert(ddplan.loads(text, horizon=10**9), "rddl")
