import numpy as np
import pytest
from scipy import integrate, stats

import pymixcens as pmc
from pymixcens.families.base import Times, pairs
from pymixcens.families.registry import FAMILIES
from pymixcens.laws.observation import Observed, observed_terms
from tests.support.laws import LOMAX, PARAMETERS, TYPICAL, exact_logs
from tests.support.plain_likelihood import SCIPY

LAWS = [pmc.Component(name, params) for name, cases in PARAMETERS.items() for params in cases]


def test_every_family_is_covered_here():
    assert set(FAMILIES) == {*PARAMETERS, "cured", "dead_on_arrival"}
    assert set(SCIPY) == set(PARAMETERS)


@pytest.mark.parametrize("law", TYPICAL.values(), ids=TYPICAL)
def test_agrees_with_scipy(law):
    peer = SCIPY[law.family](**law.params)
    levels = np.array([0.001, 0.1, 0.5, 0.9, 0.999])
    time = peer.ppf(levels)
    for ours, theirs in [
        (law.ppf(levels), time),
        (law.isf(1 - levels), time),
        (law.pdf(time), peer.pdf(time)),
        (law.cdf(time), levels),
        (law.sf(time), 1 - levels),
        (law.hazard(time), peer.pdf(time) / (1 - levels)),
        (law.cumulative_hazard(time), -np.log1p(-levels)),
        (law.mean(), peer.mean()),
        (law.restricted_mean(time[3]), integrate.quad(peer.sf, 0, time[3], epsabs=1e-12)[0]),
    ]:
        np.testing.assert_allclose(ours, theirs, rtol=1e-8)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_both_tails_agree_with_arbitrary_precision_past_underflow(law):
    with np.errstate(all="ignore"):
        time = law._laws.inverse_log_survival(-np.array([1e-290, 1e-40, 1e-6, 0.7, 15, 300, 900, 5000]))
    time = time[np.isfinite(time) & ((time > 1e-290) | (time < 0))]
    if law._family.has_threshold:  # nearer to it, the rounding of the time itself decides
        time = time[time > law.ppf(1e-9)]
    if law._family.on_log_axis:
        time = np.append(time, time[0] / 3)
    expected = np.array([exact_logs(law, each) for each in time]).T
    ours = law.logpdf(time), law.logsf(time), law.logcdf(time)
    np.testing.assert_allclose(ours, expected, rtol=2e-8, atol=1e-305)
    np.testing.assert_allclose(law.hazard(time), np.exp(expected[0] - expected[1]), rtol=1e-7, atol=1e-305)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_log_survival_is_inverted_where_survival_is_1e_300(law):
    for target in ([-1e-9, -0.01, -0.7, -30], [np.log(1e-300), -3]):
        with np.errstate(all="ignore"):
            time = law._laws.inverse_log_survival(np.array(target))
        np.testing.assert_allclose(law.logsf(time), target, rtol=1e-8)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_the_ends_of_the_axis_give_limits_not_nan(law):
    ends = np.array([-np.inf, -1.0, 0.0, 1e-320, 1e300, np.inf])
    for function in (law.pdf, law.sf, law.cdf, law.hazard, law.cumulative_hazard):
        assert (function(ends) >= 0).all()
    assert (law.sf(-np.inf), law.sf(np.inf), law.pdf(np.inf)) == (1, 0, 0)
    first = law.params.get("threshold", 0) if law._family.on_log_axis else -np.inf
    assert law.ppf([0, 1]).tolist() == pytest.approx([first, np.inf], rel=1e-15, abs=0)


@pytest.mark.parametrize("family", ["weibull", "gamma", "loglogistic"])
def test_the_density_at_zero_is_its_limit(family):
    at_zero = [pmc.Component(family, shape=shape, scale=4).pdf(0) for shape in (0.9, 1, 1.1)]
    assert at_zero == pytest.approx([np.inf, 0.25, 0])


@pytest.mark.parametrize("kind", ["exact", "right", "left", "interval"])
@pytest.mark.parametrize("law", [*LAWS, pmc.Component(LOMAX, shape=2, scale=5)], ids=repr)
def test_derivatives_agree_with_differences(law, kind):
    family, theta = law._family, law._theta
    edges = law.ppf([1e-7, 1e-5, 0.05, 0.4, 0.9, 1 - 1e-6])
    if family.has_threshold:  # a difference must be short beside the distance from it
        edges = edges[2:]
    rows = Observed.between(kind, edges[:-1], edges[1:])
    units = family.units(theta)
    with np.errstate(all="ignore"):
        terms = observed_terms(family, theta, rows, True)
        moved = [
            [observed_terms(family, theta + sign * 1e-4 * step, rows, True) for sign in (1, -1)]
            for step in np.diag(units)
        ]
        np.testing.assert_allclose(terms.value, observed_terms(family, theta, rows).value, rtol=1e-13)
    for a, (above, below) in enumerate(moved):
        np.testing.assert_allclose(terms.score[a] * units[a], (above.value - below.value) / 2e-4, rtol=1e-5, atol=1e-6)
    for (a, b), hessian in zip(pairs(family.size), terms.hessian, strict=True):
        difference = (moved[b][0].score[a] - moved[b][1].score[a]) * units[a] / 2e-4
        np.testing.assert_allclose(hessian * units[a] * units[b], difference, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("law", TYPICAL.values(), ids=TYPICAL)
def test_draws_follow_the_law(law):
    assert stats.kstest(law.rvs(4000, seed=1), SCIPY[law.family](**law.params).cdf).pvalue > 1e-3


@pytest.mark.parametrize("name", ["loglogistic", "inverse_gamma"])
def test_a_heavy_tail_has_no_mean(name):
    assert pmc.Component(name, shape=1, scale=2).mean() == np.inf


def test_the_hazard_keeps_its_limit_where_the_logs_cancel():
    limits = {
        "gamma": 1 / 3,
        "inverse_gaussian": 20 / 128,
        "birnbaum_saunders": 1 / 5.04,
        "generalized_exponential": 0.25,
    }
    for name, limit in limits.items():
        np.testing.assert_allclose(TYPICAL[name].hazard([1e12, 1e30, np.inf]), limit, rtol=1e-9)


@pytest.mark.parametrize(
    "law",
    [
        law
        for law in LAWS
        if law.family not in {"loglogistic", "generalized_exponential", "gompertz", "generalized_gamma", "weibull3"}
    ],
    ids=repr,
)
def test_short_cuts_to_the_complete_sample_estimate_zero_the_score(law):
    family, rng = law._family, np.random.default_rng(1)
    at, share = Times.of(law.rvs(50, seed=rng)), rng.dirichlet(np.ones(50))
    theta = family.complete_mle(at, share, law._theta)
    score = family.terms("density", theta, at, True).summed(share)[1]
    np.testing.assert_allclose(score * family.units(theta), 0, atol=1e-9)


@pytest.mark.parametrize("part", ["density", "survival", "cdf"])
@pytest.mark.parametrize("law", TYPICAL.values(), ids=TYPICAL)
def test_each_row_may_have_times_or_parameters_of_its_own(law, part):
    family, rng = law._family, np.random.default_rng(1)
    theta = law._theta + 0.3 * family.units(law._theta) * rng.normal(size=(2, 3, 4, family.size))
    time = law.rvs((2, 3, 4), seed=rng)

    def table(theta, time):
        with np.errstate(all="ignore"):
            value, score, hessian = family.terms(part, theta, Times.of(time), True)
        return np.array(np.broadcast_arrays(value, *score, *hessian))

    own_parameters, own_times = table(theta, time[..., None])[..., 0], table(theta[:, :, 0], time)
    for place in np.ndindex(time.shape):
        one = time[place][None]
        np.testing.assert_allclose(own_parameters[:, *place], table(theta[place], one)[:, 0], rtol=1e-9, atol=1e-6)
        np.testing.assert_allclose(own_times[:, *place], table(theta[*place[:2], 0], one)[:, 0], rtol=1e-9, atol=1e-6)
