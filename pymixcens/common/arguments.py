"""A user's number or array of numbers, checked."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pymixcens.common.typing import Array
from pymixcens.errors import DataError


def real_numbers(values: Any, name: str, most: float | None = None) -> Array:
    """Return a user's number or array as floats. With ``most``, they must lie from 0 to that."""
    raw = np.asarray(values)
    try:
        if raw.dtype.kind in "mMc":
            raise TypeError
        array = raw.astype(np.float64)
    except (TypeError, ValueError):
        raise DataError(f"{name} must be plain real numbers, in the sample's unit of time; got {values!r}.") from None
    if np.isnan(array).any():
        raise DataError(f"{name} holds a missing value. Remove it first.")
    if most is not None and len(outside := array[(array < 0) | (array > most)]):
        raise DataError(f"{name} must lie from 0 to {most:g}, but holds {outside[0]:g}.")
    return array


def flat_numbers(values: Any, name: str, most: float | None = None) -> Array:
    """As `real_numbers`, for a number or a flat list of them."""
    array = np.atleast_1d(real_numbers(values, name, most))
    if array.ndim > 1 or not len(array):
        raise DataError(f"{name} must be a number or a flat list of at least one, but has the shape {array.shape}.")
    return array


def elementwise(function: Callable[[Array], Array], values: Any, name: str, most: float | None = None) -> Any:
    """Apply a function of a flat array to a number, which gives a float, or to an array of any shape."""
    array = real_numbers(values, name, most)
    with np.errstate(all="ignore"):
        result = function(array.ravel()).reshape(array.shape)
    return result if result.ndim else float(result)
