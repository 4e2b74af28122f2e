"""A Surv formula that computes the lifetimes from any of the columns, or a column that holds its result."""

from dataclasses import replace

from pymixcens.common.options import refuse_unused
from pymixcens.common.typing import Array
from pymixcens.reading.files.r_values import is_surv_column, rows_in
from pymixcens.reading.formulas.surv import evaluate_surv, left_side_of, parts_of_response
from pymixcens.reading.formulas.syntax import Call, Name, Node
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.column import Column
from pymixcens.reading.tables.computing import columns_in, interpreter_on
from pymixcens.reading.tables.options import TALLIES
from pymixcens.reading.tables.roles import Columns
from pymixcens.reading.tables.table import Table
from pymixcens.reading.tables.values.numbers import numbers_in
from pymixcens.reading.tables.whole import Places, first_readable


def read(columns: Columns) -> NamedArrays:
    """Return the bounds, and any entry. They have no unit, because a formula may rescale them."""
    reading, formula = columns.reading, columns.reading.named["time"]
    reason = "to a formula, which gives the status itself"
    columns.refuse_roles(reason, "event", "censored", "removals", "last_inspected", *TALLIES)
    refuse_unused(reason, **reading.coding.given, censor_date=reading.censor_date, timing=reading.timing)
    response = left_side_of(formula)
    used = columns_in(response, columns.table)
    if reading.subset is None and not any(column.holds_dates for column in used.values()):
        refuse_unused("to a formula without dates", date_order=reading.date_order)
    columns.status_known = _has_status(response) or any(is_surv_column(column.values) for column in used.values())
    codes = _codes_left_out(response, used)

    def evaluate(table: Table, rows: Places) -> dict[str, Array]:
        interpreter = interpreter_on(columns_in(response, table), table, reading, any_case=True)
        return evaluate_surv(formula, interpreter, rows, codes)

    named = first_readable(columns.table.widest_first, evaluate)
    return replace(columns.arrays(**named), unit=None, zero_is_bound=True)


def _codes_left_out(response: Node, used: dict[str, Column]) -> list[float]:
    """Return the codes in the whole column of the status, which count even in rows that cannot be read."""
    match response:
        case Call("Surv", _):
            names = [node.text for node in parts_of_response(response)[1] if isinstance(node, Name)]
            columns = [used[name].whole for name in names if name in used and used[name].whole is not used[name]]
            return [code for column in columns for code in numbers_in(column.values.drop_duplicates()).tolist()]
    return []


def _has_status(response: Node) -> bool:
    return isinstance(response, Call) and len(response.arguments) > 1


def read_column(columns: Columns) -> NamedArrays:
    """Return the bounds, and any entry, of a column that R has computed already."""
    columns.refuse_roles("to a Surv column, which has its own status", "event", "censored", "last_inspected")
    return replace(columns.arrays(**rows_in(columns.roles["time"].values)), zero_is_bound=True)
