import io
import sys
import warnings
from datetime import datetime

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.files import BEGAN, DAYS, FAILED, is_the_sample

SECONDS = np.array(DAYS) * 86_400
SINCE_1960 = (BEGAN - datetime(1960, 1, 1)).days
SINCE_1582 = (BEGAN - datetime(1582, 10, 14)).days


@pytest.fixture
def written(tmp_path):
    def write(kind, columns, **options):
        path = tmp_path / "file"
        frame = pd.DataFrame({"status": np.array(FAILED, float)} | columns)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # of pandas' deprecations, in the writer
            getattr(pyreadstat, f"write_{kind}")(frame, str(path), **options)
        return path

    return write


@pytest.mark.parametrize(
    ("kind", "shown"),
    [("sav", name) for name in ("TIME10", "TIME11.2", "DTIME14")]
    + [("xport", name) for name in ("TIME8.", "HHMM5.", "HOUR5.1", "MMSS8.", "E8601TM8.")]
    + [("dta", "%tcHH:MM:SS"), ("dta", "%tcHH:MM")],
)
def test_durations_do_not_wrap_at_a_day(written, kind, shown):
    stored = SECONDS * (1000 if kind == "dta" else 1)
    sample = pmc.read(written(kind, {"time": stored}, variable_format={"time": shown}))
    assert is_the_sample(sample)
    assert sample.unit == "days"


@pytest.mark.parametrize(
    ("kind", "shown", "day", "per_day"),
    [("sav", name, SINCE_1582, 86_400) for name in ("DATE11", "ADATE10", "DATETIME20", "MOYR8", "QYR8")]
    + [("xport", name, SINCE_1960, 1) for name in ("DATE9.", "YYMMDD10.", "MONYY7.", "WORDDATE18.", "E8601DA10.")]
    + [("xport", name, SINCE_1960, 86_400) for name in ("DATETIME20.", "DTDATE9.", "TOD8.", "E8601DZ20.")]
    + [("dta", name, SINCE_1960, 1) for name in ("%td", "%tdDD/NN/CCYY", "%-td", "%d")]
    + [("dta", name, SINCE_1960, 86_400_000) for name in ("%tc", "%tcCCYY-NN-DD_HH:MM")],
)
def test_dates_under_any_format(written, kind, shown, day, per_day):
    columns = {"start": [float(day * per_day)] * 5, "end": (day + np.array([10, np.nan, 40, 70, np.nan])) * per_day}
    path = written(kind, columns, variable_format=dict.fromkeys(columns, shown))
    assert pmc.read(path, censor_date="2020-03-11").time.tolist() == [10, 20, 40, 70, 20]


@pytest.mark.parametrize("kind", ["xport", "dta"])
def test_dates_without_a_format_count_from_1960(written, kind):
    path = written(kind, {"a": [SINCE_1960] * 5, "b": SINCE_1960 + np.array([10, np.nan, 40, 70, np.nan])})
    with warns("date-origin", match="days since 1960-01-01"):
        sample = pmc.read(path, start_date="a", end_date="b", censor_date="2020-03-11")
    assert sample.time.tolist() == [10, 20, 40, 70, 20]


@pytest.mark.parametrize("kind", ["sav", "dta"])
@pytest.mark.parametrize("labelled", [[140], [10, 40, 70, 140]])
def test_a_time_with_value_labels(written, kind, labelled):
    path = written(kind, {"time": DAYS}, variable_value_labels={"time": {day: f"day {day}" for day in labelled[:3]}})
    sample = pmc.read(path)
    assert is_the_sample(sample)
    assert "has value labels" in str(sample.notes)
    assert is_the_sample(pmc.read(path, "Surv(time, status) ~ 1"))


@pytest.mark.parametrize("code", [99, 500])
def test_a_labelled_time_that_may_be_a_code(written, code):
    path = written("sav", {"time": [10, 25, 40, 70, code]}, variable_value_labels={"time": {code: "not known"}})
    with warns("stand-in-value", match=f"If {code} is a code"):
        pmc.read(path)


def test_labels_on_codes_that_are_text(written):
    codes = ["0" if failed else "1" for failed in FAILED]
    path = written(
        "sav", {"time": DAYS, "status": codes}, variable_value_labels={"status": {"0": "dead", "1": "alive"}}
    )
    assert is_the_sample(pmc.read(path))


def test_spss_case_weights(written):
    path = written("sav", {"note": ["twelve bytes"] * 5, "time": DAYS, "w": [1.0, 30, 7, 2, 11]})
    data = bytearray(path.read_bytes())
    data[76:80] = (5).to_bytes(4, sys.byteorder)  # as WEIGHT BY w leaves it; the note takes two places
    with warns("unused-column") as caught:
        pmc.read(io.BytesIO(data))
    assert any("SPSS weights the rows of this file by column 'w'" in str(each.message) for each in caught)
    assert pmc.read(io.BytesIO(data), count="w").n_units == 51


def test_a_transport_file_with_several_data_sets(written):
    data = written("xport", {"time": DAYS}).read_bytes()
    with pytest.raises(pmc.DataError, match="2 SAS data sets"):
        pmc.read(io.BytesIO(data + data[240:]))


def test_a_wrong_encoding_is_not_damage(written):
    path = written("sav", {"time": DAYS, "site": ["Köln"] * 5})
    for encoding in ("ascii", "no-such"):
        with pytest.raises(pmc.DataError, match="does not fit the encoding"):
            pmc.read(path, encoding=encoding)
