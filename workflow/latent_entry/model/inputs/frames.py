"""Users' tables from pandas, polars or Arrow, as pandas frames with plain columns."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from latent_entry.errors import InputError


def as_pandas(data: Any) -> pd.DataFrame:
    """Named levels of the index also become columns, unless a column has their name."""
    if not isinstance(data, pd.DataFrame):
        if hasattr(data, "collect") or not (hasattr(data, "__arrow_c_stream__") and hasattr(data, "schema")):
            hint = " Call its collect() first." if hasattr(data, "collect") else ""
            raise InputError(
                f"The data must be a pandas DataFrame, a polars one or an Arrow table, not {type(data).__name__}.{hint}"
            )
        import pyarrow as pa

        data = (data if hasattr(data, "to_pandas") else pa.table(data)).to_pandas()
    if data.columns.has_duplicates:
        raise InputError(f"The column {data.columns[data.columns.duplicated()][0]!r} occurs twice. Rename one.")
    if not len(data):
        raise InputError("The data have no rows.")
    levels = {name: place for place, name in enumerate(data.index.names) if isinstance(name, str) and name not in data}
    return data.assign(**{name: data.index.get_level_values(place) for name, place in levels.items()})


def plain(values: pd.Series) -> pd.Series:
    """Nullable, decimal and Arrow columns as NumPy ones, which formulas treat as expected."""
    if isinstance(values.dtype, pd.ArrowDtype):
        import pyarrow as pa

        values = pa.array(values).to_pandas()
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values
    if values.dtype == object:
        values = values.astype(float) if types.infer_dtype(values) == "decimal" else values.infer_objects()
    if types.is_integer_dtype(values) and values.notna().all():
        return values.astype(np.int64)
    if types.is_numeric_dtype(values) and not types.is_complex_dtype(values):
        return pd.Series(values.to_numpy(dtype=float, na_value=np.nan))
    return values.astype(object) if types.is_string_dtype(values) else values
