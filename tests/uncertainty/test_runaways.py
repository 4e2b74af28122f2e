"""Likelihood ratios where a level, or the whole sample, has no failure."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymixcens as pmc
from tests.support.codes import warns

CRITICAL = stats.chi2.ppf(0.95, 1)


@pytest.mark.parametrize(("family", "empty"), [("weibull", "a"), ("lognormal", "c"), ("exponential", "b")])
def test_a_level_without_failures_has_a_test_and_profile_bounds(family, empty, tmp_path):
    lot = np.repeat(["a", "b", "c"], 30)
    life = np.where(lot == empty, np.inf, 12 * np.random.default_rng(0).weibull(2, 90))
    data = pd.DataFrame({"t": np.minimum(life, 10), "e": life < 10, "lot": lot})

    def fit(terms, rows=data, **options):
        return pmc.fit(f"Surv(t, e) ~ {terms}", data=rows, family=family, k=1, **options)

    with warns("boundary"):
        fit("lot").save(tmp_path / "fit.json")
    whole, pooled, others = pmc.load(tmp_path / "fit.json"), fit("1"), fit("lot", data[lot != empty])
    assert whole.anova(pooled)["statistic"].iloc[1] == pytest.approx(2 * (others.loglik - pooled.loglik))
    bounds = whole.predict({"lot": [empty]}, 10, method="profile").iloc[0]
    assert [bounds["lower"], bounds["upper"]] == pytest.approx([np.exp(-CRITICAL / 2 / 30), 1], abs=1e-5)
    name = "location_1:lotb" if empty == "a" else f"location_1:lot{empty}"
    ends = whole.confint("profile").loc[name]
    (finite,) = ends[np.isfinite(ends)]
    assert 2 * (whole.loglik - fit("lot", fixed={name: finite}).loglik) == pytest.approx(CRITICAL, abs=0.01)
    with pytest.raises(pmc.FitError, match="profile bounds still hold"):
        whole.confint("wald")


def test_an_exponential_law_without_failures_has_its_exact_bound():
    with warns("boundary", match="hazard is constant"):
        fit = pmc.fit([50, 200], [0, 0], count=[4, 1], family="exponential", k=1)
    assert fit.confint(level=0.9).loc["rate_1"].tolist() == pytest.approx([0, -np.log(0.1) / 400])
    with pytest.raises(pmc.DataError, match="no failures"):
        pmc.select([50, 200], [0, 0])
