"""Plain results in R's serialization format, version 2, without a running R."""

import struct
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.reading.files.r_values import RValue

_SYMBOL, _PAIRS, _CHARACTERS, _LOGICAL, _INTEGER, _DOUBLE, _STRINGS, _LIST, _RAW, _NULL = (
    1,
    2,
    9,
    10,
    13,
    14,
    16,
    19,
    24,
    254,
)
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_NAME, _IS_UTF8 = 1 << 8, 1 << 9, 1 << 10, 1 << 15
_HEADER = b"X\n" + struct.pack(
    ">3i", 2, 0x030500, 0x020300
)  # the format, the R that wrote it, the oldest that reads it
_NA_REAL = 0x7FF0_0000_0000_07A2


def serialized(value: Any) -> bytes:
    """Write None, bytes, numbers, text, arrays, tables, and lists and dicts of these. NaN becomes NA."""
    return _HEADER + _item(value)


def matrix(table: pd.DataFrame) -> RValue:
    names = [None if isinstance(each, pd.RangeIndex) else np.array(list(map(str, each))) for each in table.axes]
    attributes: dict[str, Any] = {"dim": np.array(table.shape), "dimnames": names}
    return RValue(table.to_numpy(dtype=np.float64).ravel(order="F"), attributes)


def _integers(*values: int) -> bytes:
    return struct.pack(f">{len(values)}i", *values)


def _text(text: object) -> bytes:
    if text is None:
        return _integers(_CHARACTERS, -1)
    encoded = str(text).encode(errors="backslashreplace")
    return _integers(_CHARACTERS | _IS_UTF8, len(encoded)) + encoded


def _item(value: Any) -> bytes:
    if value is None:
        return _integers(_NULL)
    values, attributes = _parts(value)
    kind, content = _vector(values)
    flags = kind | _HAS_ATTRIBUTES * bool(attributes) | _IS_OBJECT * ("class" in attributes)
    pairs = [_integers(_PAIRS | _HAS_NAME, _SYMBOL) + _text(name) + _item(each) for name, each in attributes.items()]
    return b"".join([_integers(flags, len(values)), content, *pairs, _item(None) * bool(pairs)])


def _parts(value: Any) -> tuple[Any, Mapping[str, Any]]:
    if isinstance(value, RValue):
        return value.values, value.attributes
    if isinstance(value, pd.DataFrame):
        columns, names = _parts({name: column.to_numpy() for name, column in value.items()})
        rows = value.index + 1 if isinstance(value.index, pd.RangeIndex) else value.index.astype(str)
        return columns, {**names, "class": "data.frame", "row.names": rows.to_numpy()}
    if isinstance(value, Mapping):
        return list(value.values()), {"names": np.array(list(value), dtype=object)}
    return value if isinstance(value, list | bytes) else np.atleast_1d(value), {}


def _vector(values: Any) -> tuple[int, bytes]:
    if isinstance(values, bytes):
        return _RAW, values
    if isinstance(values, list):
        return _LIST, b"".join(map(_item, values))
    if values.dtype.kind in "OU":
        return _STRINGS, b"".join(map(_text, values))
    if values.dtype.kind == "b" or (values.dtype.kind in "iu" and np.abs(values).max(initial=0) < 2**31):
        return _LOGICAL if values.dtype.kind == "b" else _INTEGER, values.astype(">i4").tobytes()
    numbers = values.astype(">f8")
    numbers.view(">u8")[np.isnan(numbers)] = _NA_REAL
    return _DOUBLE, numbers.tobytes()
