"""The state unemployment data behind Bester, Conley and Hansen's Table 2, which users supply."""

from pathlib import Path

import numpy as np
import pandas as pd

from harflow.arrays import Array
from harflow.errors import InputError, listing, unknown
from harflow.simulation.sampler import Supplied

# Their footnote 23: census regions with three moved to the Northeast, and an east-west split.
_NORTHEAST = "CT DC DE MA MD ME NH NJ NY PA RI VT"
_MIDWEST = "IA IL IN KS MI MN MO ND NE OH SD WI"
_SOUTH = "AL AR FL GA KY LA MS NC OK SC TN TX VA WV"
_WEST = "AZ CA CO ID MT NM NV OR UT WA WY"
_EAST_OF_THE_RIVER = f"{_NORTHEAST} IN MI OH AL FL GA KY MS NC SC TN VA WV"
_REGIONS = _NORTHEAST, _MIDWEST, _SOUTH, _WEST
REGIONS = {state: number for number, states in enumerate(_REGIONS) for state in states.split()}
STATES = sorted(REGIONS)
MONTHS = pd.period_range("1976-01", "2007-12", freq="M")


def supplied(rates: Path, adjacency: Path) -> Supplied:
    """`rates` has the columns state, date and rate; `adjacency` has state1 and state2."""
    log_rate = _log_rates(rates)
    pairs = _read(adjacency, ["state1", "state2"])
    pairs = pairs[pairs.isin(STATES).all(axis=1)]
    if pairs.empty:
        raise InputError(f"{adjacency}: It has no pair of states. Use postal codes, such as AL.")
    borders = np.zeros((len(STATES), len(STATES)))
    first, second = (pairs[column].map(STATES.index) for column in pairs)
    borders[first, second] = borders[second, first] = 1

    def like_log_rate(series: Array) -> Array:
        scaled: Array = series * log_rate.std() / series.std(axis=(1, 2), keepdims=True)
        return scaled

    series = {
        "log_rate": log_rate,
        "region": np.array([[REGIONS[state]] for state in STATES], dtype=float),
        "west": np.array([[state not in _EAST_OF_THE_RIVER.split()] for state in STATES], float),
    }
    return Supplied(series, {"adjacent": lambda x: borders @ x, "like_log_rate": like_log_rate})


def _read(path: Path, columns: list[str]) -> pd.DataFrame:
    try:
        frame = pd.read_csv(path, dtype=str)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: It cannot be read as CSV: {error}") from None
    for column in columns:
        if column not in frame:
            raise InputError(f"{path}: {unknown('column', column, frame.columns)}")
    return frame[columns]


def _log_rates(path: Path) -> Array:
    frame = _read(path, ["state", "date", "rate"])
    month = pd.to_datetime(frame["date"], format="ISO8601", errors="coerce").dt.to_period("M")
    frame = frame.assign(month=month, rate=pd.to_numeric(frame["rate"], errors="coerce"))
    frame = frame[frame["month"].isin(MONTHS) & frame["state"].isin(STATES)]
    if frame.duplicated(["state", "month"]).any():
        raise InputError(f"{path}: A state has two rates in one month. Keep one row for each.")
    wide = frame.pivot(index="state", columns="month", values="rate")
    rates: Array = wide.reindex(index=STATES, columns=MONTHS).to_numpy(float)
    if short := [state for state, row in zip(STATES, rates, strict=True) if not (row > 0).all()]:
        raise InputError(
            f"{path}: Table 2 needs a positive rate in each month of 1976-2007, with dates such as"
            f" 1976-01-01. Some are lacking for {listing(short)}."
        )
    return np.log(rates)
