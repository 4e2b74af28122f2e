import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import pymixcens as pmc
from pymixcens.cli import main
from tests.support.codes import VERDICTS

OPTIONS = {"draws": 500, "prior": {"shape_1": stats.lognorm(0.2, scale=2)}, "seed": 3}


@pytest.fixture(scope="module")
def fit():
    return pmc.fit(pmc.datasets.load("ball_bearings"), k=1)


def test_the_method_bayes_is_the_draws(fit):
    draws, fleet = fit.draws(**OPTIONS), {"age": 20, "count": 100}
    pd.testing.assert_frame_equal(fit.confint("bayes", **OPTIONS), draws.confint())
    pd.testing.assert_frame_equal(fit.band(50, method="bayes", **OPTIONS), draws.band(50))
    pd.testing.assert_frame_equal(
        fit.forecast(9, fleet=fleet, method="bayes", **OPTIONS), draws.forecast(9, fleet=fleet)
    )
    assert not draws.estimates.equals(fit.draws(**OPTIONS | {"seed": 4}).estimates)
    assert "shape_1 ~ lognorm(0.2, scale=2); weak for the others" in repr(draws)


def test_another_methods_options_are_refused(fit):
    for call in (
        lambda: fit.confint("bayes", replicates=99),
        lambda: fit.band(50, method="bootstrap", draws=500),
        lambda: fit.forecast(9, fleet=[20], prior=OPTIONS["prior"]),
    ):
        with pytest.raises(pmc.OptionError, match="does not apply to method="):
            call()


def test_a_boundary_fit_has_bounds_and_a_band():
    with pmc.ignoring(*VERDICTS):
        fit = pmc.fit(pmc.datasets.load("ball_bearings"), family=["weibull", "cured"])
    draws = fit.draws()
    assert fit.status == "boundary"
    assert draws.confint().loc["weight_2", "upper"] == pytest.approx(stats.beta(1, 24).ppf(0.975), rel=0.15)
    assert "95% upper" in repr(draws)
    legend = draws.plot(ax=Figure().subplots()).get_legend()
    assert "95% pointwise band (bayes)" in [each.get_text() for each in legend.get_texts()]


def test_a_saved_fit_gives_the_command_line_the_same_bounds(fit, tmp_path):
    saved, output = str(tmp_path / "fit.json"), str(tmp_path / "out.csv")
    fit.save(saved)
    assert main(["predict", saved, "--at", "50", "--interval", "bayes", "--seed", "2", "--output", output]) == 0
    expected = fit.band(50, method="bayes", seed=2)
    assert np.allclose(pd.read_csv(output)[list(expected)], expected, rtol=1e-4)
