"""A data file as a clean frame."""

import os

import pandas as pd

from harflow.data.columns import find_column
from harflow.data.dates import parse_dates
from harflow.data.frequency import on_calendar
from harflow.data.source import Source


def read(path: str | os.PathLike[str], **options: object) -> pd.DataFrame:
    return read_source(Source.model_validate({"path": path, **options}))


def read_source(source: Source, panel: bool = False) -> pd.DataFrame:
    frame = pd.read_csv(source.name, dtype={"fips": str}, float_precision="round_trip")
    time = find_column(str(source.time), frame) if source.time else None
    unit = find_column(source.unit, frame) if source.unit else None
    if time:
        frame[time] = on_calendar(parse_dates(frame[time]))[1]
    frame.attrs = {"time": time, "unit": unit, "notes": [], "source": source.name}
    return frame
