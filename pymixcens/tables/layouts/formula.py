"""A Surv formula that computes the lifetimes from any of the columns."""

from dataclasses import replace

from pymixcens.common.options import refuse_unused
from pymixcens.files.r_values import is_surv_column
from pymixcens.formulas.surv import evaluate_surv, left_side_of
from pymixcens.formulas.syntax import Call, Node
from pymixcens.tables.arrays import NamedArrays
from pymixcens.tables.computing import columns_in, evaluator_on
from pymixcens.tables.options import TALLIES
from pymixcens.tables.roles import Columns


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
    evaluator = evaluator_on(used, columns.table, reading, any_case=True)
    return replace(columns.arrays(**evaluate_surv(formula, evaluator)), unit=None, zero_is_bound=True)


def _has_status(response: Node) -> bool:
    return isinstance(response, Call) and len(response.arguments) > 1
