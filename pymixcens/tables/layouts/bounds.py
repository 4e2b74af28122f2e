"""The two bounds between which each unit failed."""

import numpy as np

from pymixcens.common.rows import refuse_rows
from pymixcens.tables.arrays import NamedArrays
from pymixcens.tables.roles import Columns


def read(columns: Columns) -> NamedArrays:
    """Return the bounds. A status must agree with them, and makes equal bounds a censoring time."""
    left, right, failed = columns.numbers("left"), columns.numbers("right"), columns.failed()
    if failed is not None:
        right = np.where((failed == 0) & (left == right), np.inf, right)
        remedy = "A censored row has an empty right bound and a failure has a finite one: correct one of them."
        refuse_rows(failed == ~np.isfinite(right), columns.index, "The status contradicts the bounds", remedy)
    return columns.arrays(left=left, right=right)
