import fcntl
import os

import pytest
from hypothesis import settings
from projects import copy_examples, snakemake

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
