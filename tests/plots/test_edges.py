"""What lies at the edge of a frame, or is costly to draw."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import pymixcens as pmc


def axes():
    return Figure().subplots()


def test_a_ratio_beyond_the_frame_has_an_arrow():
    rng = np.random.default_rng(0)
    load = rng.normal(size=50)
    table = {"time": np.exp(load) * rng.weibull(3, 50), "load": load / 100}
    ax = pmc.fit("Surv(time) ~ load", data=table, k=1).plot("coefficients", ax=axes())
    (arrow,) = (line for line in ax.lines if line.get_marker() == ">")
    assert 1e4 < arrow.get_xdata()[0] < ax.get_xlim()[1]


@pytest.mark.ignoring("narrow-wald")
def test_the_wald_band_has_no_spike_at_a_threshold():
    fit = pmc.fit(90 + 90 * np.random.default_rng(0).weibull(1.6, 70), family="weibull3", k=1)
    threshold = fit.components[0].params["threshold"]
    assert fit.band(threshold + 0.05, "cdf")["upper"].item() > 0.9
    ax = fit.plot("probability", ax=axes(), time_range=(threshold - 1, 300))
    corners = np.concatenate([path.vertices for band in ax.collections for path in band.get_paths()])
    assert corners[corners[:, 0] < threshold + 3, 1].max() < 0.1


@pytest.mark.parametrize("estimate", [pmc.kaplan_meier, pmc.turnbull])
def test_a_plateau_is_drawn_above_zero_unless_few_fail(estimate):
    def bottom(survivors):
        return estimate([1, 2, 9], [1, 1, 0], count=[100, 100, survivors]).plot(axes()).get_ylim()[0]

    assert bottom(100) <= 0
    assert bottom(10_000) > 0.9


def test_a_kernel_hazard_marks_its_failures():
    (rug,) = pmc.kernel_hazard([2, 4, 6, 8], [1, 0, 1, 1], bandwidth=2).plot(axes()).collections
    assert [segment[0, 0] for segment in rug.get_segments()] == [2, 6, 8]


def test_a_covariate_with_values_that_the_formula_fills_in_is_drawn():
    random = np.random.default_rng(0)
    table = {"time": random.weibull(2, 60), "x": np.where(np.arange(60) % 4, random.normal(size=60), np.nan)}
    fit = pmc.fit("Surv(time) ~ ifelse(is.na(x), 0, x)", data=table, k=1)
    assert "x = NA" in [text.get_text() for text in fit.plot().get_legend().get_texts()]
    assert np.isfinite(fit.plot(kind="life").get_xlim()).all()
