"""Numbers in strict JSON, which has no infinity and no NaN: those are written as R prints them."""

import math
from typing import Any, TypeAlias

import numpy as np

from pymixcens.common.typing import Array

Record: TypeAlias = dict[str, Any]
_WORDS = {"Inf": math.inf, "-Inf": -math.inf, "NaN": math.nan}


def write_numbers(values: Any) -> Any:
    """Return a float, or nested lists of them."""
    array = np.asarray(values, dtype=np.float64)
    if np.isfinite(array).all():
        return array.tolist()
    written = array.astype(object)
    written[array == np.inf], written[array == -np.inf], written[np.isnan(array)] = _WORDS
    return written.tolist()


def read_number(written: Any) -> float:
    return _WORDS[written] if isinstance(written, str) else float(written)


def read_numbers(written: Any, *shape: int) -> Array:
    """Return an array, which must have ``shape`` if that is given."""
    array = np.array(written, dtype=np.float64)  # NumPy reads the three words
    if shape and array.shape != shape:
        raise ValueError(f"an array has the shape {array.shape}, not {shape}")
    return array
