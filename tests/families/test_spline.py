import numpy as np
import pytest
from scipy import integrate, interpolate, optimize

import pymixcens as pmc
from pymixcens.common import differences
from pymixcens.families.base import Times, symmetric
from pymixcens.families.spline import Spline
from tests.support.cohorts import TRIAL, trial

KNOTS = [0.5, 2.0, 3.0, 9.0]
LAW = pmc.Component("spline", gamma0=-1.5, gamma1=1.8, gamma2=0.1, gamma3=0.05, knots=KNOTS)
TIMES = np.geomspace(0.01, 200, 400)
COLON = pmc.datasets.table("colon_cancer")


def royston_parmar(gamma, knots, time):
    """Return the log cumulative hazard and its slope by log time, as the paper writes them."""
    x, (low, *inner, high) = np.log(time), np.log(knots)
    value, slope = gamma[0] + gamma[1] * x, gamma[1] + 0 * x
    for weight, knot in zip(gamma[2:], inner, strict=True):
        share = (high - knot) / (high - low)
        for factor, at in ((1, knot), (-share, low), (share - 1, high)):
            value, slope = (
                each + weight * factor * more
                for each, more in ((value, np.maximum(x - at, 0) ** 3), (slope, 3 * np.maximum(x - at, 0) ** 2))
            )
    return value, slope


def test_the_law_is_royston_and_parmars():
    level, slope = royston_parmar(list(LAW.params.values()), KNOTS, TIMES)
    np.testing.assert_allclose(LAW.cumulative_hazard(TIMES), np.exp(level), rtol=1e-10)
    np.testing.assert_allclose(LAW.hazard(TIMES), np.exp(level) * slope / TIMES, rtol=1e-10)
    np.testing.assert_allclose(LAW.cdf(LAW.ppf([1e-9, 0.3, 0.999])), [1e-9, 0.3, 0.999], rtol=1e-9)
    assert LAW.mean() == pytest.approx(integrate.quad(LAW.sf, 0, np.inf)[0], rel=1e-6)
    assert (LAW.sf(0), LAW.sf(np.inf), LAW.pdf(0)) == (1, 0, 0)
    assert eval(f"pmc.{LAW!r}") == LAW != pmc.Component("spline", LAW.params, knots=[0.5, 2, 4, 9])


@pytest.mark.parametrize("seed", range(20))
def test_no_parameters_give_a_negative_hazard_and_the_derivatives_hold_for_all(seed):
    family, theta = Spline(KNOTS), np.random.default_rng(seed).normal(size=(1, 4)) * 0.3
    slope = interpolate.CubicSpline(np.log(KNOTS), theta[0], bc_type="natural")(np.linspace(*np.log([0.5, 9]), 999), 1)
    at = Times.of(TIMES[::20])
    assert (np.diff(family.terms("survival", theta, Times.of(TIMES)).value) < 1e-11).all()
    assert np.array_equal(family.as_reported(theta), theta) == (slope.min() > 1e-4)
    for part, where in (("survival", at), ("cdf", at), ("density", Times.of(np.array([1.1, 2.5, 4.7])))):
        terms = family.terms(part, theta, where, True)

        def slopes(function, theta=theta):
            return differences.jacobian(function, theta, np.full((1, 4), 1e-2))[1][0]

        scores = slopes(lambda moved, part=part, where=where: family.terms(part, moved, where).value)
        np.testing.assert_allclose(np.array(terms.score)[:, 0].T, scores, rtol=1e-4, atol=1e-6)
        bends = slopes(lambda moved, part=part, where=where: family.terms(part, moved, where, True).score[1])
        hessian = symmetric(np.array(terms.hessian)[:, 0].T, 4)[:, 1]
        np.testing.assert_allclose(hessian, bends, rtol=1e-3, atol=1e-5)


@pytest.mark.ignoring("lack-of-fit")
def test_without_inner_knots_it_is_the_weibull_law():
    spline, weibull = (
        pmc.fit("Surv(time, status) ~ node4", data=COLON, effects="hazard", **options)
        for options in ({"family": "spline", "knots": 0}, {"k": 1})
    )
    assert spline.loglik == pytest.approx(weibull.loglik, abs=1e-8)
    np.testing.assert_allclose(spline.coefficients(), weibull.coefficients(), rtol=1e-6)
    assert spline.summary().loc["gamma1_1", "estimate"] == pytest.approx(weibull.summary().loc["shape_1", "estimate"])


def test_knots_lie_at_quantiles_and_no_unit_or_count_is_special():
    frame = trial(200, np.random.default_rng(0)).assign(n=lambda table: 1 + table.index % 3)
    repeated = frame.loc[frame.index.repeat(frame["n"])]
    options = {"family": "spline", "effects": "hazard"}
    with pmc.ignoring("lack-of-fit"):
        counted = pmc.fit(TRIAL, data=frame, count="n", **options)
        in_days = pmc.fit(TRIAL, data=repeated.assign(time=365 * repeated["time"]), ignore="n", **options)
        again = pmc.fit(TRIAL, data=frame, count="n", **options | {"knots": counted.options["knots"]})
    logs = np.log(repeated.loc[repeated["status"] == 1, "time"])
    np.testing.assert_allclose(np.log(counted.options["knots"]), np.quantile(logs, [0, 1 / 3, 2 / 3, 1]))
    np.testing.assert_allclose(counted.coefficients(), in_days.coefficients(), rtol=1e-6)
    assert again.loglik == pytest.approx(counted.loglik, abs=1e-9)


@pytest.mark.ignoring("boundary", "lack-of-fit")
@pytest.mark.parametrize("seed", range(6))
def test_the_fit_is_the_best_without_a_negative_hazard_and_says_if_that_binds(seed):
    frame = trial(400, np.random.default_rng(seed), background=True)
    time, failed, rate = frame["time"].to_numpy(), frame["status"].to_numpy() == 1, 2 * frame["rate"].to_numpy()
    fit = pmc.fit(time, failed, background=rate, family="spline", knots=2)
    knots = fit.components[0].knots

    def loglik(gamma):
        level, slope = royston_parmar(gamma, knots, time)
        hazard = np.maximum(np.exp(level) * slope / time + rate, 1e-12)
        return np.log(hazard[failed]).sum() - np.exp(level).sum()

    rising = {"type": "ineq", "fun": lambda gamma: royston_parmar(gamma, knots, np.geomspace(*knots[::3], 300))[1]}
    best = optimize.minimize(lambda gamma: -loglik(gamma), [-2, 1, 0, 0], constraints=rising, options={"ftol": 1e-12})
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-4)
    assert ("negative hazard near" in fit.message) == (rising["fun"](best.x).min() < 1e-6) == (fit.status != "ok")
    assert loglik(fit.summary()["estimate"].to_numpy()[1:]) == pytest.approx(fit.loglik, abs=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "spline", "k": 2}, "goes alone"),
        ({"family": ["spline", "weibull"]}, "goes alone"),
        ({"knots": 2}, 'without family="spline"'),
        ({"family": "spline", "knots": -1}, "knots"),
        ({"family": "spline", "knots": 1.5}, "knots"),
        ({"family": "spline", "knots": [-1.0, 0.5, 2.0]}, "not logarithms"),
        ({"family": "spline", "knots": 5}, "only 6 distinct"),
        ({"family": "spline", "knots": 3}, "tied at 1"),
    ],
)
def test_what_cannot_be_fitted_is_refused(options, message):
    with pytest.raises(pmc.PymixcensError, match=message):
        pmc.fit([1, 2, 3, 4, 5, 6], count=[20, 1, 1, 1, 1, 1], **options)
