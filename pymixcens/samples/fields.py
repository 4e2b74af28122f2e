"""What a sample holds for each row. A field that is listed here is taken, merged, resampled, saved and exported."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class RowField:
    attribute: str  # of a sample; None there, if the sample does not have it
    tells_rows_apart: bool = True  # otherwise, rows that differ only in it are merged for resampling
    stays_with_unit: bool = False  # a simulation keeps it, and draws the others anew
    column: str | None = None  # its name in to_frame and in R
    export: Callable[[Any], Any] | None = None  # gives a sample's column, if that is not the field as it stands
    key: str | None = None  # its name in a saved file; the bounds, counts and entries have a form of their own
    dtype: type = np.float64
    version: int = 1  # the first format whose readers do not misread a file that has it


FIELDS = (
    RowField("left"),
    RowField("right"),
    RowField("count", tells_rows_apart=False),
    RowField("entry", stays_with_unit=True, column="entry", export=lambda of: of.entry if of.is_truncated else None),
    RowField("_zeros"),
    RowField("_mode", column="mode", export=lambda of: of.mode.array, key="mode", dtype=np.int64, version=3),
    RowField("cutoff", stays_with_unit=True, column="cutoff", key="cutoff", version=3),
    RowField("_predictors", stays_with_unit=True),
    RowField("_continued", tells_rows_apart=False, key="continued", dtype=np.bool_),
    RowField("background", column="background", key="background", version=4),
    RowField("_id", column="id", export=lambda of: of.id.array, key="id", dtype=np.int64, version=4),
    RowField("_cluster", stays_with_unit=True, key="cluster", dtype=np.int64, version=4),
)
