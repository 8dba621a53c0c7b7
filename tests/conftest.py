import os
import signal
from pathlib import Path

import hypothesis
import matplotlib
import pytest

# A shell's background jobs ignore Ctrl-C, and processes that the tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
matplotlib.use("agg")
hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def public_data():
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("OUTCROSS_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("the public data sets are absent; docs/architecture.md says where to get them")
    return folder


@pytest.fixture
def write(tmp_path):
    def write(name, contents, encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode(encoding))
        return path

    return write


def pytest_itemcollected(item):
    many_processes = ("test_cluster", "test_identity", "test_interruptions")
    if item.path.parent.name == "statistical" or item.path.stem in (
        *many_processes,
        "test_fuzzing",
    ):
        item.add_marker(pytest.mark.slow)
