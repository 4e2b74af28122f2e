"""Keeping the response out of the covariates, where it would explain itself."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array, Mask
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError, warn
from pymixcens.reading.formulas.right_side import covariates_of, variables_of
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.reading.tables.column import judged_rows

# So many values fall in the order of the times by chance once in two million. A test's stress levels are fewer.
_MANY_VALUES = 10
_STRAIGHT = 0.999  # a correlation that only rounding keeps from 1


def check_response(sample: Lifetimes, formulas: Sequence[str]) -> None:
    """Refuse a covariate that is the time or the status, and warn of one that only restates it."""
    if sample._covariates is None:
        return
    nodes = covariates_of([sample._right_side, *formulas], list(sample._covariates.columns))
    used = [name for name in variables_of(*nodes) if name in sample._covariates]
    _refuse_response(sample, used)
    rows = judged_rows(len(sample))
    failed = ~sample.is_right_censored[rows]
    for name in used:
        values = sample._covariates[name].iloc[rows]
        is_swept_in = name in sample._origin.swept_in
        if any(_follows(times[rows], values, in_a_line=not is_swept_in) for times in (sample.left, sample.right)):
            _doubt(name, "rises or falls exactly with the time")
        elif is_swept_in and _tells_status(failed, values):
            _doubt(name, "tells exactly which units failed")


def _refuse_response(sample: Lifetimes, used: list[str]) -> None:
    origin = sample._origin
    parts = {
        "time": [name for names in origin.times if names <= set(used) for name in sorted(names)],
        "status": [name for names in origin.statuses if names <= set(used) for name in sorted(names)],
        "failure mode": [name for name in used if name in origin.modes],
    }
    for part, names in parts.items():
        if names:
            raise DataError(
                f"The {part} comes from {listing(dict.fromkeys(names))}, which cannot also be a covariate: it would "
                "explain itself. Take it out of the right side. A covariate must be known when the unit starts."
            )


def _follows(times: Array, values: pd.Series, *, in_a_line: bool) -> bool:
    """Whether the values never fall as the times rise, or never rise.

    A stress that the user named may well put a few lives in order, so of such a one a straight line is asked too.
    """
    if values.dtype.kind not in "iufm":
        return False
    is_known = np.isfinite(times) & (times > 0)
    times, numbers = times[is_known], values.to_numpy().astype(np.float64)[is_known]
    if min(len(np.unique(times)), len(np.unique(numbers))) < _MANY_VALUES:
        return False
    if not any((np.diff(signed[np.lexsort((signed, times))]) >= 0).all() for signed in (numbers, -numbers)):
        return False
    return not in_a_line or abs(np.corrcoef(times / times.max(), numbers / np.abs(numbers).max())[0, 1]) > _STRAIGHT


def _tells_status(failed: Mask, values: pd.Series) -> bool:
    """Whether the failures and the survivors share no value, though one of the two groups has only one."""
    if failed.all() or not failed.any() or len(failed) < _MANY_VALUES:
        return False
    of_failures, of_survivors = set(values[failed]), set(values[~failed])
    return of_failures.isdisjoint(of_survivors) and 1 in {len(of_failures), len(of_survivors)}


def _doubt(name: str, finding: str) -> None:
    warn(
        "outcome-covariate",
        f"The covariate {show(name)} {finding}, so it may only restate the outcome, and the fit would mean nothing. "
        f"Unless it was known when the units started, leave it out: of a dot, with {option('ignore', name)}.",
    )
