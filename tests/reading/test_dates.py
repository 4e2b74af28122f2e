"""Dates with and without a zone."""

import datetime

import pandas as pd
import pytest

import pymixcens as pmc
from tests.support.codes import warns

# Berlin's clocks went forward on 28 March 2021.
START = pd.Series(pd.to_datetime(["2021-03-20", "2021-03-20"]))
END = pd.Series(pd.to_datetime(["2021-03-22", None]))
FORMS = {
    "zoned": lambda days: days.dt.tz_localize("Europe/Berlin"),
    "zoned objects": lambda days: days.dt.tz_localize("Europe/Berlin").astype(object),
    "plain": lambda days: days,
    "text": lambda days: days.dt.strftime("%Y-%m-%d"),
}


@pytest.mark.parametrize("zoned", ["zoned", "zoned objects"])
@pytest.mark.parametrize("other", FORMS)
@pytest.mark.parametrize("last", ["2021-03-30", datetime.date(2021, 3, 30), "2021-03-29 22:00Z"])
def test_a_plain_date_is_in_the_zone_of_the_others(zoned, other, last):
    if "Z" in str(last):
        other = zoned
    for first, second in ((zoned, other), (other, zoned)):
        frame = pd.DataFrame({"start": FORMS[first](START), "end": FORMS[second](END)})
        assert pmc.Lifetimes.from_frame(frame, censor_date=last).time == pytest.approx([2, 10 - 1 / 24])
        assert pmc.Lifetimes.from_frame(frame.head(1), "Surv(end - start)").time == pytest.approx([2])


def test_a_midnight_that_the_clocks_skipped_is_the_start_of_that_day():
    start = pd.to_datetime(["2018-11-01"]).tz_localize("America/Sao_Paulo")
    assert pmc.Lifetimes.from_frame({"start": start, "end": ["2018-11-04"]}).time == pytest.approx([3])


def test_among_several_offsets_the_nearest_is_taken_with_a_warning():
    frame = {"start": ["2021-01-01 00:00+01:00", "2021-07-01 00:00+02:00"], "end": ["2021-01-03", "2021-07-05"]}
    with warns("time-zone"):
        assert pmc.Lifetimes.from_frame(frame).time == pytest.approx([2, 4])
