"""Arrays that were given one by one, with no table to find them in."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymixcens.common.foreign import to_native
from pymixcens.common.wording import show
from pymixcens.errors import DataError
from pymixcens.reading.tables.arrays import NamedArrays, align, read_arrays
from pymixcens.reading.tables.options import Reading
from pymixcens.reading.tables.table import Table, is_table
from pymixcens.reading.tables.values.codings import every_value, mark_of_censoring
from pymixcens.reading.tables.values.covariates import read_covariates
from pymixcens.reading.tables.values.status import BLANK


def read_given(given: Mapping[str, Any], covariates: Any, event_value: object = None) -> NamedArrays:
    """Read the array of each role, and beside them any table of covariates."""
    arrays = read_arrays(given, event_value)
    if arrays.mode is not None and arrays.named.keys().isdisjoint({"failed", "left"}):
        _refuse_modes_as_status(arrays.mode)
    if covariates is None:
        return arrays
    covariates = to_native(covariates)
    if not is_table(covariates):
        raise DataError(
            'Beside arrays, covariates must be a table or a dict of columns, as in {"age": [61, 48]}. To give '
            "their names, pass the table too, as data=."
        )
    table = Table(covariates)
    is_labelled = isinstance(covariates, pd.DataFrame) or not table.index.equals(pd.RangeIndex(len(table.index)))
    rows = pd.Series(0, table.index) if is_labelled else np.zeros(len(table.index))
    _, index = align({role: values for role, values in given.items() if np.ndim(values)} | {"covariates": rows})
    columns = {str(name): table.named(name, "") for name in table.names}
    with_na = (*arrays.with_integer_na, *(str(column) for column in table.columns if column.had_integer_na))
    return replace(arrays, index=index, covariates=read_covariates(columns, Reading({})), with_integer_na=with_na)


def _refuse_modes_as_status(mode: pd.Series) -> None:
    if (mark := mark_of_censoring(every_value(mode))) is not None:
        raise DataError(
            f"There is no event, so every unit is taken to have failed, but some have {_a_mode(mark)}. Give event "
            "too: 1 for a failure, of known mode or not, and 0 for a censored unit."
        )


def _a_mode(mark: Any) -> str:
    return "a blank mode" if mark == BLANK else f"the mode {show(mark)}"
