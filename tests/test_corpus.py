"""The public benchmark files against their reference answers."""

import json

import pytest

import ddplan
from ddplan.base import limited, work_done
from tests.support.common import CORPUS, assert_proves, needs_corpus

pytestmark = [needs_corpus, pytest.mark.filterwarnings("ignore::ddplan.InputWarning")]

GROUPS = ("spudd", "ppddl", "rddl", "reported", "sound")  # the others need features that ddplan lacks, or repeat these
REFERENCES = map(json.loads, (CORPUS / "reference.jsonl").read_text().splitlines()) if CORPUS.is_dir() else ()
CASES = [case for case in REFERENCES if case["group"] in GROUPS] or [None]


def solve(case):
    words = case["args"].split()
    options = {flag[2:]: value for flag, value in zip(words[::2], words[1::2])}
    options |= {name: kind(options[name]) for name, kind in (("horizon", int), ("discount", float)) if name in options}
    return ddplan.solve(ddplan.load(*(CORPUS / file for file in case["files"]), **options), epsilon=1e-4)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case and f"{case['files'][-1]} {case['args']}")
def test_a_reference_case(case):
    if "refused" in case:
        with pytest.raises(ddplan.InputError) as caught:
            solve(case)
        assert all(word in str(caught.value) for word in case["refused"])
    else:
        assert_proves(solve(case), case["value"], rounding=2e-7)


def test_saving_value_iterations_policy_takes_about_as_long_as_its_sweeps(tmp_path):
    model = ddplan.load(CORPUS / "rddl/push-your-luck-2018/push-your-luck_inst_mdp__03.rddl", horizon=30)
    began = work_done()
    policy = ddplan.solve(model, "vi", engine="symbolic").policy
    with limited(work=3 * (work_done() - began)):
        ddplan.save_policy(policy, tmp_path / "policy")
    assert ddplan.load_policy(tmp_path / "policy", model).start_value() == pytest.approx(policy.start_value())
