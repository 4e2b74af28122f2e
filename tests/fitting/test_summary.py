import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.fitting.summary import summary_of
from pymixcens.likelihood import rows
from tests.support.designs import two_weibulls


@pytest.mark.parametrize("digits", [0, 12], ids=["tied", "distinct"])
def test_a_summary_of_many_blocks_equals_the_plain_sums(monkeypatch, digits):
    monkeypatch.setattr(rows, "BLOCK_ROWS", 7)
    rng = np.random.default_rng(1)
    time, event = two_weibulls(300, rng)
    entry, time = (time * rng.random(300)).round(digits), time.round(digits) + 1
    summary = summary_of(rows.rows_of(pmc.Lifetimes(time, event, entry=entry)))

    failures, deaths = np.unique(time[event == 1], return_counts=True)
    at_risk = ((entry < failures[:, None]) & (failures[:, None] <= time)).sum(axis=1)
    np.testing.assert_array_equal(summary.at_risk, at_risk)
    logs = np.log(time)
    moments = [logs.mean(), logs.std(), logs[event == 1].std()]
    np.testing.assert_allclose([summary.location, summary.width, summary.spread], moments)

    failed = np.r_[0, 1 - np.cumprod(1 - deaths / (at_risk + 0.5))]
    shares, ranks = np.r_[0, (failed[1:] + failed[:-1]) / 2, failed[-1]], np.r_[0, summary.ranks, 1]
    asked = np.r_[ranks[:3], 1, rng.random(5)]
    np.testing.assert_allclose(summary.share(asked), np.interp(asked, ranks, shares))


def test_equal_times_have_no_width_of_rounding_error():
    summary = summary_of(rows.rows_of(pmc.Lifetimes([0.7, 0.7], [1, 0], count=[3, 4])))
    assert (summary.width, summary.spread) == (1, 1)
