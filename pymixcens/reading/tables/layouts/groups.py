"""Life tables in which each row rests on the one before, with a run of rows for each value of the covariates."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pymixcens.common.rows import refuse_rows
from pymixcens.common.wording import listing, option
from pymixcens.errors import DataError
from pymixcens.reading.tables.arrays import NamedArrays
from pymixcens.reading.tables.roles import Columns


def read_each(columns: Columns, layout: Callable[[Columns], NamedArrays]) -> NamedArrays:
    """Read the rows that share their covariates as a table of their own, with its own inspections and units."""
    covariates = columns.covariate_values
    if covariates is None:
        return layout(columns)
    remedy = "It says to which group of units the row belongs: fill it in."
    refuse_rows(covariates.isna().any(axis=1).to_numpy(), columns.index, "A covariate is missing", remedy)
    group = covariates.groupby(list(covariates.columns), observed=True, sort=False).ngroup().to_numpy()
    sizes = np.bincount(group)
    if len(sizes) == 1:
        return layout(columns)
    _refuse_unclear_groups(columns, sizes)
    groups = [columns.only(group == number) for number in range(len(sizes))]
    parts = [layout(each) for each in groups]
    columns.unit, columns.status_known = groups[0].unit, any(each.status_known for each in groups)
    columns.notes.append(f"The covariates make {len(sizes):,} groups of rows, each read as a table of its own.")
    return replace(
        parts[0],
        named={name: np.concatenate([part.named[name] for part in parts]) for name in parts[0].named},
        index=parts[0].index.append([part.index for part in parts[1:]]),
        covariates=pd.concat([part.covariates for part in parts]),
    )


def _refuse_unclear_groups(columns: Columns, sizes: np.ndarray) -> None:
    if np.median(sizes) == 1:
        raise DataError(
            f"Each row of this table rests on the row before, but {listing(columns.covariates)} changes from row to "
            "row. A covariate must be the same throughout a group of units. If each row is of other units, examined "
            f"once, give their number as {option('examined')}."
        )
    at_risk = columns.roles.get("at_risk")
    if at_risk is not None and at_risk.name is None and len(at_risk.levels) == 1:
        raise DataError(
            f"{option('at_risk')} is one number, but the covariates make {len(sizes):,} groups. Give a column with "
            "the number put on test in each row's group."
        )
