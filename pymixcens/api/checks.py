"""Checks of samples and options that the model-free front doors, and mixtools' functions, share."""

from typing import Any

import numpy as np

from pymixcens.common.options import number_between
from pymixcens.common.rows import describe_rows, refuse_rows
from pymixcens.common.typing import Array
from pymixcens.errors import OptionError
from pymixcens.reading.lifetimes import Lifetimes


def bandwidth_by_row(name: str, given: Any, sample: Lifetimes) -> Array:
    """Return one checked bandwidth for each row."""
    if np.shape(given) != (len(sample),):
        raise OptionError(
            f"{name} has shape {np.shape(given)}, but the sample has {len(sample):,} rows. Give one number, or one "
            "for each row."
        )
    try:
        widths = np.array(given, dtype=np.float64)
    except (TypeError, ValueError):
        raise OptionError(f"{name} must hold numbers, in the sample's unit of time.") from None
    bad = ~np.isfinite(widths) | (widths <= 0)
    if bad.any():
        rows = describe_rows(bad, sample._labels, widths)
        raise OptionError(f"{name} is not a finite number above 0 in {rows}. Give every row a width.")
    return widths


def refuse_intervals(sample: Lifetimes, name: str) -> None:
    """Refuse left- and interval-censored rows, on behalf of the function ``name``."""
    remedy = f"{name} takes exact and right-censored rows only. "
    remedy += "pymixcens.turnbull estimates survival from any rows, and pymixcens.fit fits a law to them."
    refuse_rows(sample._has_two_bounds, sample._labels, "The lifetime is left- or interval-censored", remedy)


def two_centers(centers: Any) -> tuple[float, ...]:
    """Return the two checked times from which k-means begins."""
    times = positive_times("centers", centers)
    if len(times) != 2 or times[0] == times[1]:
        raise OptionError(f"centers must be two different times, one typical of each population, not {centers!r}.")
    return times


def positive_times(name: str, given: Any) -> tuple[float, ...]:
    values = np.ravel(np.asarray(given, dtype=object))
    if not len(values):
        raise OptionError(f"{name} is empty. Give a time, or leave it out.")
    return tuple(number_between(name, value) for value in values)
