"""A fit's formulas as R codes them. R gets the parsed tree as a call, and no text to run."""

import re
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array
from pymixcens.model.effects import Formula
from pymixcens.reading.formulas.deparsing import deparse, quoted_name
from pymixcens.reading.formulas.factors import Factor
from pymixcens.reading.formulas.right_side import SETTINGS, variables_of, without_tilde
from pymixcens.reading.formulas.syntax import Call, Name, Node, parse
from pymixcens.reading.formulas.terms import expand
from pymixcens.reading.formulas.variables import Truths, Value, read_as
from r_compat._session import ask, call, locked
from r_compat._values import tagged, text

_CONSTANTS = {"TRUE": True, "FALSE": False, "NA": np.ma.array([False], mask=True), "Inf": np.inf}


def model_matrix(design: Formula, frame: pd.DataFrame) -> tuple[Array, list[str]]:
    """Return R's model matrix without its intercept, and the names of its columns as we write names and text.

    R escapes some characters in a name, and gives others such as ``..1`` a meaning, so it gets each under an alias.
    A spline has the fit's knots, since R's ``ns`` knows no counts.
    """
    tree = parse(without_tilde(design.formula), keep_parentheses=True)
    aliases = {name: f".column{place}." for place, name in enumerate(variables_of(tree))}
    ours = {alias: quoted_name(name) for name, alias in aliases.items()}
    knots, covariates = design.as_record().get("knots", {}), expand(without_tilde(design.formula)).covariates
    with locked():
        splines = [
            {"call": _language(covariates[label], aliases), "knots": np.array(own)} for label, own in knots.items()
        ]
        variables = {aliases[name]: _variable(read_as(kind, frame[name])) for name, kind in design.kinds.items()}
        found = ask("model_matrix", _language(tree, aliases), variables, splines)
        ours |= {ask("as_text", each)[0]: deparse(each) for each in _texts_in(tree)}
    in_r = re.compile("|".join(map(re.escape, ours)))
    return found["x"], [in_r.sub(lambda match: ours[match[0]], column) for column in found["columns"]]


def _language(node: Node, aliases: dict[str, str]) -> Any:
    if isinstance(node, Call) and node.function == "cluster":
        return 1.0  # it has no column
    if isinstance(node, Call):
        names = text(name or "" for name, _ in node.arguments)
        arguments = [_language(each, {} if name in SETTINGS else aliases) for name, each in node.arguments]
        return call("as_call", node.function, tagged(arguments, names=names))
    if isinstance(node, Name):
        return _CONSTANTS[node.text] if node.text in _CONSTANTS else call("as.name", aliases.get(node.text, node.text))
    return node


def _texts_in(node: Node) -> list[str]:
    if isinstance(node, Call):
        return [each for _, argument in node.arguments for each in _texts_in(argument)]
    return [node] if isinstance(node, str) else []


def _variable(value: Value) -> Any:
    if isinstance(value, Factor):
        return tagged(np.ma.array(value.codes + 1, mask=value.missing), levels=text(value.levels), class_="factor")
    return np.ma.array(value.numbers == 1, mask=np.isnan(value.numbers)) if isinstance(value, Truths) else value
