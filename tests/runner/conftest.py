import pytest

from ddplan import domains


@pytest.fixture
def endless(write):
    """A model that no test waits for."""
    return write("endless.spudd", domains.network(40))
