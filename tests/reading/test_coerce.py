import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy.stats import CensoredData

import pymixcens as pmc
from pymixcens import DataError, Lifetimes, OptionError
from pymixcens.common import foreign
from pymixcens.reading.coerce import as_sample
from pymixcens.reading.files.r_values import surv_column
from tests.support.codes import warns

COLUMNS = {"time": [5.0, 8.0, 12.0], "status": [1, 0, 1]}
FRAME = pd.DataFrame(COLUMNS)
TABLES = [
    FRAME,
    FRAME.convert_dtypes(dtype_backend="pyarrow"),
    FRAME.astype(str).astype("string"),
    FRAME.astype("category"),
    FRAME.to_records(index=False),
    COLUMNS,
    pl.DataFrame(COLUMNS),
    pl.LazyFrame(COLUMNS),
    pa.table(COLUMNS),
    pa.record_batch(COLUMNS),
]


def is_the_sample(sample):
    return sample.time.tolist() == [5, 8, 12] and sample.event.tolist() == [True, False, True]


@pytest.mark.parametrize("table", TABLES, ids=lambda table: type(table).__name__)
def test_every_kind_of_table(table):
    assert is_the_sample(as_sample(table))
    assert is_the_sample(as_sample(data=table))
    assert is_the_sample(as_sample("time", "status", data=table))
    assert is_the_sample(as_sample("Surv(time, status == 1) ~ 1", data=table))


def test_arrays_and_a_surv_column():
    assert is_the_sample(as_sample(*COLUMNS.values(), count=None, missing=None))
    assert is_the_sample(as_sample(surv_column("right", list(COLUMNS.values()))))


def test_lifetimes_pass_through_and_take_no_options():
    sample = Lifetimes([1, 2])
    assert as_sample(sample) is sample
    assert as_sample(data=sample) is sample
    with pytest.raises(OptionError, match="count does not apply"):
        as_sample(sample, count=[1, 2])


def test_options_that_do_not_apply():
    with pytest.raises(OptionError, match="decimal does not apply without a table"):
        as_sample([1, 2], decimal=",")
    with pytest.raises(TypeError, match="Did you mean 'count'"):
        as_sample([1, 2], counts=[1, 2])
    with pytest.raises(DataError, match="not ndarray"):
        as_sample("time", data=np.ones((2, 2)))


def test_foreign_objects_need_their_converter(monkeypatch):
    monkeypatch.setattr(foreign, "_CONVERTERS", {})
    base = type("Sexp", (), {"__module__": "rpy2.rinterface"})
    r_object = type("Subclass", (base,), {})()
    with pytest.raises(DataError, match="import r_compat"):
        as_sample(r_object)
    foreign.register_converter("rpy2", lambda _: FRAME)
    assert is_the_sample(as_sample(r_object))
    assert is_the_sample(as_sample("time", data=r_object))


def test_scipys_censored_data():
    data = CensoredData([5], left=[2], right=[8, 9], interval=[[3, 4], [6, np.inf]])
    sample = as_sample(data, entry=1)
    assert sample.left.tolist() == [5, 1, 8, 9, 6, 3]
    assert sample.right.tolist() == [5, 2, np.inf, np.inf, np.inf, 4]
    for options in ({"event": [1] * 6}, {"count": [1] * 6}, {"entry": [1] * 6}):
        with pytest.raises(OptionError, match="CensoredData"):
            as_sample(data, **options)


def test_one_age_at_entry_holds_for_every_unit():
    samples = [
        as_sample(*COLUMNS.values(), entry=2),
        as_sample(FRAME["time"].set_axis(list("abc")), entry=np.float32(2)),
        as_sample(pd.to_timedelta(COLUMNS["time"], "D"), entry=pd.Timedelta(48, "h")),
        Lifetimes.from_intervals([3, 4, 5], [4, 5, None], entry=2.0),
        as_sample(FRAME, entry=2),
        as_sample(FRAME, entry="2"),
        as_sample("Surv(time, status)", data=FRAME, entry=2.0),
    ]
    assert [sample.entry.tolist() for sample in samples] == [[2, 2, 2]] * len(samples)
    assert as_sample(FRAME.assign(**{"2": [1, 0, 3]}), entry="2").entry.tolist() == [1, 0, 3]
    with pytest.raises(DataError, match="entry is after the exit in row 0"):
        as_sample(FRAME, entry=6)


def test_a_later_factor_is_told_of_spellings_that_the_reading_merged():
    def read(last):
        text = f"time,fw\n5,1.1\n6,1.2\n7,1.1\n8,{last}\n"
        return pmc.read(io.StringIO(text), covariates=["fw"])

    as_sample(read("1.10"), formulas=["~ fw"])
    as_sample(read("1.2"), formulas=["~ factor(fw)"])
    with warns("spellings-merged", match="1.1 and 1.10"):
        as_sample(read("1.10"), formulas=["~ factor(fw)"])


def test_a_reference_given_by_its_place_is_doubted_once_rows_are_left_out():
    options = {"data": {"time": [1, 2, 3, 4], "g": list("abcd")}, "formulas": ()}
    as_sample("Surv(time) ~ relevel(factor(g), 2)", **options)
    as_sample("Surv(time) ~ relevel(factor(g), 'c')", subset="time > 1", **options)
    with warns("factor-levels"):
        as_sample("Surv(time) ~ relevel(factor(g), 2)", subset="time > 1", **options)
