"""A fit's formulas as R codes them. R gets the parsed tree as a call, and no text to run."""

from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.formulas.design import Design
from pymixcens.formulas.factors import Factor
from pymixcens.formulas.right_side import without_tilde
from pymixcens.formulas.syntax import Call, Name, Node, parse
from pymixcens.formulas.variables import Truths, Value, read_as
from r_compat._session import ask, call, locked
from r_compat._values import tagged, text

_CONSTANTS = {"TRUE": True, "FALSE": False, "NA": np.ma.array([False], mask=True), "Inf": np.inf}


def model_matrix(design: Design, frame: pd.DataFrame) -> tuple[Array, list[str]]:
    """Return R's model matrix without its intercept, and the names of its columns."""
    with locked():
        variables = {name: _variable(read_as(kind, frame[name])) for name, kind in design.kinds.items()}
        found = ask("model_matrix", _language(parse(without_tilde(design.formula), keep_parentheses=True)), variables)
    return found["x"], list(found["columns"])


def _language(node: Node) -> Any:
    if isinstance(node, Call):
        names = text(name or "" for name, _ in node.arguments)
        return call("as_call", node.function, tagged([_language(each) for _, each in node.arguments], names=names))
    if isinstance(node, Name):
        return _CONSTANTS[node.text] if node.text in _CONSTANTS else call("as.name", node.text)
    return node


def _variable(value: Value) -> Any:
    if isinstance(value, Factor):
        return tagged(np.ma.array(value.codes + 1, mask=value.missing), levels=text(value.levels), class_="factor")
    return np.ma.array(value.numbers == 1, mask=np.isnan(value.numbers)) if isinstance(value, Truths) else value
