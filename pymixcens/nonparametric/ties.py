"""Times that differ only by rounding, as 60.4 - 60.1 and 61.5 - 61.2 do, are one time to every step estimate."""

import numpy as np

from pymixcens.common.typing import Array, Mask
from pymixcens.samples.sample import AnySample, Sample

_TOLERANCE = float(np.sqrt(np.finfo(np.float64).eps))  # survfit's: a subtraction may have lost half the digits
_LAST_DIGITS = 1e-12  # times this close are tied even if the sample has no others


def tied_times(*columns: Array) -> tuple[Array, ...]:
    """Return the columns with each run of nearly equal times set to its first.

    A gap is held against the time itself, so that no unit is special and early times stay apart; and against the
    range of the times, so that readings of a clock that started long ago do.
    """
    times = np.unique(np.concatenate(columns))
    times = times[(times > 0) & (times < np.inf)]
    later = times[1:]
    allowed = np.maximum(_TOLERANCE * np.minimum(later, times[-1:] - times[:1]), _LAST_DIGITS * later)
    is_tied = np.diff(times) <= allowed
    if not is_tied.any():
        return columns
    firsts = times[np.append(True, ~is_tied)]
    return tuple(
        np.where((each > 0) & (each < np.inf), firsts[firsts.searchsorted(each, "right") - 1], each) for each in columns
    )


def tied(sample: AnySample) -> AnySample:
    """Return the sample with its bounds, entries and cutoffs tied to one another."""
    names = ["left", "right", "entry", *([] if sample.cutoff is None else ["cutoff"])]
    times = dict(zip(names, tied_times(*(getattr(sample, name) for name in names)), strict=True))
    # A unit that failed just after it entered was at risk for that failure.
    times["entry"] = np.minimum(times["entry"], np.nextafter(times["right"], 0))
    return sample._with(**times)


def tied_columns(sample: Sample) -> tuple[Array, Mask, Array, Array]:
    """Return the times, events, counts and entries of a right-censored sample, as the step estimates take them."""
    sample = tied(sample)
    return sample.time, sample.event, sample.count.astype(np.float64), sample.entry
