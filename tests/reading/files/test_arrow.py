import io
from datetime import datetime
from functools import partial

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

import pymixcens as pmc
from tests.support.files import BEGAN, DAYS, FAILED, is_the_sample


@pytest.mark.parametrize("write", [pd.DataFrame.to_parquet, pd.DataFrame.to_feather])
def test_parquet_and_feather(write, tmp_path):
    write(pd.DataFrame({"time": pd.to_timedelta(DAYS, "D"), "failed": FAILED}, index=list("abcde")), tmp_path / "file")
    assert is_the_sample(pmc.read(tmp_path / "file"))


def written(form, columns, **options):
    table, file = pa.table(columns), io.BytesIO()
    if form == "parquet":
        pq.write_table(table, file, **options)
    else:
        with getattr(pa.ipc, f"new_{form}")(file, table.schema) as writer:
            writer.write_table(table)
    return io.BytesIO(file.getvalue())


@pytest.mark.parametrize("form", ["parquet", "file", "stream"])
@pytest.mark.parametrize(
    "unused",
    [
        pa.array([[1, 2], [], None, [3], [1, 2]]),
        pa.array([["a"]] * 5),
        pa.array([{"bay": [1], "room": "x"}] * 5),
        pa.array([[("a", 1)], [("b", 2)]] * 2 + [None], pa.map_(pa.string(), pa.int8())),
        pa.array([b"\xff\x00"] * 5),
        pa.nulls(5),
    ],
    ids=lambda array: str(array.type),
)
def test_an_unused_column_of_any_type(form, unused):
    assert is_the_sample(pmc.read(written(form, {"time": DAYS, "failed": FAILED, "extra": unused})))


def test_lists_beside_times_alone():
    lists = [[1, 2], [3]] * 2 + [[3]]
    with pmc.ignoring("unused-column"):  # two values could be a status
        assert pmc.read(written("parquet", {"time": DAYS, "tags": lists})).n_units == 5
        for cells in (lists, [{"bay": 1, "room": 2}] * 5):
            for table in (pd.DataFrame, pa.table, partial(pl.DataFrame, strict=False)):
                assert pmc.Lifetimes.from_frame(table({"time": DAYS, "tags": cells})).n_units == 5


def test_a_status_inside_a_struct():
    outcome = pa.array([{"failed": each} for each in FAILED])
    assert is_the_sample(pmc.read(written("parquet", {"time": DAYS, "last": outcome}), event="last.failed"))


def test_dictionaries_that_pandas_would_reject():
    def status(*codes):
        return pa.DictionaryArray.from_arrays(pa.array(codes, pa.int8()), ["failed", "censored", None, "failed"])

    assert is_the_sample(pmc.read(written("file", {"time": DAYS, "status": status(0, 1, 3, 0, 1)})))
    with pytest.raises(pmc.DataError, match=r"missing in rows 2, 4\."):
        pmc.read(written("file", {"time": DAYS, "status": status(0, 2, 3, None, 1)}))


def test_a_status_stored_as_runs():
    assert is_the_sample(pmc.read(written("file", {"time": DAYS, "failed": pc.run_end_encode(pa.array(FAILED))})))


def test_a_far_date_in_sparks_old_type():
    dates = {"start": [BEGAN], "end": [datetime(2400, 2, 20)]}
    sample = pmc.read(written("parquet", dates, use_deprecated_int96_timestamps=True, store_schema=False))
    assert sample.time.tolist() == [(dates["end"][0] - BEGAN).days]
