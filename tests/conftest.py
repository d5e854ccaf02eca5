import fcntl
import os

import pytest
from hypothesis import settings
from projects import copy_examples, snakemake

import harflow

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """A copy of the checkout with every example study built, once for all test workers."""
    shared = tmp_path_factory.getbasetemp()
    shared = shared.parent if "PYTEST_XDIST_WORKER" in os.environ else shared
    folder = shared / "example studies"
    with (shared / "examples.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            snakemake(copy_examples(folder))
    assert (folder / "reports/index.html").exists(), "The example studies did not build."
    return folder


@pytest.fixture
def load(tmp_path):
    """Save text or bytes as a file, and read it."""

    def load(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return harflow.read(path, **options)

    return load
