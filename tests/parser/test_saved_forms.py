"""However a file was saved, it means what the clean one does."""

import gzip
import os
import unicodedata

import pytest

import ddplan
from ddplan.parser import LineReader
from tests.support.common import DATA

SAMPLES = {"horizon.dat": ("//", "door", 1.1), "random-start.pddl": (";", "key", 0.62)}
FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "latin-1": lambda text: text.encode("latin-1"),
    "windows-1252": lambda text: text.replace("café", "\u201ccafé\u201d").encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "non-breaking spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "non-breaking spaces in latin-1": lambda text: text.replace(" ", "\xa0").encode("latin-1"),
    "no final newline": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_a_model_keeps_its_value(sample, form, write):
    comment, _, value = SAMPLES[sample]
    path = write("my files/no extension", FORMS[form](f"{comment} café\n{(DATA / sample).read_text()}"))
    assert ddplan.solve(ddplan.load(path)).value == pytest.approx(value)


@pytest.mark.parametrize("name", ["дверь", "扉", "clé", "दरवाज़ा", "باب"])
@pytest.mark.parametrize("sample", SAMPLES)
def test_names_may_be_in_any_script(sample, name):
    _, word, value = SAMPLES[sample]
    text = (DATA / sample).read_text().replace(word, unicodedata.normalize("NFD", name), 2).replace(word, name)
    assert ddplan.solve(ddplan.loads(text)).value == pytest.approx(value)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("chunk", [1, 1000])
def test_lines_survive_any_form_and_any_split(form, chunk):
    data, (reading, writing) = FORMS[form]("one\n\ncafé\nthree\n"), os.pipe()
    reader = LineReader(reading, "<stdin>")
    for start in range(0, len(data), chunk):
        os.write(writing, data[start : start + chunk])
        reader.read()
    os.close(writing)
    lines = [(number, LineReader.as_legacy(line).strip("\u201c\u201d")) for number, line in reader]
    os.close(reading)
    assert lines == [(1, "one"), (3, "café"), (4, "three")]


def test_the_size_limit_holds_after_decompression():
    with pytest.raises(ddplan.InputError, match="larger than the limit of 256 MB"):
        ddplan.loads(gzip.compress(b" " * (1 << 20)) * 300)


def test_damaged_gzip_is_refused():
    with pytest.raises(ddplan.InputError, match="gzip data is damaged"):
        ddplan.loads(gzip.compress((DATA / "horizon.dat").read_bytes())[:-20])
