"""What converted text looks like, and how it reaches the disk."""

import os
import re
import subprocess

import pytest

import ddplan
from ddplan import domains
from ddplan.writer import replacing
from tests.support.common import DATA, DDPLAN, run

AWKWARD = """(variables (a-b on off) (a_b on off) (A_B on off) (and 1 2) (дверь открыта закрыта))
init [* (a-b (on (1))) (a_b (off (1))) (A_B (on (1))) (and (2 (1))) (дверь (закрыта (1)))]
action "do it" a-b (0.5 0.5) a_b (1e-12 1) A_B (SAMEA_B) and (0.25 0.75) дверь (a-b (on (1 0)) (off (0 1))) endaction
action do_it a-b (1 0) a_b (1 0) A_B (0 1) and (SAMEand) дверь (0 1) cost (1) endaction
reward [+ (a-b (on (1))) (a_b (on (2))) (A_B (on (4))) (and (1 (8))) (дверь (открыта (16)))] discount 0.5"""


@pytest.mark.parametrize("language", ["spudd", "ppddl"])
def test_awkward_names_do_not_collide_and_numbers_have_no_exponent(language):
    model = ddplan.loads(AWKWARD)
    text = ddplan.convert(model, language)
    assert text.isascii()
    assert not re.search(r"\de-\d", text)
    assert "do_it" in text
    assert ddplan.solve(ddplan.loads(text)).value == pytest.approx(ddplan.solve(model).value, abs=2e-6)


@pytest.mark.parametrize("form", ["spudd", "ppddl", "jani", "dot"])
def test_the_output_is_the_same_on_every_run(form):
    texts = {
        run("convert", "--to", form, stdin=domains.example("rover"), env=os.environ | {"PYTHONHASHSEED": seed}).stdout
        for seed in "123"
    }
    (text,) = texts
    assert "lander" in text


def parity(bits):
    """As a tree, the reward would have 2^bits leaves."""
    names = [f"b{i}" for i in range(bits)]
    lines = [f"(variables {' '.join(f'({name} t f)' for name in names)})", "dd odd0 (0) enddd dd even0 (1) enddd"]
    for i, name in enumerate(names):
        lines.append(f"dd odd{i + 1} ({name} (t (even{i})) (f (odd{i}))) enddd")
        lines.append(f"dd even{i + 1} ({name} (t (odd{i})) (f (even{i}))) enddd")
    lines.append(f"action a {' '.join(f'{name} (SAME{name})' for name in names)} endaction")
    return "\n".join([*lines, f"reward (odd{bits}) discount 0.5"])


@pytest.mark.parametrize("form", ["spudd", "jani", "dot"])
def test_the_output_stays_near_the_size_of_the_diagrams(form):
    assert len(ddplan.convert(ddplan.loads(parity(60)), form)) < 60 * 2000


@pytest.mark.parametrize(
    ("text", "form", "words"),
    [
        (parity(60), "ppddl", "exponentially large"),
        (domains.courier(), "spudd", "cannot minimise the cost"),
        ("(variables (a t f)) action go a (0 1) endaction reward (a (t (-1))) discount 1", "ppddl", "may stop"),
    ],
    ids=range(3),
)
def test_what_a_language_cannot_say_is_refused(text, form, words):
    with pytest.raises(ddplan.InputError, match=words):
        ddplan.convert(ddplan.loads(text), form)


def test_init_can_be_left_out():
    model = ddplan.load(DATA / "horizon.dat")
    assert ["\ninit " in ddplan.convert(model, "spudd", init=init) for init in (True, False)] == [True, False]


def test_output_for_mdpsim_fits_its_fractions_and_warns_of_rounding():
    with pytest.warns(ddplan.InputWarning, match="rounded"):
        text = ddplan.convert(ddplan.loads(AWKWARD), "ppddl", mdpsim=True)
    assert not re.search(r"\.\d{10}|[ (]-\d", text)


def test_a_drawing_has_the_files_own_names():
    drawing = ddplan.draw(ddplan.solve(ddplan.loads(AWKWARD)).policy)
    assert all(f'label="{name}"' in drawing for name in ("дверь", "открыта", "do it", "value", "policy"))


def test_an_interrupted_write_leaves_the_old_file_whole(write):
    path = write("out", "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as file:
        file.write("new" * 10_000)
        raise KeyboardInterrupt
    assert [(other.name, other.read_text()) for other in path.parent.iterdir()] == [("out", "old")]


def test_dev_stdout_is_not_replaced_when_it_is_a_file(write):
    path = write("log", "before\n")
    with path.open("a") as log:
        subprocess.run([*DDPLAN, "generate", "river", "-o", "/dev/stdout"], stdout=log, check=True)
    assert path.read_text() == "before\n" + domains.example("river")
