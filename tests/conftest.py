import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from ddplan.diagrams import backend

# Quick and repeatable by default; DDPLAN_TEST_EXAMPLES=2000 searches further, and at random.
_EXAMPLES = os.environ.get("DDPLAN_TEST_EXAMPLES")
settings.register_profile(
    "ddplan",
    max_examples=int(_EXAMPLES or 10),
    derandomize=not _EXAMPLES,
    database=None,
    phases=(Phase.explicit, Phase.generate),  # a smaller seed gives no smaller file
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("ddplan")


def pytest_report_header():
    return f"node store: {backend()}"


@pytest.fixture
def write(tmp_path):
    """Puts text or bytes in a file of the test's own folder."""

    def write_file(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file
