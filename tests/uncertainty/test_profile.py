"""Profile bounds where the likelihood is far from quadratic, against likelihoods that are written out here."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import pymixcens as pmc
from pymixcens.uncertainty import profile_climb
from tests.support import profiles
from tests.support.codes import warns

pytestmark = pytest.mark.ignoring("unsupported-component")
CUTOFF = stats.chi2.ppf(0.95, 1) / 2
LUNG = pd.read_csv(Path(__file__).parents[1] / "reading/files/examples/lung.csv")


def overlapping(seed):
    rng = np.random.default_rng(seed)
    life = np.where(rng.random(120) < 0.25, 40 * rng.weibull(3, 120), 110 * rng.weibull(3, 120))
    limit = rng.uniform(0, 300, 120)
    return pmc.fit(np.minimum(life, limit), life <= limit)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.ignoring("rival-maximum")
def test_levels_nest_on_overlapping_components(seed):
    fit = overlapping(seed)
    outward = np.array([fit.confint("profile", level=level) for level in (0.8, 0.9, 0.95)]) * [-1, 1]
    assert (outward[1:] >= outward[:-1]).all()


@pytest.mark.ignoring("rival-maximum")
def test_an_independent_optimiser_accepts_each_end_and_gets_no_further():
    fit = overlapping(1)
    with np.errstate(all="ignore"):
        region = profiles.Region(fit, np.random.default_rng(0), starts=6)
        tally = profiles.compare(region, profiles.our_ends(fit, 0.95)[: len(profiles.NAMES)])
    assert +tally == {"finite ends": 10}


def test_every_value_is_accepted_once_the_test_accepts_one_component():
    fit = pmc.fit(LUNG["time"], LUNG["status"] == 2)
    assert fit.loglik - pmc.fit(fit.sample, k=1).loglik < CUTOFF
    assert fit.confint("profile").to_numpy().tolist() == [[0, 1], [0, np.inf], [0, np.inf]] * 2


def test_the_median_of_lung_has_both_bounds():
    single, double = (pmc.fit(LUNG["time"], LUNG["status"] == 2, k=k) for k in (1, 2))
    time, failed = single.sample.time, single.sample.event
    ends = single.band(0.5, "quantile", method="profile").iloc[0, 1:].to_numpy()
    for median in ends:

        def fall(shape, median=median):
            law = stats.weibull_min(shape, scale=median / np.log(2) ** (1 / shape))
            return single.loglik - np.where(failed, law.logpdf(time), law.logsf(time)).sum()

        assert optimize.minimize_scalar(fall, bounds=(0.5, 3)).fun == pytest.approx(CUTOFF, abs=1e-4)
    upper = double.band(0.5, "quantile", method="profile")["upper"].item()
    with np.errstate(all="ignore"):
        region, log_median = profiles.Region(double, np.random.default_rng(0), starts=0), profiles.QUANTITIES[-1]
        starts = np.log(double.maxima.query("status == 'ok'")[profiles.NAMES].to_numpy())
        starts[:, 0] = special.logit(np.exp(starts[:, 0]))
        assert [region.accepts(log_median, np.log(upper * ratio), starts) for ratio in (1, 1.005)] == [True, False]


def test_a_bound_far_from_the_estimate_is_not_taken_for_infinity():
    fit = pmc.fit([3, 40, 100], [1, 1, 0], count=[1, 1, 5000], k=1)
    log_scale = np.log(fit.confint("profile")["upper"]["scale_1"])

    def fall(shape):
        z = shape * (np.log([3, 40, 100]) - log_scale)
        return fit.loglik - (np.log(shape / np.array([3, 40])) + z[:2]).sum() + np.exp(z) @ [1, 1, 5000]

    assert log_scale > 100
    assert optimize.minimize_scalar(fall, bounds=(0.01, 0.2)).fun == pytest.approx(CUTOFF, abs=1e-3)


@pytest.mark.parametrize("lump", ["cured", "dead_on_arrival"])
def test_a_quantile_is_out_of_reach_only_as_far_as_the_weight_allows(lump):
    life = np.append(5 * np.random.default_rng(4).weibull(2, 120), np.full(40, 30 if lump == "cured" else 0))
    fit = pmc.fit(life, life < 30, family=["weibull", lump])
    least, most = fit.confint("profile").loc["weight_2"]
    assert 0.15 < least < 0.25 < most < 0.35
    shares = np.array([least - 0.01, least + 0.01, most - 0.01, most + 0.01])
    ends = fit.band(1 - shares if lump == "cured" else shares, "quantile", method="profile")[["lower", "upper"]]
    near, far = ends.to_numpy().T[:: 1 if lump == "cured" else -1]
    edge = np.inf if lump == "cured" else 0
    assert ((near == edge).tolist(), (far == edge).tolist()) == ([True, False, False, False], [True, True, True, False])
    share_at_bound = fit.band(near[1], "sf" if lump == "cured" else "cdf", method="profile")["lower"].item()
    assert share_at_bound == pytest.approx(shares[1], abs=1e-4)


@pytest.mark.ignoring("rival-maximum")
def test_a_prior_keeps_every_weight_inside_its_range():
    ends = pmc.fit(LUNG["time"], LUNG["status"] == 2, prior="weak").confint("profile")
    assert 0 < ends["lower"]["weight_1"] < ends["upper"]["weight_1"] < 1


def test_a_profile_that_cannot_be_followed_gives_nan_and_names_the_end(monkeypatch):
    fit = pmc.fit([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], family="exponential", k=1)
    whole, derivatives = fit.band(5, method="profile"), profile_climb.derivatives

    def broken_at_high_rates(model, rows, state):
        height, *rest = derivatives(model, rows, state)
        return np.where(model.natural(state)[:, 1] > 0.1, np.nan, height), *rest

    monkeypatch.setattr(profile_climb, "derivatives", broken_at_high_rates)
    with warns("lost-profile", match=r"upper end of rate_1, which lies beyond 0\.09"):
        assert fit.confint("profile").loc["rate_1"].isna().tolist() == [False, True]
    with warns("lost-profile", match="to the lower end of sf at 5,"):
        np.testing.assert_allclose(fit.band(5, method="profile"), whole * [1, np.nan, 1])


@pytest.mark.ignoring("narrow-wald")
def test_a_quantile_that_a_unit_s_cure_fraction_hides_is_bounded_as_that_fraction_is():
    rng = np.random.default_rng(0)
    arm = np.arange(300) % 2
    life = np.where(rng.random(300) < 0.2 + 0.2 * arm, np.inf, rng.weibull(1.5, 300))
    table = {"time": np.minimum(life, 6), "status": life < 6, "arm": arm}
    fit = pmc.fit("Surv(time, status) ~ arm", data=table, family=["weibull", "cured"], mixing="~ arm")
    unit = {"covariates": {"arm": 1}}
    most = fit.band(np.inf, "cdf", method="profile", **unit)["upper"].item()
    near = fit.band([most - 0.002, most + 0.002], "quantile", method="profile", **unit)
    assert np.isinf(near["estimate"]).all()
    assert np.isfinite(near["lower"]).tolist() == [True, False]
    # At the end of the quantile's interval, the share failed has its own end.
    reached = fit.band(near["lower"].iloc[0], "cdf", method="profile", **unit)["upper"].item()
    assert reached == pytest.approx(most - 0.002, abs=1e-4)

    least = fit.band(np.inf, "cdf", **unit)["lower"].item()
    assert np.isfinite(fit.band([least - 0.002, least + 0.002], "quantile", **unit)["upper"]).tolist() == [True, False]
