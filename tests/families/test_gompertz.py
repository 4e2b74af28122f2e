import numpy as np
import pytest
from scipy import integrate, optimize

import pymixcens as pmc
from pymixcens.cli import main
from tests.support.laws import exact_logs

FALLING = pmc.Component("gompertz", shape=-0.3, rate=0.12)
NEVER = np.exp(-0.4)


def censored(law, n, seed):
    life, limit = law.rvs(n, seed=seed), np.random.default_rng(seed + 1).uniform(2, 20, n)
    return pmc.Lifetimes(np.minimum(life, limit), life <= limit)


@pytest.fixture(scope="module")
def fit():
    return pmc.fit(censored(FALLING, 200, 1), family="gompertz", k=1)


@pytest.mark.parametrize("shape", [-2, -1e-3, -1e-12, 1e-300, 1e-9, 0.083])
def test_it_is_exact_on_both_sides_of_a_constant_hazard(shape):
    law, time = pmc.Component("gompertz", shape=shape, rate=0.1), np.array([1e-9, 3.0, 40.0, 700.0])
    expected = np.array([exact_logs(law, each) for each in time]).T
    np.testing.assert_allclose([law.logpdf(time), law.logsf(time), law.logcdf(time)], expected, rtol=1e-12)
    np.testing.assert_allclose(law.ppf(law.cdf(time[:2])), time[:2], rtol=1e-10)
    assert law.mean() == pytest.approx(integrate.quad(law.sf, 0, np.inf)[0] if shape > 0 else np.inf)


def test_a_falling_hazard_leaves_units_that_never_fail():
    assert (FALLING.sf(np.inf), FALLING.cdf(np.inf)) == pytest.approx((NEVER, 1 - NEVER))
    assert FALLING.pdf([1e300, np.inf]).tolist() == [0, 0]
    assert np.isinf(FALLING.ppf([0.32, 0.33, 1])).tolist() == [False, True, True]
    assert np.isinf(FALLING.rvs(10_000, seed=1)).mean() == pytest.approx(NEVER, abs=0.015)
    assert FALLING.restricted_mean([50, np.inf]) == pytest.approx([integrate.quad(FALLING.sf, 0, 50)[0], np.inf])
    mixture = pmc.Mixture([0.5, 0.3, 0.2], [FALLING, ("weibull", {"shape": 2, "scale": 5}), "cured"])
    assert mixture.sf(np.inf) == pytest.approx(NEVER / 2 + 0.2)
    assert (mixture.cdf(mixture.ppf(0.46)), mixture.ppf(0.47)) == pytest.approx((0.46, np.inf))


def test_the_report_says_what_share_never_fails(fit):
    assert f"{100 * fit.sf(np.inf):.3g}% of all units never fail" in " ".join(str(fit).split())


def test_bands_allow_for_that_share(fit):
    never = fit.band(np.inf, method="profile").iloc[0]
    assert never["lower"] < NEVER < never["upper"] < 1
    assert fit.band(np.inf).iloc[0].tolist() == pytest.approx(never.tolist(), abs=0.01)
    # The fit never reaches this share, though the data allow that it does.
    share = 1 - never["lower"] - 0.01
    quantile = fit.band(share, "quantile", method="profile").iloc[0]
    assert quantile["estimate"] == quantile["upper"] == np.inf
    assert fit.band(quantile["lower"], "cdf", method="profile")["upper"].item() == pytest.approx(share, abs=1e-4)


def test_em_fills_in_lifetimes_that_never_end(fit):
    plain = pmc.fit(fit.sample, family="gompertz", k=1, complete="xz", accelerate=False)
    assert plain.loglik == pytest.approx(fit.loglik, abs=1e-7)
    np.testing.assert_allclose(fit.information("xz").observed, fit.information("tdz").observed, rtol=1e-5)


def test_a_simulated_test_needs_an_end(fit, tmp_path, capsys):
    fit.save(tmp_path / "fit.json")
    assert main(["simulate", "--from-fit", str(tmp_path / "fit.json"), "-n", "20"]) != 0
    assert "never fail" in capsys.readouterr().err


@pytest.mark.parametrize("unit", [1, 3e7])
def test_human_ages_with_late_entry(unit):
    rng = np.random.default_rng(3)
    life, entry = pmc.Component("gompertz", shape=0.1, rate=2e-5).rvs(600, seed=rng), rng.uniform(60, 85, 600)
    life, entry = life[life > entry], entry[life > entry]
    time, event = np.minimum(life, entry + 10), life < entry + 10

    def cost(shape):
        exposure = (np.exp(shape * time) - np.exp(shape * entry)).sum() / shape
        return -event.sum() * (np.log(event.sum() / exposure) - 1) - shape * time[event].sum()

    best = optimize.minimize_scalar(cost, bounds=(0.01, 0.5))
    found = pmc.fit(pmc.Lifetimes(time * unit, event, entry=entry * unit), family="gompertz", k=1)
    assert found.loglik + event.sum() * np.log(unit) == pytest.approx(-best.fun, abs=1e-6)


def test_stretching_multiplies_every_lifetime():
    family, factors = FALLING._family, np.array([0.1, 7.0])
    theta = family.stretched(np.array([FALLING._theta] * 2), np.log(factors))
    np.testing.assert_allclose(family.inverse_log_survival(theta, np.log([0.8]))[:, 0], factors * FALLING.ppf(0.2))
