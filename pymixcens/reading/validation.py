"""The rules that every sample obeys, checked once, on named arrays."""

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import one_of
from pymixcens.common.rows import MAX_UNITS, check_times, refuse_missing, refuse_rows
from pymixcens.common.typing import Array, Integers, Mask
from pymixcens.common.wording import option, show
from pymixcens.errors import DataError
from pymixcens.reading.formulas.design import missing_rows
from pymixcens.reading.formulas.right_side import cluster_in
from pymixcens.reading.modes import read_modes
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.values.integer_na import integer_na_note
from pymixcens.samples.counts import as_counts
from pymixcens.samples.sample import Sample
from pymixcens.samples.subjects import continued_rows
from pymixcens.samples.zeros import Zero, marks_of

_ROUNDING = 1e-12  # a cutoff is often a difference, such as 8 - 7.7, which may fall short in its last digits


def validated(arrays: NamedArrays, missing: str) -> dict[str, Any]:
    """Return the attributes of the Lifetimes that ``arrays`` describe."""
    named, index = arrays.named, arrays.index
    left, right, absent = _from_bounds(arrays, missing) if "left" in named else _from_times(arrays)
    count = named.get("count", np.broadcast_to(np.int64(1), len(index)))  # one value for all rows takes no memory
    entry = named.get("entry", np.broadcast_to(0.0, len(index)))
    absent |= {"count": np.isnan(count), "entry": np.isnan(entry)}
    absent |= {"background": np.isnan(named["background"])} if "background" in named else {}
    absent |= {} if arrays.id is None else {"id": (arrays.id.isna() | arrays.id.isin([""])).to_numpy()}
    absent |= _missing_covariates(arrays)
    if one_of("missing", missing, ("raise", "drop")) == "raise":
        for name, rows in absent.items():
            refuse_missing(name, rows, index, integer_na_note(arrays.with_integer_na))
    keep = ~np.logical_or.reduce(list(absent.values()))
    if not keep.any():
        emptiest = max(absent, key=lambda name: absent[name].sum())
        raise DataError(
            f"Every row has a missing value, so none is left. {emptiest} is missing in {absent[emptiest].sum():,} of "
            f"the {len(keep):,}. Check that the right columns were named."
        )
    kept = slice(None) if keep.all() else keep
    if not keep.all():
        left, right, count, entry, index = left[keep], right[keep], count[keep], entry[keep], index[keep]
    index = index.copy(deep=True)  # the user may yet edit their own
    is_open = np.isnan(left)
    left = np.where(is_open, 0.0, left)
    if "count" in named:
        _check_counts(count, index)
    if "entry" in named:
        _check_entry(entry, left, right, index)
        left = np.maximum(left, entry)  # a left-censored unit was still working when it entered
    zeros = marks_of(left, right, Zero.BOUND if arrays.zero_is_bound else Zero.PLAIN)
    zeros[is_open & (left == 0)] = Zero.OPEN
    state = {"left": left, "right": right, "count": as_counts(count), "entry": entry, "index": index}
    if "cutoff" in named:
        state["cutoff"] = _checked_cutoff(named["cutoff"][kept], entry, left, right, index)
    if "background" in named:
        state["background"] = _checked_background(named["background"][kept], index)
    if arrays.episodes is not None:
        state |= {"_subject": arrays.episodes.subject, "_continued": arrays.episodes.continued[kept]}
    if arrays.mode is not None:
        modes = read_modes(arrays.mode.iloc[kept], np.isfinite(right), count > 0, index)
        state |= {"modes": modes.names, "_mode": modes.codes, "notes": modes.notes}
        state["_declared_modes"] = modes.declared
    if arrays.covariates is not None:
        state["covariates"] = _checked_covariates(arrays.covariates.iloc[kept], index)
        state["_right_side"] = arrays.right_side
        if (cluster := cluster_in(arrays.right_side)) is not None:
            state["_cluster"] = _numbered(state["covariates"][cluster])[0]
            if not np.ptp(state["_cluster"][count > 0]):
                raise DataError(f"All units are in one cluster({cluster}), which shows no variation. Leave it out.")
    if arrays.id is not None:
        state["_id"], state["_id_labels"] = _numbered(arrays.id.iloc[kept])
        state["_continued"] = continued_rows(Sample._of(state))
    return state | {"_zeros": zeros, "dropped": int((~keep).sum()), "unit": arrays.unit}


def _numbered(labels: pd.Series) -> tuple[Integers, pd.Index]:
    """Return each row's place among the distinct labels. They are sorted, so that the order of rows does not matter."""
    codes, distinct = pd.factorize(labels.to_numpy(), sort=True)
    return codes.astype(np.int64), pd.Index(distinct)


def _checked_background(background: Array, index: pd.Index) -> Array:
    remedy = "Give the hazard that is expected at the unit's exit: deaths per person and unit of time."
    is_bad = (background < 0) | np.isinf(background)
    refuse_rows(is_bad, index, "background is not a finite number of 0 or more", remedy, background)
    return background


def _from_times(arrays: NamedArrays) -> tuple[Array, Array, dict[str, Mask]]:
    """Return left, right, and the rows that lack a value, by its name."""
    time = arrays.named["time"]
    check_times("time", time, arrays.index)
    failed = arrays.named["failed"] if "failed" in arrays.named else np.ones(len(time))
    absent = {"time": np.isnan(time), arrays.status_name: np.isnan(failed)}
    return time, np.where(failed == 1, time, np.inf), absent


def _from_bounds(arrays: NamedArrays, missing: str) -> tuple[Array, Array, dict[str, Mask]]:
    """As `_from_times`, with NaN for a left that is open."""
    left, right, index = arrays.named["left"], arrays.named["right"], arrays.index
    if "time" in arrays.named:
        check_times("time", arrays.named["time"], index)
        if missing == "raise":
            absent = np.isnan(left) & ~np.isfinite(right)
            refuse_missing("The time or the status", absent, index, integer_na_note(arrays.with_integer_na))
    left = np.where(left == -np.inf, np.nan, left)
    check_times("left", left, index)
    check_times("right", right, index, may_be_infinite=True)
    refuse_rows(left > right, index, "left is above right", "Check whether the bounds are swapped.", left)
    return left, np.where(np.isnan(right), np.inf, right), {"each bound": np.isnan(left) & np.isnan(right)}


def _check_counts(count: Array, index: pd.Index) -> None:
    """Refuse counts that are not numbers of units."""
    remedy = "A count is the number of units that share the row, or a case weight."
    refuse_rows((count < 0) | np.isinf(count), index, "count is not a finite number of 0 or more", remedy, count)
    with np.errstate(over="ignore"):
        total = count.sum()
    if not 0 < total <= MAX_UNITS:
        raise DataError(
            f"The counts add up to {total:g} units. The total must be above 0, and at most {MAX_UNITS:.0e}."
        )


def _check_entry(entry: Array, left: Array, right: Array, index: pd.Index) -> None:
    """Refuse units that came under observation after they left it."""
    check_times("entry", entry, index)
    left_censored = (left == 0) & (right > 0) & np.isfinite(right)
    late = entry > np.where(left_censored, right, left)
    remedy = "The unit was working when it entered, so its entry is the left bound."
    refuse_rows(late & (entry < right) & np.isfinite(right), index, "entry is inside the interval", remedy, entry)
    remedy = (
        "Give entry and exit as ages on the same clock, not the time since entry. An age by which the unit had to "
        f"fail (right truncation) is a {option('cutoff')}."
    )
    refuse_rows(late, index, "entry is after the exit", remedy, entry)
    remedy = "A unit that fails as it enters was never at risk: remove it, or record the times more finely."
    refuse_rows((entry == right) & (entry > 0), index, "entry equals the failure time", remedy, entry)


def _checked_cutoff(cutoff: Array, entry: Array, left: Array, right: Array, index: pd.Index) -> Array | None:
    """Return each row's cutoff, infinite where it is blank; or None if no row has one."""
    check_times("cutoff", cutoff, index, may_be_infinite=True)
    cutoff = np.where(np.isnan(cutoff), np.inf, cutoff)
    has_cutoff = np.isfinite(cutoff)
    is_rounding_error = has_cutoff & (cutoff < right) & (right <= cutoff * (1 + _ROUNDING))
    cutoff = np.where(is_rounding_error, right, cutoff)
    remedy = (
        "A cutoff says that the unit is in the sample only because it failed by that age. Leave it blank for a unit "
        "that was seen working. The end of a test whose survivors are counted is no cutoff."
    )
    refuse_rows(has_cutoff & np.isinf(right), index, "A right-censored unit has a cutoff", remedy, cutoff)
    remedy = "Give both as ages on the same clock: the unit could be seen to fail only between them."
    refuse_rows(cutoff <= entry, index, "cutoff is not after the entry, or time 0,", remedy, cutoff)
    remedy = "The unit had failed by its cutoff, so that is the right bound."
    refuse_rows((left < cutoff) & (cutoff < right), index, "cutoff is inside the interval", remedy, cutoff)
    remedy = "The unit is in the sample because it failed by its cutoff. Give both as ages on the same clock."
    refuse_rows(cutoff < right, index, "cutoff is before the failure", remedy, cutoff)
    return cutoff if has_cutoff.any() else None


def _missing_covariates(arrays: NamedArrays) -> dict[str, Mask]:
    if arrays.covariates is None:
        return {}
    missed = missing_rows([arrays.right_side, *arrays.formulas], arrays.covariates, arrays.index)
    return {f"The covariate {show(name)}": rows for name, rows in missed.items()}


def _checked_covariates(covariates: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    """Return the covariates, which now lack only values that a formula fills in, under the sample's index."""
    for name, values in covariates.items():
        if values.dtype.kind == "f":
            cause = f"The covariate {show(name)} is infinite"
            refuse_rows(np.isinf(values.to_numpy()), index, cause, "Correct those values, or leave the rows out.")
    truths = {name: bool for name, values in covariates.items() if values.dtype == "boolean" and not values.hasnans}
    plain = covariates.astype(truths) if truths else covariates.copy(deep=False)
    plain.index = index
    return plain
