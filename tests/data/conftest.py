import pytest

import harflow


@pytest.fixture
def load(tmp_path):
    """Save text or bytes as a file, and read it."""

    def load(content, name="data.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return harflow.read(path, **options)

    return load


@pytest.fixture
def said():
    """A frame's notes as one text."""
    return lambda frame: " ".join(frame.attrs["notes"])
