import pytest

import harflow


@pytest.fixture
def said():
    """A frame's notes as one text."""
    return lambda frame: " ".join(frame.attrs["notes"])


@pytest.fixture
def use(load):
    """Read a file, and regress one of its columns on a constant."""
    return lambda content, column="x", **options: harflow.fit(
        f"`{column}` ~ 1", load(content, **options)
    )


@pytest.fixture(scope="session")
def read_text(tmp_path_factory):
    """Like `load`, for a property that is tried on many files."""
    path = tmp_path_factory.mktemp("properties") / "data.csv"

    def read_text(content, **options):
        path.write_bytes(content.encode())
        return harflow.read(path, **options)

    return read_text
