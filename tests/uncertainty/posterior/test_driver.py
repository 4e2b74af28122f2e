"""Draws against closed forms and quadrature."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens.fitting.spikes import NEEDLE
from tests.support.codes import VERDICTS, warns
from tests.support.designs import two_weibulls

rng = np.random.default_rng


def quiet_fit(*data, **options):
    with pmc.ignoring(*VERDICTS, "coarse-grid", "heap", "tied-times", "outlier"):
        return pmc.fit(*data, **options)


def assert_follows(draws, name, cdf):
    """Kolmogorov's distance, at its 0.1% point for the size that the draws claim."""
    assert stats.kstest(draws.estimates[name], cdf).statistic < 1.95 / np.sqrt(draws.effective_size)


def assert_matches_grid(draws, log_density, **axes):
    mass = np.exp(log_density - log_density.max())
    for place, (name, values) in enumerate(axes.items()):
        own = np.moveaxis(mass, place, 0).reshape(len(values), -1).sum(axis=1) / mass.sum()
        assert_follows(draws, name, lambda x, values=values, own=own: np.interp(x, values, own.cumsum() - own / 2))


def weibull_loglik(time, event, shape, scale):
    return sum(
        e * np.log(shape / t * (t / scale) ** shape) - (t / scale) ** shape for t, e in zip(time, event, strict=True)
    )


def test_an_exponential_rate_has_its_conjugate_posterior():
    fit = quiet_fit([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], entry=[0, 1, 2, 0, 5], family="exponential", k=1)
    draws = fit.draws(4000, prior={"rate_1": stats.gamma(2, scale=1 / 10)})
    assert_follows(draws, "rate_1", stats.gamma(2 + 3, scale=1 / (10 + 40)).cdf)


def test_without_failures_the_posterior_and_the_forecast_have_closed_forms():
    fit = quiet_fit([10.0] * 4, [0] * 4, family="exponential", k=1)
    draws = fit.draws(4000, prior={"rate_1": stats.gamma(2, scale=1 / 60)})
    assert_follows(draws, "rate_1", stats.gamma(2, scale=1 / 100).cdf)
    ends = draws.forecast(0.01, fleet={"age": 0, "count": 100_000}, level=0.9)[["lower", "upper"]]
    assert ends.to_numpy()[0] == pytest.approx(stats.nbinom(2, 100 / 1100).ppf([0.05, 0.95]), rel=0.05, abs=1)
    with warns("strong-prior"):
        fit.draws()


def test_a_weibull_matches_quadrature():
    time, event = [2, 3, 7, 9, 10, 10, 10], [1, 1, 1, 1, 0, 0, 0]
    prior = {"shape_1": stats.gamma(3, scale=0.7), "scale_1": stats.uniform(5, 35)}
    shapes, scales = np.linspace(0.02, 8, 400), np.linspace(5.02, 39.98, 875)
    density = weibull_loglik(time, event, shapes[:, None], scales) + prior["shape_1"].logpdf(shapes[:, None])
    draws = quiet_fit(time, event, k=1).draws(4000, prior=prior)
    assert_matches_grid(draws, density, shape_1=shapes, scale_1=scales)


def test_a_cure_model_matches_quadrature():
    time, survivors = rng(1).uniform(0, 1, 12), 20
    fit = quiet_fit([*time, *[1.2] * survivors], [1] * 12 + [0] * survivors, family=["exponential", "cured"])
    prior = {"weight_2": stats.beta(2, 3), "rate_1": stats.lognorm(1)}
    cured, rates = np.linspace(0.001, 0.999, 500)[:, None], np.linspace(0.005, 9, 900)
    density = 12 * np.log((1 - cured) * rates) - rates * time.sum()
    density += survivors * np.log(cured + (1 - cured) * np.exp(-1.2 * rates))
    density += prior["weight_2"].logpdf(cured) + prior["rate_1"].logpdf(rates)
    assert_matches_grid(fit.draws(4000, prior=prior), density, weight_2=cured[:, 0], rate_1=rates)


def test_an_uncentred_intercept_and_a_slope_have_their_normal_posterior():
    x = rng(2).normal(5, 2, 12)
    y, design = 1 + 0.3 * x + rng(3).normal(0, 0.5, 12), np.c_[np.ones(12), x]
    fit = quiet_fit("Surv(t) ~ x", data={"t": np.exp(y), "x": x}, family="lognormal", k=1, fixed={"sdlog_1": 0.5})
    draws = fit.draws(4000, prior={"meanlog_1": stats.norm(0, 0.4), "location_1:x": stats.norm(0.1, 0.2)})
    covariance = np.linalg.inv(design.T @ design / 0.25 + np.diag([0.4**-2, 0.2**-2]))
    means = covariance @ (design.T @ y / 0.25 + [0, 0.1 / 0.2**2])
    for name, mean, variance in zip(["meanlog_1", "location_1:x"], means, np.diag(covariance), strict=True):
        assert_follows(draws, name, stats.norm(mean, np.sqrt(variance)).cdf)


def test_two_peaks_have_their_own_shares():
    logs = np.r_[
        stats.norm(0, 2).ppf(np.linspace(0.02, 0.98, 30)), np.linspace(-2.1, -1.9, 7), np.linspace(1.85, 2.15, 8)
    ]
    fixed = {"meanlog_1": 0, "sdlog_1": 2, "sdlog_2": 0.1}
    prior = {"meanlog_2": stats.norm(0, 3), "weight_2": stats.uniform()}
    draws = quiet_fit(np.exp(logs), family="lognormal", fixed=fixed).draws(4000, prior=prior)
    weights, means = np.linspace(0.001, 0.999, 500)[:, None], np.linspace(-9, 9, 3601)
    density = prior["meanlog_2"].logpdf(means) + sum(
        np.log((1 - weights) * stats.norm.pdf(each, 0, 2) + weights * stats.norm.pdf(each, means, 0.1)) for each in logs
    )
    assert 0.1 < (draws.estimates["meanlog_2"] > 0).mean() < 0.9
    assert_matches_grid(draws, density, weight_2=weights[:, 0], meanlog_2=means)


def test_components_that_can_swap_match_quadrature_in_the_fits_order():
    time = np.r_[rng(4).exponential(1, 12), rng(5).exponential(4, 12)]
    prior = {"weight_1": stats.beta(2, 2), "rate_1": stats.lognorm(1), "rate_2": stats.lognorm(1, scale=2)}
    weights, rates = np.linspace(0.005, 0.995, 100), np.geomspace(0.01, 50, 170)
    weight, first, second = np.ix_(weights, rates, rates)
    density = sum(
        np.log(weight * first * np.exp(-first * t) + (1 - weight) * second * np.exp(-second * t)) for t in time
    )
    density += prior["weight_1"].logpdf(weight) + prior["rate_1"].logpdf(first) + prior["rate_2"].logpdf(second)
    density += np.log(first * second * np.maximum(np.heaviside(first - second, 0.5), 1e-300))
    draws = quiet_fit(time, family="exponential").draws(4000, prior=prior)
    assert_matches_grid(draws, density, weight_1=weights, rate_1=rates, rate_2=rates)


@pytest.mark.parametrize("family", ["weibull", "normal", "gompertz", "weibull3", ["lognormal", "exponential"]])
def test_no_unit_of_time_or_of_a_covariate_is_special(family):
    x = rng(6).normal(size=25)
    time = (1 + rng(7).weibull(3, 25)) * np.exp(0.1 * x)

    def ends(hour, metre, *levels):
        data = {"t": time * hour, "x": (x + 3) * metre}
        fit = quiet_fit("Surv(t) ~ x", data=data, family=family, **({"k": 1} if isinstance(family, str) else {}))
        band = partial(fit.draws().band, [0.05, 0.5], "quantile", covariates={"x": 4 * metre})
        return [band(level=level)[["lower", "upper"]].to_numpy() * [-1, 1] / hour for level in levels]

    (narrower, wider), (rescaled,) = ends(1, 1, 0.72, 0.88), ends(3600, 1e-3, 0.8)  # by 3 standard errors or more
    assert ((narrower < rescaled) & (rescaled < wider)).all()


def test_tied_failures_give_no_spike():
    time = np.r_[100 * rng(8).weibull(2, 60), [50.0] * 10]
    shapes = quiet_fit(time).draws(1000).estimates[["shape_1", "shape_2"]]
    assert shapes.max(axis=1).median() < 1 / NEEDLE  # the likelihood alone would run the shape to infinity


@pytest.mark.parametrize(("rows", "slopes"), [(30_000, 0), (10_000, 20)])
def test_a_large_sample_gives_walds_intervals(rows, slopes):
    if slopes:
        x = pd.DataFrame(rng(9).normal(size=(rows, slopes))).add_prefix("x")
        data = x.assign(t=rng(10).weibull(2, rows) * np.exp(0.1 * x.sum(axis=1)))
        fit = quiet_fit(f"Surv(t) ~ {' + '.join(x)}", data=data, k=1)
    else:
        fit = quiet_fit(*two_weibulls(rows, rng(9)))
    wald = fit.summary().query("se > 0")
    gaps = (fit.confint("bayes") - wald[["lower", "upper"]]).div(wald["se"], axis=0)
    assert gaps.abs().max(axis=None) < 0.35  # each end has a standard error of 0.06


def test_the_effective_size_is_what_other_seeds_show():
    fit = quiet_fit([2, 3, 7, 9, 10, 10, 10], [1, 1, 1, 1, 0, 0, 0], family=["weibull", "cured"])
    runs = [fit.draws(1000, seed=seed) for seed in range(20)]
    ranks = pd.concat([each.estimates for each in runs]).rank(pct=True).to_numpy().reshape(20, 1000, -1)
    shown = 1 / 12 / ranks.mean(axis=1).var(axis=0, ddof=1).mean()
    assert shown > 0.6 * np.mean([each.effective_size for each in runs])


def test_few_draws_warn():
    with warns("few-draws", match="150 draws"):
        quiet_fit([2, 3, 7, 9], k=1).draws(150)


def test_a_prior_stays_with_its_component_though_it_suits_the_other():
    fit = quiet_fit(*two_weibulls(150, rng(11)))
    draws = fit.draws(1000, prior={"shape_1": stats.lognorm(0.4, scale=5)}).estimates
    assert (draws["scale_1"] < draws["scale_2"]).all()
    assert fit.components[0].params["shape"] < draws["shape_1"].median() < 1.5


def test_no_rival_on_a_curved_ridge_is_lost():
    """The circuit packs of Meeker and Escobar (1998)."""
    edges = [0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 6000, 7000, 8000, 9000, 10_000, np.inf]
    counts = [10, 1, 3, 1, 2, 6, 3, 2, 8, 4, 5, 6, 3, 9, 10, 16, 7, 4897]
    fit = quiet_fit(pmc.Lifetimes.from_intervals(edges[:-1], edges[1:], count=counts))
    weight, shape = fit.draws().estimates[["weight_1", "shape_1"]].to_numpy().T
    # A few units fail in a burst; or most wear out, under either number. Each holds about a tenth of the mass, or more.
    assert min(np.mean(each) for each in ((shape > 1) & (weight < 0.1), (shape > 1) & (weight > 0.1), shape < 1)) > 0.03
