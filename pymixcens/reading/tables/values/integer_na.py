"""R's integer NA, which reticulate and rpy2 hand over as the least 32-bit integer."""

from collections.abc import Collection

import numpy as np
import pandas as pd

_NA = -(2**31)


def _has_32_bits(dtype: object) -> bool:
    """Say whether a type of NumPy, pandas, Polars or Arrow is that of R's integers."""
    return str(getattr(dtype, "name", dtype)).lower().startswith(("int32", "sparse[int32"))


def keeping_width(values: pd.Series, dtype: object) -> pd.Series:
    """Undo the floats that NumPy made of 32-bit integers beside a null, if they hide an NA."""
    return values.astype("Int32") if _has_32_bits(dtype) and (values == _NA).any() else values


def without_integer_na(values: pd.Series) -> pd.Series:
    """Return the values with each NA missing; or, if they have none, the very same Series."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        levels = values.cat.categories
        return values.cat.remove_categories([_NA]) if _has_32_bits(levels.dtype) and _NA in levels else values
    if not _has_32_bits(values.dtype) or not (values == _NA).any():
        return values
    numbers = values.to_numpy(np.float64, na_value=np.nan)
    return pd.Series(np.where(numbers == _NA, np.nan, numbers), values.index, name=values.name)


def integer_na_note(names: Collection[str]) -> str:
    """Say that the columns or arrays of these names held an NA, if there are any."""
    return f"In {', '.join(names)}, {_NA} is R's integer NA, and counts as missing." if names else ""
