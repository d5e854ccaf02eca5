"""A study's sources as one frame, with its variables and portfolios."""

from dataclasses import dataclass, replace
from pathlib import Path

from harflow.data.dates.clock import Clock
from harflow.data.expressions.new_columns import add_variables
from harflow.data.frames import clock_of
from harflow.data.join import join
from harflow.data.portfolios import sort_portfolios
from harflow.data.read import read_source
from harflow.errors import InputError, located
from harflow.files import sha256
from harflow.study.project import source_file
from harflow.study.schema import Study


@dataclass(frozen=True)
class Dataset:
    """The frame on its calendar, and the record of where it came from."""

    clock: Clock
    notes: list[str]
    files: dict[str, str]  # each file's checksum
    rows: list[int]  # of each source


def load_dataset(study: Study) -> Dataset:
    paths = [Path(source_file(source.model_dump()) or "") for source in study.data]
    before = {path: path.stat().st_ctime_ns for path in paths if path.is_file()}
    panel = any(source.unit for source in study.data)
    frames = [read_source(source, panel) for source in study.data]
    # A pinned download may have been read from an earlier version, under another name.
    pins = [source.sha256 and source.sha256.lower() for source in study.data]
    files = {str(path): pin or sha256(path) for path, pin in zip(paths, pins, strict=True)}
    for source, path in zip(study.data, paths, strict=True):
        if source.path and path.stat().st_ctime_ns != before.get(path):
            raise InputError(f"{path} changed while it was being read. Run again.")
    frame = join(frames)
    notes = list(frame.attrs["notes"])
    if len(frames) == 1:
        notes = [f"{study.data[0].name}: {note}" for note in notes]
    clock, variables = clock_of(frame, gaps=study.gaps), dict(study.variables)
    clock, notes = replace(clock, notes=()), [*notes, *clock.notes]
    if sort := study.portfolios:
        clock = add_variables(clock, variables, filter(None, (sort.returns, sort.by, sort.weights)))
        variables = {name: text for name, text in variables.items() if name not in clock.frame}
        names = [f"{sort.prefix}{number}" for number in range(1, sort.count + 1)]
        with located("portfolios"):
            frame, more = sort_portfolios(
                clock, sort.returns, sort.by, names, sort.weights, sort.spread
            )
        frame.attrs = {**clock.frame.attrs, "unit": None}
        clock, notes = clock_of(frame, gaps=study.gaps), [*notes, *clock.notes, *more]
    clock = add_variables(clock, variables, variables)
    return Dataset(
        replace(clock, notes=()), [*notes, *clock.notes], files, [len(one) for one in frames]
    )
