"""Moving values to and from a running R, bit for bit and without any meaning attached."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymixcens.common.wording import show
from pymixcens.errors import DataError
from pymixcens.reading.files.r_values import RValue

_NA_INTEGER = np.iinfo(np.int32).min
_NA_REAL = np.uint64(0x7FF8_0000_0000_07A2)  # the NaN that R calls NA
_EXACT_IN_FLOATS = 2**53
_VECTORS = {"LGLSXP", "INTSXP", "REALSXP", "CPLXSXP", "STRSXP", "RAWSXP", "VECSXP"}


def send(value: Any) -> Any:
    """Return R's form of None, a number, text, an array, or a list or dict of these.

    NaN, None in an array of text, and masked entries become NA. R's own objects pass unchanged.
    """
    from rpy2 import rinterface

    if value is None:
        return rinterface.NULL
    if isinstance(value, rinterface.Sexp):
        return value
    if isinstance(value, Mapping):
        return tagged(list(value.values()), names=text(value))
    if isinstance(value, list):
        return rinterface.ListSexpVector([send(each) for each in value])
    array = np.asanyarray(value)
    if array.ndim > 1:
        return tagged(array.ravel(order="F"), dim=np.array(array.shape))
    return _vector(array.reshape(-1))


def tagged(values: Any, **attributes: Any) -> Any:
    """Return R's form of ``values``, with attributes. A trailing underscore is dropped, and others become dots."""
    from rpy2 import rinterface

    vector = send(values)
    for name, attribute in attributes.items():
        vector = rinterface.baseenv["attr<-"](vector, name.rstrip("_").replace("_", "."), send(attribute))
    return vector


def raw(content: bytes) -> Any:
    """Return bytes as R's raw vector."""
    from rpy2 import rinterface

    return rinterface.ByteSexpVector.from_memoryview(memoryview(content))


def text(values: Any) -> np.ndarray:
    """Return names or labels as an array that R will get as a character vector."""
    return np.array([str(each) for each in values], dtype=object)


def _vector(array: np.ndarray) -> Any:
    from rpy2 import rinterface

    kind, absent, data = array.dtype.kind, np.ma.getmaskarray(array), np.ma.getdata(array)
    if kind in "OU":
        for cell in data:
            if cell is not None and "\0" in cell:
                raise DataError(f"R's text cannot hold a null character, as {show(cell)} does. Remove it.")
        return rinterface.StrSexpVector([rinterface.NA_Character if cell is None else str(cell) for cell in data])
    if kind == "c":
        return rinterface.ComplexSexpVector(data.tolist())
    if kind in "biu":
        largest = max(abs(int(data[~absent].min(initial=0))), int(data[~absent].max(initial=0)))
        if largest > _EXACT_IN_FLOATS:
            raise DataError(f"R's numbers cannot hold {largest} exactly. Convert such values to text or to floats.")
        if largest < -_NA_INTEGER:
            whole = np.where(absent, _NA_INTEGER, data.astype(np.int32))
            vector = rinterface.IntSexpVector.from_memoryview(whole.data)
            return rinterface.baseenv["as.logical"](vector) if kind == "b" else vector
    numbers = data.astype(np.float64)
    numbers.view(np.uint64)[absent | np.isnan(numbers)] = _NA_REAL
    return rinterface.FloatSexpVector.from_memoryview(numbers.data)


def describe(sexp: Any) -> RValue:
    """Copy an R object. For NULL the values are None; for anything but a vector or list, they are the object itself."""
    from rpy2 import rinterface

    kind = sexp.typeof.name
    if kind not in _VECTORS:
        return RValue(None if kind == "NILSXP" else sexp)
    sexp = rinterface.baseenv["identity"](sexp)  # sheds rpy2's high-level class, which converts what it is asked for
    values: Any
    if kind == "VECSXP":
        values = [describe(each) for each in sexp]
    elif kind == "STRSXP":
        values = np.array([None if each is rinterface.NA_Character else each for each in sexp], dtype=object)
    elif kind in {"CPLXSXP", "RAWSXP"} or not len(sexp):
        values = np.array(list(sexp), {"CPLXSXP": complex, "REALSXP": float, "LGLSXP": bool}.get(kind, np.int64))
    else:
        values = np.array(sexp.memoryview()).ravel(order="F")
        if kind != "REALSXP":
            absent, values = values == _NA_INTEGER, values.astype(bool if kind == "LGLSXP" else np.int64)
            values = np.ma.array(values, mask=absent) if absent.any() else values
        elif "integer64" not in sexp.rclass:
            values[np.isnan(values)] = np.nan  # R's NA is a signalling NaN, of which NumPy would warn at every sum
    attributes = rinterface.baseenv["attributes"](sexp)
    if attributes.typeof.name == "NILSXP":
        return RValue(values)
    return RValue(values, dict(zip(attributes.do_slot("names"), map(describe, attributes), strict=True)))


def shaped(vector: RValue) -> Any:
    """Return a vector's values, as a matrix or array if they are one."""
    size = vector.attribute("dim")
    return vector.values.reshape(size, order="F") if size else vector.values


def plain(sexp: Any) -> Any:
    """Return an R object as arrays, in dicts and lists."""

    def unwrapped(value: RValue) -> Any:
        if not isinstance(value.values, list):
            return shaped(value)
        parts, names = [unwrapped(each) for each in value.values], value.attribute("names")
        return dict(zip(names, parts, strict=True)) if names else parts

    return unwrapped(describe(sexp))
