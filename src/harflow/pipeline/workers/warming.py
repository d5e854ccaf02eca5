"""What each lane of the server loads before it forks, so that no job has to.

Only speed rests on this: a job imports for itself whatever is missing here.
"""

import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path

_SELDOM = ("simulations.html", "result.html", "figure.tex")  # templates


def base() -> None:
    """What every job needs: pandas and Arrow, the schema of a study, and the code's checksum."""
    import pandas as pd
    import pyarrow as pa

    from harflow.pipeline.staleness.checksums import code_hash
    from harflow.study.schema import make_study

    _load("harflow.pipeline.__main__", "harflow.pipeline.stages.ingest")
    make_study({"data": "a", "outcomes": "y", "models": "x", "methods": "ewc"}, {}, Path())
    frame = pd.DataFrame({"t": pd.period_range("2000", periods=1, freq="Y")})
    pa.Table.from_pandas(frame, nthreads=1).to_pandas(use_threads=False)
    code_hash()


def lane(name: str) -> Iterator[None]:
    """Loads what the lane's jobs need, and returns what is only worth doing in idle time."""
    if name == "estimate":
        _load("harflow.pipeline.stages.compute", "formulaic", "scipy.special", "scipy.fft")
        return iter(())
    _load("harflow.pipeline.stages.render")
    if name == "draw":
        _load("harflow.report.sheet", "matplotlib.backends.backend_pdf")
        return _first_figure()
    return _templates()


def _templates() -> Iterator[None]:
    from harflow.report.formats.files import FORMATS, table_bytes
    from harflow.report.numbers import BLANK
    from harflow.report.rendering import BUILT_IN, Templates
    from harflow.report.table import Row, plain_table
    from harflow.report.text import text

    _load("harflow.pipeline.stages.index")
    for path in (one for one in BUILT_IN.iterdir() if one.name not in _SELDOM):
        Templates().compile(path.name)
        yield
    for ending in FORMATS:
        table_bytes(plain_table(["a"], [Row(text("a"), [BLANK])]), ending, Templates())
        yield


def _first_figure() -> Iterator[None]:
    from harflow.report.sheet import Sheet, drawing
    from harflow.report.text import text

    with drawing(), tempfile.TemporaryDirectory() as folder:
        Sheet([text("a")], 1, 1, (1, 1, 1, 1)).save(Path(folder, "a.svg"), Path(folder, "a.pdf"))
    yield


def _load(*modules: str) -> None:
    for name in modules:
        import_module(name)
