"""A column of dates, however it is written, as integers, periods or datetimes."""

import numpy as np
import pandas as pd


def parse_dates(values: pd.Series) -> pd.Series:
    if values.dtype.kind in "iuM" or isinstance(values.dtype, pd.PeriodDtype):
        return values
    if values.dtype.kind == "f":
        return values.astype("int64")
    return pd.to_datetime(values.astype(str), format="mixed")


def extent(value: object) -> tuple[np.datetime64, np.datetime64]:
    period = pd.Period(str(value))
    return period.start_time.to_datetime64(), period.end_time.to_datetime64()
