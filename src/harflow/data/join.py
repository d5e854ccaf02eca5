"""Several sources as one frame."""

from collections.abc import Sequence

import pandas as pd


def join(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    joined, time = frames[0], frames[0].attrs["time"]
    for frame in frames[1:]:
        joined = joined.merge(frame.rename(columns={frame.attrs["time"]: time}), "outer", time)
    joined.attrs = dict(frames[0].attrs)
    return joined
