"""pandas' columns and frames, and samples, as R objects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.typing import Array, Integers
from pymixcens.common.wording import show
from pymixcens.errors import DataError
from pymixcens.reading.cells import split_label
from pymixcens.reading.files.r_values import SECONDS, SurvCell, is_surv_column, label_text
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.samples.sample import require_whole_counts
from r_compat._from_r import R_ATTRIBUTES
from r_compat._session import call, require
from r_compat._values import send, tagged, text

_MOST_UNITS = 20_000_000
_MASKED = {"integer": np.int64, "boolean": np.bool_}


def unit_rows(sample: Lifetimes) -> Integers:
    """Return each unit's row, for R's objects that have no place for counts."""
    require_whole_counts(sample, "An R object with a row for each unit")
    if sample.n_units > _MOST_UNITS:
        raise DataError(
            f"R would need a row for each of {sample.n_units:,} units. Send sample.to_frame(), which keeps the counts."
        )
    return np.repeat(np.arange(len(sample)), sample.count)


def sample_to_r(sample: Lifetimes) -> Any:
    """Return a Surv object with a row for each unit."""
    parts = {"a cutoff": sample.cutoff, "covariates": sample.covariates, "modes": sample._mode}
    parts |= {"a background": sample.background, "subjects": sample._id, "clusters": sample._cluster}
    for name, part in parts.items():
        if part is not None:
            raise DataError(f"R's Surv cannot hold {name}. Send sample.to_frame(), which keeps every column.")
    rows = unit_rows(sample)
    surv = _surv(sample._lower[rows], sample.right[rows], sample.entry[rows], sample.index[rows])
    return surv if _is_numbered(sample.index) else call("with_row_names", surv, text(sample.index[rows]))


def _surv(left: Array, right: Array, entry: Array, index: pd.Index) -> Any:
    require("survival")
    if not (entry > 0).any():
        return call("surv_of", left, right)
    remedy = "R's Surv cannot hold that together with late entry. Send the bounds as columns, as from to_frame()."
    refuse_rows((left < right) & np.isfinite(right), index, "The lifetime is left- or interval-censored", remedy)
    refuse_rows(left == entry, index, "The unit leaves as it enters", remedy)
    return call("surv_of", left, right, entry)


def frame_to_r(frame: pd.DataFrame) -> Any:
    """Return a data.frame. Names are kept as they are, whether or not R could type them."""
    kept = frame.attrs.get(R_ATTRIBUTES, {})
    columns = [_column(frame.iloc[:, place], kept.get(name, {})) for place, name in enumerate(frame.columns)]
    index, rows = frame.index, np.ma.array([0, -len(frame)], mask=[True, False])  # how R writes the names 1 to n
    if not _is_numbered(index):
        whole = index.dtype.kind == "i" and not index.hasnans and index.is_unique and np.abs(index).max() < 2**31
        rows = index.to_numpy(np.int64) if whole else call("make.unique", text(index))
    return tagged(columns, names=text(frame.columns), row_names=rows, class_="data.frame")


def series_to_r(series: pd.Series) -> Any:
    """Return a vector, with the index as its names."""
    vector = _column(series, series.attrs.get(R_ATTRIBUTES, {}).get(series.name, {}))
    if _is_numbered(series.index):
        return vector
    names = text(series.index)
    return call("with_row_names", vector, names) if is_surv_column(series) else tagged(vector, names=names)


def _is_numbered(index: pd.Index) -> bool:
    return index.empty or bool(index.equals(pd.RangeIndex(len(index))))


def _column(column: pd.Series, kept: Mapping[str, Any]) -> Any:
    vector = _labelled(column, kept["labels"]) if "labels" in kept else None
    if vector is None:
        vector = _by_type(column, kept)
    return tagged(vector, label=kept["label"]) if "label" in kept else vector


def _by_type(column: pd.Series, kept: Mapping[str, Any]) -> Any:
    absent = column.isna().to_numpy()
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = np.ma.array(column.cat.codes.to_numpy(np.int64) + 1, mask=absent)
        classes = text(["ordered"] * column.cat.ordered + ["factor"])
        return tagged(codes, levels=text(column.cat.categories), class_=classes)
    if is_surv_column(column):
        cells = [cell if isinstance(cell, SurvCell) else SurvCell(np.nan, np.nan) for cell in column]
        left, right, entry = np.array([(cell.left, cell.right, cell.entry) for cell in cells]).T
        return _surv(left, right, entry, column.index)
    kind = pd.api.types.infer_dtype(column[~absent] if column.dtype == object else column)
    if kind in {"datetime64", "datetime", "date"}:
        return _moments(column, kind == "date" or kept.get("class") == "Date")
    if kind in {"timedelta64", "timedelta"}:
        units = kept.get("units", "days")
        lengths = pd.to_timedelta(column).to_numpy() / np.timedelta64(SECONDS[units], "s")
        return tagged(lengths, class_="difftime", units=units)
    if kind in _MASKED:
        present = np.array(column[~absent].tolist()) if column.dtype.kind in "Ou" else column[~absent].to_numpy()
        values: np.ndarray = np.zeros(len(column), np.uint64 if present.dtype == np.uint64 else _MASKED[kind])
        if present.dtype != object:
            values[~absent] = present
            return send(np.ma.array(values, mask=absent))
    elif kind in {"floating", "mixed-integer-float", "decimal"}:
        return send(column.to_numpy(np.float64, na_value=np.nan))
    elif kind == "complex":
        return send(column.to_numpy(np.complex128))
    elif kind in {"string", "empty"}:
        return send(np.where(absent, None, column.to_numpy(object)))
    raise DataError(
        f"Column {show(column.name)} holds {kind} values that fit no R vector. Convert it, as with .astype(str)."
    )


def _moments(column: pd.Series, as_dates: bool) -> Any:
    moments = column
    if column.dtype.kind != "M":
        moments = column.astype("datetime64[s]") if as_dates else pd.to_datetime(column, utc=True)
    zone = moments.dt.tz
    naive = moments if zone is None else moments.dt.tz_convert("UTC").dt.tz_localize(None)
    seconds = (naive.to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")  # pandas would overflow after 2262
    if as_dates:
        return tagged(seconds / SECONDS["days"], class_="Date")
    name = getattr(zone, "key", None) or getattr(zone, "zone", None) or "UTC"  # a bare offset has no name in R
    return tagged(seconds, class_=text(["POSIXct", "POSIXt"]), tzone=name)


def _labelled(column: pd.Series, labels: Mapping[Any, str]) -> Any:
    """Undo from_r's "code: label", or return None if the column has since been given other values."""
    absent = column.isna().to_numpy()
    if all(isinstance(code, str) for code in labels):
        if pd.api.types.infer_dtype(column) != "string":
            return None
        code_of = {label_text(code, label): code for code, label in labels.items()}
        column = column.map(lambda cell: code_of.get(cell, cell), na_action="ignore")
        values, codes, base = _by_type(column, {}), text(labels), "character"
    else:
        cells = [split_label(cell)[0] if isinstance(cell, str) else cell for cell in column[~absent]]
        if not all(pd.api.types.is_number(cell) and not pd.api.types.is_bool(cell) for cell in cells):
            return None
        values, codes, base = np.full(len(column), np.nan), np.array(list(labels), dtype=np.float64), "double"
        values[~absent] = cells
    named = tagged(codes, names=text(labels.values()))
    return tagged(values, labels=named, class_=text(["haven_labelled", "vctrs_vctr", base]))
