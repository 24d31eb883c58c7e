import pytest

from ddplan.base import WorkLimit, attempt, checkpoint, limited, work_done


def work_for_ever():
    while True:
        checkpoint()


def test_an_attempt_gives_up_after_its_work():
    began = work_done()
    with attempt(100_000):
        work_for_ever()
    assert 100_000 <= work_done() - began < 1_000_000


def test_an_attempt_does_not_hide_the_limit_of_its_caller():
    with pytest.raises(WorkLimit), limited(work=100_000), attempt(1e12):
        work_for_ever()


def test_an_attempt_hides_only_the_failures_that_it_names():
    with pytest.raises(KeyError), attempt(1e12, IndexError):
        with attempt(1e12, IndexError):
            raise IndexError
        raise KeyError
