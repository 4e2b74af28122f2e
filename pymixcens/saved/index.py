"""A sample's row labels: any pandas index."""

import datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd

from pymixcens.errors import warn
from pymixcens.saved.numbers import Record, read_number, read_numbers, write_numbers

# Labels that their own text rebuilds. A subclass comes before its parent.
_AS_TEXT: dict[str, tuple[type, Any]] = {
    "timestamp": (pd.Timestamp, pd.Timestamp),
    "datetime": (datetime.datetime, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.fromisoformat),
    "time": (datetime.time, datetime.time.fromisoformat),
    "decimal": (Decimal, Decimal),
    "uuid": (UUID, UUID),
}
_READERS: dict[str, Any] = {"number": read_number, "missing": {"NA": pd.NA, "NaT": pd.NaT}.get, "bytes": bytes.fromhex}


def write_index(index: pd.Index) -> Record:
    foreign: set[str] = set()
    record = _write(index, foreign)
    if foreign:
        warn(
            "labels-as-text",
            f"Row labels of type {', '.join(sorted(foreign))} are saved as text, and will load as text.",
        )
    return record


def _write(index: pd.Index, foreign: set[str]) -> Record:
    if isinstance(index, pd.MultiIndex):
        levels = [_write(level, foreign) for level in index.levels]
        return {"type": "multi", "levels": levels, "codes": [each.tolist() for each in index.codes]}
    return _write_flat(index, foreign) | {"name": _write_label(index.name, foreign)}


def _write_flat(index: pd.Index, foreign: set[str]) -> Record:
    if isinstance(index, pd.RangeIndex):
        return {"type": "range", "start": int(index.start), "stop": int(index.stop), "step": int(index.step)}
    if isinstance(index, pd.DatetimeIndex):
        instants = np.datetime_as_string((index if index.tz is None else index.tz_convert(None)).to_numpy()).tolist()
        regular = index.freq is not None
        return {"type": "datetime", "unit": index.unit, "zone": _zone(index), "regular": regular, "values": instants}
    if isinstance(index, pd.TimedeltaIndex):
        return {"type": "duration", "unit": index.unit, "values": index.to_numpy().view(np.int64).tolist()}
    if isinstance(index, pd.PeriodIndex):
        return {"type": "period", "frequency": index.freqstr, "values": index.asi8.tolist()}
    if isinstance(index, pd.CategoricalIndex):
        categories = _write(index.categories, foreign)
        codes = index.codes.tolist()
        return {"type": "category", "categories": categories, "ordered": bool(index.ordered), "codes": codes}
    if isinstance(index, pd.IntervalIndex):
        left, right = _write(index.left, foreign), _write(index.right, foreign)
        return {"type": "interval", "closed": index.closed, "left": left, "right": right}
    if isinstance(index.dtype, np.dtype) and index.dtype.kind == "f":
        return {"type": "float", "dtype": index.dtype.name, "values": write_numbers(index)}
    plain = isinstance(index.dtype, np.dtype) and index.dtype.kind in "iub"
    values = index.tolist() if plain else [_write_label(each, foreign) for each in index.tolist()]
    return {"type": "labels", "dtype": _portable_dtype(index), "values": values}


def _portable_dtype(index: pd.Index) -> str:
    """Return a dtype that needs neither Arrow nor a given release of pandas."""
    name = str(index.dtype)
    if isinstance(index.dtype, pd.ArrowDtype) or not (index.dtype.kind in "iubf" or name == "string"):
        return "str" if name == "str" else "object"
    return name


def _zone(index: pd.DatetimeIndex) -> str | None:
    """Return the zone's name, or else its fixed offset, or else UTC, in which the instants are still right."""
    if index.tz is None:
        return None
    name = getattr(index.tz, "key", None) or getattr(index.tz, "zone", None)
    return str(name or datetime.timezone(index.tz.utcoffset(None) or datetime.timedelta()))


def read_index(record: Record) -> pd.Index:
    if record["type"] == "multi":
        levels = [read_index(level) for level in record["levels"]]
        return pd.MultiIndex(levels, record["codes"], names=[level.name for level in levels])
    index = _read_flat(record)
    index.name = _read_label(record["name"])
    return index


def _read_flat(record: Record) -> pd.Index:
    match record["type"]:
        case "range":
            return pd.RangeIndex(record["start"], record["stop"], record["step"])
        case "datetime":
            index = pd.DatetimeIndex(np.array(record["values"], dtype=f"datetime64[{record['unit']}]"))
            index = index if record["zone"] is None else index.tz_localize("UTC").tz_convert(record["zone"])
            return pd.DatetimeIndex(index, freq="infer") if record["regular"] else index
        case "duration":
            return pd.TimedeltaIndex(np.array(record["values"], dtype=np.int64).view(f"timedelta64[{record['unit']}]"))
        case "period":
            return pd.PeriodIndex.from_ordinals(record["values"], freq=record["frequency"])
        case "category":
            categories = read_index(record["categories"])
            return pd.CategoricalIndex(pd.Categorical.from_codes(record["codes"], categories, record["ordered"]))
        case "interval":
            left, right = read_index(record["left"]), read_index(record["right"])
            return pd.IntervalIndex.from_arrays(left, right, record["closed"])
        case "float":
            return pd.Index(read_numbers(record["values"]), dtype=record["dtype"])
        case "labels":
            return pd.Index(list(map(_read_label, record["values"])), dtype=record["dtype"], tupleize_cols=False)
    raise ValueError(f"{record['type']!r} is no type of index")


def _write_label(label: Any, foreign: set[str]) -> Any:
    label = label.item() if isinstance(label, np.number | np.bool_) and label.dtype.kind != "m" else label
    if label is None or isinstance(label, str | int):
        return label
    if isinstance(label, float):
        return label if np.isfinite(label) else {"number": write_numbers(label)}
    if label is pd.NA or label is pd.NaT:
        return {"missing": "NA" if label is pd.NA else "NaT"}
    if isinstance(label, tuple):
        return [_write_label(each, foreign) for each in label]
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    for tag, (kind, _) in _AS_TEXT.items():
        if isinstance(label, kind):
            return {tag: str(label)}
    foreign.add(type(label).__name__)
    return str(label)


def _read_label(written: Any) -> Any:
    if isinstance(written, list):
        return tuple(map(_read_label, written))
    if not isinstance(written, dict):
        return written
    ((tag, text),) = written.items()
    return (_READERS.get(tag) or _AS_TEXT[tag][1])(text)
