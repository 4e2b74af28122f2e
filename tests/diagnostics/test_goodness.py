import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens.diagnostics.goodness import distances
from tests.support.codes import warns
from tests.support.designs import two_weibulls

BEARINGS = pmc.datasets.load("ball_bearings")
UNIT = pmc.Component("exponential", rate=1)


def test_on_a_complete_sample_the_distances_and_the_test_are_scipys():
    fit = pmc.fit(pmc.schemes.TypeII(r=15).censor(BEARINGS), k=1)
    theirs, ours = stats.kstest(BEARINGS.time, fit.cdf), fit.ks_test(BEARINGS.time)
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.pvalue))
    assert distances(fit._laws, BEARINGS)[1] == pytest.approx(stats.cramervonmises(BEARINGS.time, fit.cdf).statistic)
    assert fit.ks_test([30, 60], count=[2, 3]) == fit.ks_test([60, 30, 60, 30, 60])
    with pytest.raises(pmc.DataError, match="censored or truncated"):
        fit.ks_test(fit.sample)


def test_with_censoring_and_late_entry_the_distances_are_from_the_kaplan_meier():
    sample = pmc.Lifetimes([2, 2.5, 3, 4], [1, 0, 1, 0], entry=[1, 1, 2.2, 1])  # 3 at risk at time 2, and 2 at time 3
    grid = np.linspace(1, 4, 300_001)
    fitted = -np.expm1(1 - grid)
    gap = np.select([grid >= 3, grid >= 2], [2 / 3, 1 / 3]) - fitted
    np.testing.assert_allclose(
        distances(UNIT._laws, sample), [abs(gap).max(), 4 * np.trapezoid(gap**2, fitted)], rtol=1e-4
    )


def test_grouped_failures_are_compared_only_at_the_inspections():
    sample = pmc.schemes.Inspection([np.log(2), np.log(4)]).observed([50, 25], n=100)
    np.testing.assert_allclose(distances(UNIT._laws, sample), 0, atol=1e-12)


@pytest.mark.ignoring("lack-of-fit")
def test_the_test_rejects_the_wrong_model_and_not_the_right_one():
    sample = pmc.Lifetimes(*two_weibulls(300, np.random.default_rng(1)))
    wrong, right = (pmc.fit(sample, k=k).goodness_of_fit(49) for k in (1, 2))
    assert wrong.table["p_value"].tolist() == [0.02, 0.02]
    assert (right.table["p_value"] > 0.05).all()
    assert "49 ok; 0 left out" in repr(right)


def test_overlapping_intervals_are_refused_and_heavy_ties_are_warned_of():
    overlapping = pmc.Lifetimes.from_intervals([1, 2, 0, 5, 4], [3, 4, 2, 6, None])
    with pytest.raises(pmc.DataError, match="overlap"):
        pmc.fit(overlapping, k=1).goodness_of_fit()
    with warns("coarse-grid", match="lie on a grid of 1"):
        rounded = pmc.fit([1, 2, 3], count=[10] * 3, k=1)
    with warns("tied-times", match="30 exact failures share only 3 times"):
        rounded.goodness_of_fit(5)


def test_residuals_start_at_entry_keep_the_index_and_add_up_to_the_failures():
    frame = pd.DataFrame({"t": [3, 5, 8, 12, 20], "d": [1, 1, 0, 1, 0], "in": [0, 2, 1, 0, 9]}, index=list("edcba"))
    residuals = pmc.fit("t", "d", entry="in", data=frame, k=1).residuals()
    assert (residuals.index.tolist(), residuals["event"].tolist()) == (list("edcba"), [1, 1, 0, 1, 0])
    assert residuals["residual"].sum() == pytest.approx(3)  # the likelihood equation of a Weibull's scale
    fit = pmc.fit(pmc.Lifetimes.from_intervals([0, 2, 4], [2, 4, None]), family="exponential", k=1)
    rate = fit.components[0].params["rate"]
    np.testing.assert_allclose(fit.residuals()[["left", "right"]] / rate, [[0, 2], [2, 4], [4, np.inf]])
