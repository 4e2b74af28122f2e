"""A fit predicts for the table that it was fitted to."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pymixcens as pmc

pytestmark = pytest.mark.ignoring("few-failures")

UNITS = pd.DataFrame({"time": [5, 8, 9, 12, 20, 25, 30, 31, 7, 14, 18, 40], "status": [1, 0, 1, 1] * 3})


def fitted(term, name, cells, **options):
    frame = UNITS.copy()
    frame[name] = cells * 4
    return pmc.fit(f"Surv(time, status) ~ {term}", data=frame, k=1, **options), frame


@pytest.mark.parametrize(
    ("term", "name", "cells", "options"),
    [
        ("my.load", "My Load", [1, 2, 4], {}),
        (".", 7, [1, 2, 4], {}),
        ("x", "x", ["1,5", "2", " 4,25"], {}),
        ("x", "x", ["1,500", "2,250", "4,125"], {"decimal": ","}),
        ("x", "x", ["1,500", "2,250", "4,125"], {"decimal": "."}),
        ("x", "X", ["1.1", "1.10", "007"], {}),
        ("x", "x", ["2020-01-01", "2020-02-01", "2020-03-01"], {}),
        ("x", "x", list(pd.period_range("2020-01", periods=3, freq="M")), {}),
        ("x", "x", list(pd.interval_range(0, 3)), {}),
        ("x", "x", ["true", " False", "TRUE"], {}),
        ("x", "x", ["1: low", "2: high", "3: none"], {}),
        ("x", "x", ["1: low", 2.0, 4.0], {}),
        ("x", "x", ["-", "+", "++"], {}),
        ("ifelse(is.na(x), 0, x)", "x", ["?", "2", "4"], {}),
        ("ifelse(is.na(x), 'none', x)", "x", [None, "a", "b"], {}),
        ("I(!is.na(x) & x)", "x", [None, True, False], {}),
    ],
)
def test_new_rows_are_found_and_read_as_the_fitted_ones(term, name, cells, options, tmp_path):
    fit, frame = fitted(term, name, cells, **options)
    assert fit.sample.n_units == 12
    expected = fit.predict(fit.sample.covariates, [10], level=None).to_numpy()
    assert np.ptp(expected) > 0
    fit.save(tmp_path / "fit.json")
    before = frame.copy()
    for each in (fit, pmc.load(tmp_path / "fit.json")):
        assert_allclose(each.predict(frame, [10], level=None), expected)
        assert_allclose(each.predict(frame.head(1), [10], level=None), expected[:1])
        assert each.distribution_for({name: cells[0]}).sf(10) == pytest.approx(expected[0, 0])
        fleet = frame[frame["status"] == 0].drop(columns="status")
        assert_allclose(each.forecast(5, fleet=fleet, level=None), fit.forecast(5, level=None))
    pd.testing.assert_frame_equal(frame, before)


def test_another_column_or_another_code_is_not_taken_for_a_covariate():
    fit, frame = fitted("TIME", "TIME", [1, 2, 4])
    with pytest.raises(pmc.DataError, match="needs the covariate 'TIME'"):
        fit.predict(frame[["time"]], [10])
    with pytest.raises(pmc.DataError, match="did not have"):
        fitted("x", "x", ["1.1", "1.2", "2"])[0].predict({"x": "1.10"}, [10])
    with pytest.raises(pmc.DataError, match="several levels spell"):
        fitted("x", "x", ["1.1", "1.10", "2"])[0].predict({"x": 1.1}, [10])


def test_a_value_is_missed_only_where_a_term_lacks_one():
    frame = UNITS.assign(on=[0, 1] * 6, x=[np.nan, 2, 4] * 4)
    fit = pmc.fit("Surv(time, status) ~ ifelse(on, x, 0)", data=frame, k=1, missing="drop")
    assert frame.index.difference(fit.sample.index).tolist() == [3, 9]
    with pytest.raises(pmc.DataError, match="'x' is missing in rows 3, 9"):
        fit.predict(frame, [10])
    assert pmc.Lifetimes.from_frame(frame, "Surv(time, status) ~ is.na(x) + x", missing="drop").dropped == 4
    assert pmc.fit("Surv(time, status) ~ 1", data=frame, k=1, spread="~ is.na(x)").sample.n_units == 12


def test_an_arrow_dictionary_keeps_its_order():
    arrow = pytest.importorskip("pyarrow")
    dose = arrow.DictionaryArray.from_arrays([0, 1] * 6, ["low", "high"])
    frame = UNITS.assign(dose=pd.arrays.ArrowExtensionArray(dose))
    fit = pmc.fit("Surv(time, status) ~ dose", data=frame, k=1)
    assert "location_1:dosehigh" in fit.coefficients().index
    assert len(fit.predict(frame, [10])) == 12


def test_arrays_keep_the_rows_that_a_formula_fills_in():
    given = {"covariates": {"x": [np.nan, 2, 4] * 4}, "spread": "~ is.na(x)", "missing": "drop"}
    assert pmc.fit(UNITS["time"], UNITS["status"], k=1, **given).sample.n_units == 12
