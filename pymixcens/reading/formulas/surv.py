"""Formulas such as ``Surv(days, status == 2) ~ 1``, with the meaning that they have in R."""

import re
from collections.abc import Collection

import numpy as np

from pymixcens.common.rows import refuse_rows, warn_of_other_codes
from pymixcens.common.typing import Array, Integers
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError
from pymixcens.reading.files.r_values import is_surv_column, rows_in, surv_rows
from pymixcens.reading.formulas.expressions import Interpreter
from pymixcens.reading.formulas.functions import matched_arguments
from pymixcens.reading.formulas.syntax import Call, Name, Node, parse, sides_of

# How many of time, time2 and event each type takes.
_TYPES = {"right": 2, "left": 2, "interval2": 2, "interval": 3, "counting": 3}


def is_formula(text: object) -> bool:
    """Say whether ``text`` is meant as a formula rather than as a column's name."""
    return isinstance(text, str) and re.search(r"~|^\s*(\w+::)?[Ss]urv\s*\(", text) is not None


def evaluate_surv(
    formula: str, interpreter: Interpreter, rows: Integers | slice = slice(None), other_codes: Collection[float] = ()
) -> dict[str, Array]:
    """Return the bounds, and any time and entry, in some rows.

    As in R, all the rows say how the status is coded; ``other_codes`` are those of rows that the interpreter lacks.
    """
    response = left_side_of(formula)
    if isinstance(response, Name) and is_surv_column(column := interpreter.value(response)):
        return {name: values[rows] for name, values in rows_in(column).items()}
    if not isinstance(response, Call) or response.function != "Surv":
        raise DataError(f"The left of {formula!r} must be a call of Surv, as in Surv(days, status) ~ 1.")
    arguments, nodes = _match_arguments(response)
    if len(nodes) == 1 and "type" not in arguments:
        nodes.append(1.0)  # in Surv(time), every unit failed
    kind = _type(arguments.get("type", "right" if len(nodes) == 2 else "counting"), len(nodes))
    whole = [interpreter.number(node).to_numpy() for node in nodes]
    columns = [column[rows] for column in whole]
    origin = interpreter.number(arguments.get("origin", 0.0)).to_numpy()[rows]
    with np.errstate(invalid="ignore"):
        times = [column - origin for column in (columns if kind == "interval2" else columns[:-1])]
    if kind == "interval2":
        left, right = times
        unbounded = ~(left > -np.inf) & (right == np.inf)  # R takes such a row for missing
        return {"left": left, "right": np.where(unbounded, np.nan, right)}
    status = columns[-1]
    if kind == "interval":
        remedy = "Use 0 for right-censored, 1 for exact, 2 for left-censored and 3 for interval-censored."
        unknown = ~np.isin(status, (0, 1, 2, 3)) & ~np.isnan(status)
        refuse_rows(unknown, interpreter.index[rows], "The status is not 0, 1, 2 or 3", remedy, status)
    else:
        status = _zero_or_one(status, np.append(whole[-1], list(other_codes)))
    return surv_rows(kind, [*times, status])


def left_side_of(formula: str) -> Node:
    """Return the tree of the response, which may be all that ``formula`` has."""
    left, _ = sides_of(formula) or (formula, "")
    if not left:
        raise DataError(
            f"{formula!r} has nothing on its left. Give the lifetimes there, as in Surv(days, status) ~ age."
        )
    return parse(left)


def parts_of_response(response: Node) -> tuple[list[Node], list[Node]]:
    """Return the expressions of a valid response's time or bounds, without any entry, and of its status if any."""
    if not isinstance(response, Call):
        return [response], []
    arguments, nodes = _match_arguments(response)
    if len(nodes) == 1 or arguments.get("type") == "interval2":
        return nodes, []
    return nodes[:-1] if arguments.get("type") == "interval" else nodes[-2:-1], nodes[-1:]


def _match_arguments(call: Call) -> tuple[dict[str, Node], list[Node]]:
    """Return the arguments of Surv by name, and those that are its columns."""
    arguments = matched_arguments(call, ("time",), ("time2", "event", "type", "origin"))
    return arguments, [arguments[name] for name in ("time", "time2", "event") if name in arguments]


def _type(kind: Node, given: int) -> str:
    if not isinstance(kind, str) or kind not in _TYPES:
        raise DataError(f"The type of Surv must be one of {listing(_TYPES)}, in quotes.")
    if _TYPES[kind] != given:
        raise DataError(f"Surv of type {kind!r} takes {_TYPES[kind]} columns, not {given}. Check the type.")
    return kind


def _zero_or_one(status: Array, whole: Array) -> Array:
    """Read a status as R does: 0/1, or 1/2 with 2 for a failure. R turns other codes into NA; we refuse them."""
    one_or_missing = (status == 1) | np.isnan(status)
    codings = [censored for censored, other in ((0, 0), (1, 2)) if (one_or_missing | (status == other)).all()]
    has_zero, has_two = 0 in whole, 2 in whole
    if codings and not (has_zero and has_two):
        return status - has_two
    if len(codings) == 1:
        coding = f"{codings[0] + 1} = failure; {codings[0]} = censored"
        warn_of_other_codes("The status in Surv", "0" if codings[0] else "2", coding, "a comparison, as in status == 1")
        return status - codings[0]
    found = np.unique(whole[~np.isnan(whole)])
    raise DataError(
        f"The status in Surv holds {listing(found)}, where 0 and 1, or 1 and 2, belong. "
        "Say which values are failures, as in Surv(time, status == 2) or Surv(time, status %in% c(1, 2)). "
        f"If they are failure modes, name the column as {option('mode')} too."
    )
