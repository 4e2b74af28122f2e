"""Samples that the package makes from rows which it knows to be sound."""

import numpy as np
import pandas as pd

from pymixcens.common.typing import Array, Integers
from pymixcens.samples.lifetimes import Lifetimes


def unchecked_sample(left: Array, right: Array, count: Integers, entry: Array) -> Lifetimes:
    """Return the rows that hold units, without the checks of Lifetimes."""
    held = count > 0
    columns = {"left": left[held], "right": right[held], "count": count[held], "entry": entry[held]}
    return object.__new__(Lifetimes)._with(**columns, index=pd.RangeIndex(int(held.sum())))


def merged(sample: Lifetimes) -> Lifetimes:
    """Return the distinct rows in order, so that neither the order of rows nor their grouping matters."""
    rows, place = np.unique(np.stack([sample.left, sample.right, sample.entry], axis=1), axis=0, return_inverse=True)
    count = np.bincount(place.ravel(), sample.count).astype(np.int64)
    return unchecked_sample(rows[:, 0], rows[:, 1], count, rows[:, 2])
