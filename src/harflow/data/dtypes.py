"""Arrow's and sparse columns as the ordinary pandas types that the rest of harflow expects."""

import pandas as pd


def with_plain_types(frame: pd.DataFrame) -> pd.DataFrame:
    """Changes `frame` in place. Whole numbers stay exact, missing values or not."""
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.SparseDtype):
            frame[name] = frame[name].to_numpy()
        elif isinstance(dtype, pd.ArrowDtype):
            frame[name] = _from_arrow(frame[name])
    return frame


def _from_arrow(column: pd.Series) -> pd.Series:
    import pyarrow as pa

    values = pa.array(column)
    if pa.types.is_integer(values.type) and values.null_count:
        return column.astype("UInt64" if column.dtype.kind == "u" else "Int64")
    if pa.types.is_dictionary(values.type) and not values.type.ordered:
        values = values.cast(values.type.value_type)  # its order is that of the rows
        return pd.Series(values.to_pandas(date_as_object=False), dtype="category")
    return pd.Series(values.to_pandas(date_as_object=False))
