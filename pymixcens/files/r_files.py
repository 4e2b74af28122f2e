"""R's .rds and .RData files, read without R. Nothing in them is ever run."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.options import refuse_unused
from pymixcens.common.wording import listing, option, show
from pymixcens.errors import DataError
from pymixcens.files.contents import Contents, Request, choose_table, numbered
from pymixcens.files.decoding import decode
from pymixcens.files.r_values import RValue, column_from_r, frame_from_r
from pymixcens.files.source import called_damaged

_LATIN1_FLAG = 4  # the bit by which R marks a string's encoding


def read_r(data: bytes, request: Request) -> Contents:
    """Read a data frame, a Surv object, a matrix with column names, or a vector of times."""
    from rdata.parser import parse_data

    is_workspace = data.startswith(b"RD")
    with called_damaged("an R file", unless=(MemoryError,)), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of file extensions and of R's internals
        root = parse_data(data).object
        objects = _pairs(root) if is_workspace else {"time": _value(root)}
    if not is_workspace:
        refuse_unused("to an .rds file, which holds one object", r_object=request.r_object)
        return numbered(_table("time", objects["time"]))
    name = request.r_object or _choose(objects, request)
    if name not in objects:
        raise DataError(f"{option('r_object', name)} is not among its objects: {listing(objects)}.")
    return numbered(_table(name, objects[name]), f"The object is {show(name)}.")


def _choose(objects: dict[str, RValue], request: Request) -> str:
    tables = {name: value for name, value in objects.items() if value.inherits("data.frame", "Surv")}
    visible = {name: value for name, value in objects.items() if not name.startswith(".")}
    names = {name: value.attribute("names") or ["time"] for name, value in (tables or visible).items()}
    return choose_table(dict(names), request, "r_object")


def _table(name: str, value: RValue) -> pd.DataFrame:
    if isinstance(value.values, list):
        return frame_from_r(value)
    if value.inherits("Surv") or len(value.attribute("dim")) < 2:
        return column_from_r(value).to_frame(name)
    labels = value.attribute("dimnames")
    if len(labels) != 2 or not len(labels[1].values):
        raise DataError("It holds a matrix without column names. Save a data frame instead.")
    return pd.DataFrame(value.values.reshape(len(labels[1].values), -1).T, columns=labels[1].values)


def _resolved(node: Any) -> Any:
    return node.referenced_object if node.info.type.name == "REF" else node


def _pairs(node: Any) -> dict[str, RValue]:
    """Convert a pairlist, in which R keeps both attributes and the objects of a workspace."""
    pairs = {}
    while node is not None and node.info.type.name == "LIST":
        name = str(_text(_resolved(node.tag).value))
        pairs[name] = _value(node.value[0])
        node = node.value[1]
    return pairs


def _text(node: Any) -> str | None:
    if node.value is None:
        return None
    return decode(node.value, "latin-1" if node.info.gp & _LATIN1_FLAG else None)[0]


def _value(node: Any) -> RValue:
    """Convert vectors and lists. Functions, environments and the like become empty lists."""
    node = _resolved(node)
    kind = node.info.type.name
    if kind in {"LGL", "INT", "REAL"}:
        values = node.value
    elif kind == "STR":
        values = np.array([_text(element) for element in node.value], dtype=object)
    elif kind == "VEC":
        values = [_value(element) for element in node.value]
    else:
        return RValue([])
    return RValue(values, _pairs(node.attributes))
