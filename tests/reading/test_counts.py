"""Fractional counts are case weights: each function takes them rightly, or refuses them."""

import io

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import warns

TIME, EVENT = [3, 5, 5, 9, 11, 14], [1, 1, 0, 1, 0, 1]
TENTHS = np.array([1, 2, 3, 7, 1, 3])
WEIGHTED = pmc.Lifetimes(TIME, EVENT, count=TENTHS / 10)


def test_counts_are_floats_only_if_any_is_fractional():
    assert (WEIGHTED.n_units, WEIGHTED.n_failures) == pytest.approx((1.7, 1.3))
    assert str(WEIGHTED) == "1.7 units in 6 rows; 1.3 failures, 0.4 right-censored"
    whole = pmc.Lifetimes(TIME, EVENT, count=TENTHS * 100.0)
    assert (whole.count.dtype, type(whole.n_units), type(whole.n_failures)) == (np.int64, int, int)
    assert str(whole) == "1,700 units in 6 rows; 1,300 failures, 400 right-censored"


def test_only_a_named_column_may_be_fractional():
    frame = {"time": TIME, "status": EVENT, "count": TENTHS / 10}
    with pytest.raises(pmc.DataError, match=r'not a whole number in rows 0.*count="count"'):
        pmc.Lifetimes.from_frame(frame)
    assert pmc.Lifetimes.from_frame(frame, count="count").count.tolist() == WEIGHTED.count.tolist()


def test_thousands_that_could_be_weights_warn():
    lines = "time;status;w\n3;1;1,250\n5;0;2\n"
    with warns("decimal-mark", match="'1,250', which is read as thousands"):
        assert pmc.read(io.StringIO(lines), count="w").n_units == 1252
    assert pmc.read(io.StringIO(lines), count="w", decimal=",").n_units == 3.25


@pytest.mark.parametrize("entry", [None, [0, 1, 0, 4, 4, 6]])
def test_the_curves_take_weights_as_frequencies(entry):
    for curve in (pmc.nelson_aalen, pmc.kaplan_meier):
        tenths, whole = (curve(TIME, EVENT, count=count, entry=entry).summary() for count in (TENTHS / 10, TENTHS))
        np.testing.assert_allclose(tenths["estimate"], whole["estimate"], rtol=1e-12)
        np.testing.assert_allclose(tenths["at_risk"], whole["at_risk"] / 10)

    def spread(table):
        return np.log(np.log(table["lower"].iloc[:-1]) / np.log(table["estimate"].iloc[:-1]))

    np.testing.assert_allclose(spread(tenths.iloc[:-1]), spread(whole.iloc[:-1]) * np.sqrt(10))


@pytest.mark.parametrize(
    "function",
    [
        pmc.fit_semiparametric,
        pmc.kernel_hazard,
        pmc.fit_shifted_exponential,
        pmc.schemes.RandomCensoring((0, 20)).observed,
        lambda sample: pmc.schemes.TypeII(r=2).censor(sample._take(sample.event)),
    ],
)
def test_what_needs_whole_units_refuses_weights(function):
    with pytest.raises(pmc.DataError, match=r"count is fractional in rows 0 \(0.1\).*needs whole units"):
        function(WEIGHTED)
