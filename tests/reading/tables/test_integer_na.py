"""R's integer NA is missing wherever it is used."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import pymixcens as pmc

NA = -(2**31)
COLUMNS = {
    "time": [5, 8, 9, 12],
    "event": [1, 1, 0, 1],
    "count": [1, 2, 1, 3],
    "entry": [0, 1, 2, 0],
    "x": [3, 1, 4, 1],
}
ARRAYS = {
    "numpy": lambda values: np.array(values, dtype=np.int32),
    "nullable": lambda values: pd.array(values, dtype="Int32"),
    "backed by Arrow": lambda values: pd.Series(values, dtype="int32[pyarrow]"),
    "polars": lambda values: pl.Series(values, dtype=pl.Int32),
    "arrow": lambda values: pa.array(values, pa.int32()),
}
TABLES = [("numpy", dict), ("numpy", pd.DataFrame), ("nullable", pd.DataFrame), ("backed by Arrow", pd.DataFrame)]
TABLES += [("polars", pl.DataFrame), ("arrow", pa.table)]


def columns(kind, role, last=None):
    cells = {name: [values[0], NA if name == role else values[1], *values[2:]] for name, values in COLUMNS.items()}
    cells[role][3:] = last or cells[role][3:]
    return {name: ARRAYS[kind](values) for name, values in cells.items()}


def check(read, kept):
    with pytest.raises(pmc.DataError, match=r"missing in rows? 1.*R's integer NA"):
        read("raise")
    assert read("drop").time.tolist() == kept


@pytest.mark.parametrize("role", COLUMNS)
@pytest.mark.parametrize("kind", ARRAYS)
def test_in_arrays(kind, role):
    given = columns(kind, role)
    covariates = {"x": given.pop("x")}
    check(lambda missing: pmc.Lifetimes(**given, covariates=covariates, missing=missing), [5, 9, 12])


@pytest.mark.parametrize("role", COLUMNS)
@pytest.mark.parametrize(("kind", "table"), TABLES)
def test_in_tables(kind, table, role):
    frame, names = table(columns(kind, role)), {"count": "count", "entry": "entry", "covariates": "x"}
    check(lambda missing: pmc.Lifetimes.from_frame(frame, "time", "event", **names, missing=missing), [5, 9, 12])


@pytest.mark.parametrize(("kind", "table"), TABLES[2:])
def test_beside_a_null(kind, table):
    frame = table(columns(kind, "x", last=[None]))
    check(
        lambda missing: pmc.Lifetimes.from_frame(
            frame, "Surv(time, event) ~ x", count="count", entry="entry", missing=missing
        ),
        [5, 9],
    )


def test_a_mode_is_unknown_and_an_unused_column_is_harmless():
    frame = pd.DataFrame({"time": [5, 8, 9], "cause": [1, NA, 2], "age": [50, NA, 60]}, dtype="int32")
    sample = pmc.Lifetimes.from_frame(frame, "Surv(time)", mode="cause")
    assert (sample.modes, sample.mode.isna().tolist()) == (("1", "2"), [False, True, False])
    assert frame["cause"].tolist() == [1, NA, 2]
