"""Checks that a faulty text is refused at the place that a `¦` marks."""

import pytest

import ddplan


def assert_refused(marked, words, **options):
    with pytest.raises(ddplan.InputError) as caught:
        ddplan.loads(marked.replace("¦", ""), **options)
    assert words in caught.value.message
    if "¦" in marked:
        before = marked[: marked.index("¦")].split("\n")
        assert (caught.value.line, caught.value.column) == (len(before), len(before[-1]) + 1)


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def too_large_to_ground(objects):
    """Has objects^4 ground actions."""
    return f"""(define (domain d) (:predicates (tied ?a ?b ?c ?d))
      (:action tie :parameters (?a ?b ?c ?d) :effect (tied ?a ?b ?c ?d)))
      (define (problem p) (:domain d) (:objects {" ".join(f"o{i}" for i in range(objects))})
        (:goal (tied o1 o2 o3 o4)))"""
