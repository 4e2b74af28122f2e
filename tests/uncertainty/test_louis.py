import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.families.registry import FAMILIES

LOMAX = pmc.CustomFamily(
    "lomax",
    ["shape", "scale"],
    lambda t, shape, scale: np.log(shape / scale) - (shape + 1) * np.log1p(t / scale),
    lambda t, shape, scale: -shape * np.log1p(t / scale),
)


def every_kind_of_row():
    rng = np.random.default_rng(1)
    lifetimes = np.append(rng.gamma(4, 0.6, 150), rng.gamma(25, 0.5, 150))
    entry = np.where(rng.random(300) < 0.3, rng.uniform(0, 3, 300), 0)
    lifetimes, entry = lifetimes[lifetimes > entry], entry[lifetimes > entry]
    rounded, survived = rng.random(len(entry)) < 0.3, lifetimes > 15
    left = np.where(survived, 15, np.where(rounded, np.maximum(np.floor(lifetimes), entry), lifetimes))
    right = np.where(survived, np.inf, np.where(rounded, np.ceil(lifetimes), lifetimes))
    return pmc.Lifetimes.from_intervals(left, right, entry=entry, count=rng.integers(1, 4, len(entry)))


SAMPLE = every_kind_of_row()
WITH_CURED = pmc.Lifetimes.from_intervals([*SAMPLE.left, 40], [*SAMPLE.right, None], count=[*SAMPLE.count, 90])


def information_by_differences(fit, information):
    """Minus the Hessian of Mixture.loglik, which uses no derivative, no posterior and no quadrature."""
    estimate = fit.summary()["estimate"][information.index]

    def loglik(move):
        values = dict(zip(estimate.index, estimate.to_numpy() + move, strict=True))
        weights = [values[f"weight_{j}"] for j in range(1, fit.k)]
        laws = [
            (law._family, {name: values[f"{name}_{j}"] for name in law.params})
            for j, law in enumerate(fit.components, 1)
        ]
        return pmc.Mixture([*weights, 1 - sum(weights)], laws).loglik(fit.sample)

    steps = np.diag(np.minimum(0.01 / np.sqrt(np.diag(information)), 3e-4 * estimate.abs()))
    upper = np.zeros_like(steps)
    for i, j in zip(*np.triu_indices(len(steps)), strict=True):
        a, b = steps[i], steps[j]
        upper[i, j] = (loglik(a - b) + loglik(b - a) - loglik(a + b) - loglik(-a - b)) / (4 * a[i] * b[j])
    return upper + np.triu(upper, 1).T


@pytest.mark.parametrize(
    ("family", "sample"),
    [
        *(([name], SAMPLE) for name, family in FAMILIES.items() if 0 < family.size < 3),
        (["generalized_gamma"], pmc.datasets.load("stanford_heart")),
        ([LOMAX], pmc.datasets.load("stanford_heart")),
        (["weibull", "weibull"], SAMPLE),
        (["gamma", "normal"], SAMPLE),
        (["weibull", "weibull", "cured"], WITH_CURED),
        (["exponential", "exponential"], pmc.datasets.load("stanford_heart")),
    ],
    ids=lambda value: "+".join(getattr(each, "name", each) for each in value) if isinstance(value, list) else "",
)
@pytest.mark.ignoring("lack-of-fit")
def test_the_observed_information_is_the_direct_hessian(family, sample):
    fit = pmc.fit(sample, family=family)
    labels, lifetimes = fit.information("tdz"), fit.information("xz")
    direct = information_by_differences(fit, labels.observed)
    scale = np.sqrt(np.outer(np.diag(direct), np.diag(direct)))
    for each in (labels, lifetimes):
        np.testing.assert_allclose(each.observed / scale, direct / scale, rtol=0, atol=1e-5)
    # The complete information of a weight is the same in both.
    assert (lifetimes.fraction_missing > labels.fraction_missing).filter(regex="^(?!weight)").all()


def test_a_threshold_allows_only_the_labels_as_missing_data():
    fit = pmc.fit(pmc.datasets.load("ball_bearings"), family="weibull3", k=1)
    information = fit.information("tdz")
    np.testing.assert_allclose(information.observed, information_by_differences(fit, information.observed), rtol=1e-3)
    with pytest.raises(pmc.FitError, match="threshold"):
        fit.information("xz")


def test_the_generalized_exponentials_standard_errors_on_the_ball_bearings():
    sample = pmc.schemes.UnifiedHybrid(k=10, r=14, t1=80, t2=100).censor(pmc.datasets.load("ball_bearings"))
    information = pmc.fit(sample, family="generalized_exponential", k=1).information()
    np.testing.assert_allclose(np.sqrt(np.diag(np.linalg.inv(information.observed))), [2.4843, 0.008298], rtol=1e-4)
    assert information.complete.loc["shape_1", "shape_1"] == pytest.approx(23 / 5.39286**2, rel=1e-5)
    assert "censored lifetimes" in repr(information)


def _parameters(fit):
    return {name: np.array([each.params[name] for each in fit.components]) for name in fit.components[0].params}


@pytest.mark.parametrize("complete", ["tdz", "xz"])
@pytest.mark.parametrize("family", ["exponential", "weibull", "lognormal", "loglogistic", "gamma"])
def test_the_largest_fraction_missing_is_the_rate_of_em(family, complete):
    heart = pmc.datasets.load("stanford_heart")
    near = {name: 1.05 * values for name, values in _parameters(pmc.fit(heart, family=family)).items()}
    fit = pmc.fit(heart, family=family, start=near, complete=complete, accelerate=False, max_iter=5000)
    moves = np.diff(fit.trace["weight_1"])[-8:]
    assert moves[-1] / moves[-2] == pytest.approx(fit.information().largest_fraction_missing, abs=1e-3)
