import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from pymixcens import DataError, Lifetimes, OptionError
from pymixcens.common import foreign
from pymixcens.files.r_values import surv_column
from pymixcens.samples.coerce import as_sample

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
