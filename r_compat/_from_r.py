"""R's objects as pandas and pymixcens objects."""

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.common.typing import Array
from pymixcens.errors import DataError, OptionError
from pymixcens.mixtools.result import MixtoolsResult
from pymixcens.mixtools.semiparametric import StepFunction
from pymixcens.reading.files.provenance import Provenance
from pymixcens.reading.files.r_values import (
    RValue,
    class_doubts,
    column_from_r,
    flat_columns,
    is_duration,
    is_matrix,
    matrix_columns,
    surv_parts,
    surv_rows,
)
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.reading.tables.arrays import NamedArrays, align
from r_compat._parameters import from_survreg
from r_compat._session import call, locked
from r_compat._values import describe, shaped

# The key in a table's ``attrs`` of what pandas has no place for, by column: units, value labels and R's class.
R_ATTRIBUTES = "r_attributes"

_LABELLING = {"labels", "value.labels", "na_values", "na_range"}
_SINGLE_FIELDS = {"loglik", "scaling", "sumNaNs", "ft", "restarts"}
_BY_COMPONENT = {"all.lambda", "all.rate", "all.shape", "all.scale"}


class KnownSteps(StepFunction):
    """A step function from its knots and values."""

    def __init__(self, knots: Array, values: Array) -> None:
        self._steps = knots, values

    def __repr__(self) -> str:
        return f"<step function with {len(self.x):,} knots>"


def from_r(obj: Any, *, missing: str | None = None) -> Any:
    """Convert an R object, keeping NA of every type, factors, dates, durations, value labels and row names.

    Parameters
    ----------
    obj : rpy2 object
    missing : {"raise", "drop"}
        For a ``Surv`` object only: what to do with rows that are NA.

    Returns
    -------
    object
        A DataFrame for a data.frame, tibble, data.table or matrix with column names; a Series for a vector;
        :class:`pymixcens.Lifetimes` for a ``Surv`` object; a :class:`pymixcens.mixtools.MixtoolsResult` for a mixtools
        result; a :class:`pymixcens.Component` for a survreg fit without covariates; a dict or list for another list.

    Examples
    --------
    >>> import r_compat
    >>> from rpy2.robjects import r
    >>> r_compat.from_r(r("c(a = 1L, b = NA)")).to_dict()
    {'a': 1, 'b': None}
    >>> r_compat.from_r(r("with(survival::lung, survival::Surv(time, status))"))
    <Lifetimes: 228 units; 165 failures, 63 right-censored>
    """
    value = _described(obj)
    if value.inherits("Surv"):
        return _from_surv(value, missing or "raise")
    refuse_unused("to anything but a Surv object", missing=missing)
    return from_value(value)


def for_front_doors(obj: Any) -> Any:
    """Convert as :func:`from_r` does, but leave a Surv object's missing rows and counts to the caller's options."""
    return from_value(_described(obj))


def _from_surv(surv: RValue, missing: str) -> Lifetimes:
    rows = surv_rows(*surv_parts(surv))
    _, index = align({"left": pd.Series(rows["left"], index=_labels(surv))})
    return Lifetimes._from_arrays(NamedArrays(rows, index, zero_is_bound=True), missing)


def _described(obj: Any) -> RValue:
    if not hasattr(obj, "typeof"):
        raise OptionError(
            f"from_r takes an R object from rpy2, not a {type(obj).__name__}. For an .rds or .RData file, use "
            "pymixcens.read. If rpy2 has converted the object already, fetch it again outside that converter."
        )
    flat = call("flattened", obj)
    with locked():
        value = describe(flat)
    if not isinstance(value.values, np.ndarray | list | None):
        raise DataError(f"This R object is a {obj.rclass[0]}, and holds no data. Give a vector, a list or a table.")
    return value


def from_value(value: RValue) -> Any:
    """Convert an object that has been copied from R."""
    if isinstance(value.values, list):
        return _from_list(value)
    if not isinstance(value.values, np.ndarray):
        return value.values
    if is_matrix(value):
        names = value.attribute("dimnames")
        if len(names) != 2 or names[1].values is None:
            return _array(value)
        return _table(matrix_columns(value), _labels(value), int(value.attribute("dim")[0]))
    column, labels = _column(value), _labels(value)
    if labels is not None:
        column.index = labels
    if kept := _kept(value):
        column.attrs[R_ATTRIBUTES] = {None: kept}
    return column


def _from_list(value: RValue) -> Any:
    names = value.attribute("names")
    if value.inherits("data.frame"):
        rows = value.attribute("row.names")
        numbered = np.array_equal(rows, np.arange(1, len(rows) + 1))
        return _table(flat_columns(value), None if numbered else pd.Index(rows), len(rows))
    if value.inherits("stepfun"):
        return KnownSteps(*(each.values for each in value.values))
    fields = dict(zip(names, value.values, strict=False))
    if value.inherits("mixEM", "spRMM"):
        return MixtoolsResult({name: _field(name, each) for name, each in fields.items()}, value.attribute("class")[0])
    if value.inherits("survreg"):
        if fields["coefficients"].attribute("names") != ["(Intercept)"] or len(fields["scale"].values) != 1:
            raise DataError("This survreg fit has covariates or strata, so it is not one law. Fit Surv(...) ~ 1.")
        if np.ptp(fields["linear.predictors"].values):
            raise DataError("This survreg fit has an offset, so it is not one law. Fit Surv(...) ~ 1.")
        return from_survreg(*(fields[name].values[0] for name in ("dist", "coefficients", "scale")))
    parts = [from_value(each) for each in value.values]
    return dict(zip(names, parts, strict=True)) if names and all(names) and len(fields) == len(names) else parts


def _field(name: str, value: RValue) -> Any:
    if not isinstance(value.values, np.ndarray) or value.inherits("Surv"):
        return from_value(value)
    if name in _BY_COMPONENT and not value.attribute("dim"):  # R drops the one column of a single component
        return _array(value)[:, None]
    return value.values.tolist()[0] if name in _SINGLE_FIELDS and len(value.values) == 1 else _array(value)


def _array(value: RValue) -> Any:
    values = shaped(value)
    return np.ma.filled(values.astype(np.float64), np.nan) if np.ma.isMaskedArray(values) else values


def _labels(value: RValue) -> pd.Index | None:
    """Return a vector's names, or a matrix's row names."""
    by_dimension = value.attribute("dimnames")
    names = by_dimension[0].values if by_dimension else value.attribute("names") or None
    return None if names is None else pd.Index(names)


def _table(columns: list[tuple[str, RValue]], index: pd.Index | None, rows: int) -> pd.DataFrame:
    frame = pd.DataFrame({place: _column(each) for place, (_, each) in enumerate(columns)}, pd.RangeIndex(rows))
    frame.columns = pd.Index([name for name, _ in columns], dtype=object)
    if index is not None:
        frame.index = index
    if kept := {name: found for name, each in columns if (found := _kept(each))}:
        frame.attrs[R_ATTRIBUTES] = kept
    doubts = class_doubts(columns)
    return Provenance(doubts=doubts).attach(frame) if doubts else frame


def _column(vector: RValue) -> pd.Series:
    """Use pandas' richer types where it has them. The rest is as for a file."""
    values = vector.values
    if isinstance(values, list):
        cells = np.empty(len(values), dtype=object)
        for place, each in enumerate(values):
            cells[place] = from_value(each)
        return pd.Series(cells, dtype=object)
    if vector.inherits("factor"):
        levels = pd.Index(vector.attribute("levels"), dtype=object).dropna()
        return column_from_r(vector).astype(pd.CategoricalDtype(levels, ordered=vector.inherits("ordered")))
    if vector.inherits("POSIXct"):
        return _in_zone(column_from_r(vector).dt.round("us").dt.tz_localize("UTC"), vector.attribute("tzone"))
    if vector.inherits("integer64"):
        values = np.ma.masked_equal(values.view(np.int64), np.iinfo(np.int64).min)
    elif vector.inherits("Surv", "Date", "dates") or is_duration(vector) or vector.attributes.keys() & _LABELLING:
        return column_from_r(vector)
    if not np.ma.isMaskedArray(values):
        return pd.Series(values)
    nullable = pd.arrays.BooleanArray if values.dtype == bool else pd.arrays.IntegerArray
    return pd.Series(nullable(values.data, np.ma.getmaskarray(values)))


def _in_zone(moments: pd.Series, zone: list[str]) -> pd.Series:
    """The instants are the same in any zone, so one that is unnamed or unknown can stay UTC."""
    try:
        return moments.dt.tz_convert(zone[0]) if zone and zone[0] else moments
    except (KeyError, ValueError):
        return moments


def _kept(vector: RValue) -> dict[str, Any]:
    kept: dict[str, Any] = {name: vector.attribute(name)[0] for name in ("units", "label") if vector.attribute(name)}
    if vector.inherits("Date"):
        kept["class"] = "Date"
    if "labels" in vector.attributes and vector.attributes["labels"].attribute("names"):
        labels = vector.attributes["labels"]
        kept["labels"] = dict(zip(labels.values.tolist(), labels.attribute("names"), strict=True))
    return kept
