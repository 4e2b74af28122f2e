"""A sample, with its life-test plan."""

from dataclasses import fields
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pymixcens import schemes
from pymixcens.common.typing import Array, Integers
from pymixcens.distributions.component import Component
from pymixcens.distributions.mixture import Mixture
from pymixcens.errors import warn
from pymixcens.reading.lifetimes import Lifetimes
from pymixcens.samples.calendar import Calendar
from pymixcens.samples.counts import as_counts
from pymixcens.samples.fields import FIELDS, RowField
from pymixcens.samples.origin import Origin
from pymixcens.samples.sample import NO_MODE, Sample
from pymixcens.samples.zeros import Zero, marks_of
from pymixcens.saved.index import read_index, write_index
from pymixcens.saved.laws import OwnFamilies, read_component, read_mixture, write_component, write_mixture
from pymixcens.saved.numbers import Record, read_numbers, write_numbers
from pymixcens.schemes.base import Scheme
from pymixcens.schemes.laws import SciPyLaw

# A file names a plan and its fields as the public interface does.
PLANS = {name: getattr(schemes, name) for name in schemes.__all__ if name != "Scheme"}


def version_for(sample: Sample) -> Record:
    """Ask for the first version that would not misread the sample. Spare covariates are only lost to an older one."""
    needs = [field.version for field, _ in sample._fields()]
    needs += [3] * bool(sample._right_side or sample.count.dtype.kind == "f") + [2] * sample._looks_at_zero
    return {"format_version": max(needs)} if max(needs) > 1 else {}


def write_sample(sample: Sample) -> Record:
    if sample.has_intervals:
        rows = {"left": write_numbers(sample.left), "right": write_numbers(sample.right)}
    else:
        rows = {"time": write_numbers(sample.time), "event": sample.event.astype(int).tolist()}
    return {
        "unit": sample.unit,
        "notes": list(sample.notes),
        "dropped": int(sample.dropped),
        "scheme": _write_scheme(sample.scheme),
        **rows,
        **_write_zeros(sample),
        "count": None if (sample.count == 1).all() else sample.count.tolist(),
        "entry": write_numbers(sample.entry) if sample.is_truncated else None,
        "index": write_index(sample.index),
        **({"modes": list(sample.modes)} if sample.modes else {}),
        **({"subject": sample._subject} if sample._subject else {}),
        **({} if sample._id is None else {"id_labels": write_index(sample._id_labels)}),
        **{field.key: _write_field(values) for field, values in sample._fields() if field.key},
        **_write_covariates(sample),
        **({"left_out": dict(sample._left_out)} if sample._left_out else {}),
        **_write_chart(sample._origin),
    }


def read_sample(record: Record, families: OwnFamilies) -> Any:
    """The checks of Lifetimes are not run again: they may tighten, and an old file must still open."""
    index = read_index(record["index"])
    rows = len(index)
    if "time" in record:
        left = read_numbers(record["time"], rows)
        right = np.where(read_numbers(record["event"], rows) == 1, left, np.inf)
    else:
        left, right = read_numbers(record["left"], rows), read_numbers(record["right"], rows)
    count = np.ones(rows) if record["count"] is None else read_numbers(record["count"], rows)
    entry = np.zeros(rows) if record["entry"] is None else read_numbers(record["entry"], rows)
    further = {each.attribute: _read_field(each, record, rows) for each in FIELDS if each.key in record}
    modes, codes = tuple(record.get("modes", ())), further.get("_mode", np.array(NO_MODE))
    is_possible = (entry >= 0) & (left >= entry) & (right >= left) & np.isfinite(left) & (count >= 0)
    if not is_possible.all() or not (right <= further.get("cutoff", np.inf)).all():
        raise ValueError("the sample has impossible rows")
    if ((codes < NO_MODE) | (codes >= len(modes))).any():
        raise ValueError("a row's mode is not among the modes")
    return Lifetimes._of({})._with(
        left=left,
        right=right,
        count=as_counts(count),
        entry=entry,
        **further,
        modes=modes,
        _subject=record.get("subject"),
        **({"_id_labels": read_index(record["id_labels"])} if "id" in record else {}),
        **_read_covariates(record, index),
        _left_out=tuple((str(reason), int(number)) for reason, number in dict(record.get("left_out", {})).items()),
        _zeros=_read_zeros(record.get("zero_left"), left, right),
        _origin=_read_chart(record),
        index=index,
        scheme=None if record["scheme"] is None else _read_scheme(record["scheme"], families),
        unit=record["unit"],
        dropped=record["dropped"],
        notes=tuple(record["notes"]),
    )


def _write_field(values: Array) -> Any:
    return write_numbers(values) if values.dtype.kind == "f" else values.astype(np.int64).tolist()


def _read_field(field: RowField, record: Record, rows: int) -> Array:
    return read_numbers(record[str(field.key)], rows).astype(field.dtype)


def _write_covariates(sample: Sample) -> Record:
    """Each column is written as an index is, which keeps its type and the order of its levels."""
    if sample.covariates is None:
        return {}
    columns = [write_index(pd.Index(values, dtype=values.dtype)) for _, values in sample.covariates.items()]
    return {"right_side": sample._right_side, "covariates": columns}


def _read_covariates(record: Record, index: pd.Index) -> dict[str, Any]:
    if "covariates" not in record:
        return {}
    columns = {column.name: column.to_series(index=index) for column in map(read_index, record["covariates"])}
    return {"_right_side": record["right_side"], "covariates": pd.DataFrame(columns, index=index)}


def _write_chart(origin: Origin) -> Record:
    calendar = origin.calendar and vars(origin.calendar) | {"last": origin.calendar.last.isoformat()}
    known = {"chart": origin.is_chart, "calendar": calendar, "cut_at": origin.cut_at}
    return {key: value for key, value in known.items() if value}


def _read_chart(record: Record) -> Origin:
    calendar = _read_calendar(record.get("calendar"))
    return Origin(is_chart=bool(record.get("chart")), calendar=calendar, cut_at=record.get("cut_at"))


def _read_calendar(record: Record | None) -> Calendar | None:
    if record is None:
        return None
    return Calendar(date.fromisoformat(record["last"]), record["unit"], float(record.get("head_start", 0)))


def _write_zeros(sample: Sample) -> Record:
    if np.array_equal(sample._zeros, marks_of(sample.left, sample.right, Zero.OPEN)):
        return {}
    places = {mark.name.lower(): np.flatnonzero(sample._zeros == mark).tolist() for mark in (Zero.OPEN, Zero.BOUND)}
    return {"zero_left": places}


def _read_zeros(places: Record | None, left: Array, right: Array) -> Integers:
    if places is None:
        return marks_of(left, right, Zero.OPEN)
    zeros = marks_of(left, right, Zero.PLAIN)
    for mark in (Zero.OPEN, Zero.BOUND):
        zeros[places[mark.name.lower()]] = mark
    if left[zeros != Zero.PLAIN].any():
        raise ValueError("zero_left names a row whose left is not 0")
    return zeros


def _write_scheme(scheme: Scheme | None) -> Record | None:
    if scheme is None:
        return None
    name = type(scheme).__name__
    if type(scheme) is PLANS.get(name):
        arguments = {argument: _write_argument(value) for argument, value in vars(scheme).items()}
        if None not in arguments.values():
            return {"name": name, **arguments}
    warn(
        "plan-not-saved",
        f"The sample's plan, {name}, rests on code that a file cannot hold, and is left out. The loaded fit's "
        "bootstrap will not repeat it.",
    )
    return None


def _write_argument(value: Any) -> Any:
    if isinstance(value, Mixture):
        return write_mixture(value)
    if isinstance(value, Component):
        return write_component(value)
    if isinstance(value, SciPyLaw):
        keywords = {name: write_numbers(each) for name, each in value.keywords}
        return {"scipy": value.name, "args": write_numbers(value.args), "keywords": keywords}
    return np.asarray(value).tolist() if isinstance(value, int | float | tuple | list | np.ndarray) else None


def _read_scheme(record: Record, families: OwnFamilies) -> Scheme:
    plan = PLANS[record["name"]]
    scheme: Scheme = plan(*(_read_argument(record[field.name], families) for field in fields(plan)))
    return scheme


def _read_argument(written: Any, families: OwnFamilies) -> Any:
    if not isinstance(written, dict):
        return written
    if "scipy" not in written:
        return read_mixture(written, families) if "weights" in written else read_component(written, families)
    import scipy.stats

    law = getattr(scipy.stats, written["scipy"], None)
    if not isinstance(law, scipy.stats.rv_continuous):
        raise ValueError(f"{written['scipy']!r} is no continuous law of scipy.stats")
    return law(*read_numbers(written["args"]), **{name: float(each) for name, each in written["keywords"].items()})
