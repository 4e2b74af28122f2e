"""Planned tests against closed forms, and against the scores of tests that the schemes simulate."""

import numpy as np
import pytest
from scipy import stats

import pymixcens as pmc
from pymixcens import schemes
from tests.support.codes import warns

pytestmark = pytest.mark.ignoring("small-test")


def weibull(shape, scale):
    return pmc.Component("weibull", shape=shape, scale=scale)


LAW = weibull(2, 10)
PLANS = [
    schemes.TypeI(8),
    schemes.TypeII(12),
    schemes.TypeIHybrid(14, 8),
    schemes.TypeIIHybrid(14, 8),
    schemes.GeneralizedTypeIHybrid(12, 16, 8),
    schemes.GeneralizedTypeIIHybrid(14, 7, 9),
    schemes.UnifiedHybrid(13, 16, 7, 8),
    schemes.ProgressiveTypeII([8, 0, 0, 0, 9, 0, 0, 0, 0, 3]),
    schemes.ProgressiveTypeI([4, 8, 12], [12, 8]),
    schemes.RandomCensoring((3, 14)),
    schemes.RandomCensoring(stats.expon(scale=9)),
    schemes.RandomCensoring(weibull(8, 9)),
    schemes.Inspection([4, 7, 11]),
]


def score(sample, shape=2.0, scale=10.0):
    def loglik(shape, scale):
        left, right = (np.exp(-((each / scale) ** shape)) for each in (sample.left, sample.right))
        density = shape / scale * (sample.left / scale) ** (shape - 1) * left
        return sample.count @ np.log(np.where(sample.is_exact, density, left - right))

    return [(loglik(shape + a, scale + b) - loglik(shape - a, scale - b)) / 2e-5 for a, b in 1e-5 * np.eye(2)]


@pytest.mark.parametrize("scheme", PLANS, ids=lambda each: type(each).__name__)
def test_every_plan_expects_what_its_simulations_give(scheme):
    plan, rng = pmc.plan(LAW, scheme, 30), np.random.default_rng(0)
    samples = [scheme.simulate(LAW, 30, seed=rng) for _ in range(2500)]
    seen = np.array(
        [
            (each.n_failures, np.where(each.is_right_censored, each.left, each.right)[each.count > 0].max())
            for each in samples
        ]
    )
    error = seen.std(axis=0) / 50
    assert (np.abs([plan.expected_failures, plan.expected_duration] - seen.mean(axis=0)) <= 4 * error + 1e-4).all()
    errors = np.sqrt(np.diag(np.linalg.inv(np.cov(np.transpose(list(map(score, samples)))))))
    assert plan.summary()["se"].iloc[1:].to_numpy() == pytest.approx(errors, rel=0.06)


@pytest.mark.parametrize(("r", "n"), [(1, 1), (7, 20), (300, 10**6), (10**5, 10**5)])
def test_an_exponential_test_to_a_number_of_failures(r, n):
    plan = pmc.plan(pmc.Component("exponential", rate=0.5), schemes.TypeII(r), n)
    assert (plan.expected_failures, plan.summary().loc["rate_1", "se"]) == pytest.approx((r, 0.5 / r**0.5), rel=1e-5)
    assert plan.expected_duration == pytest.approx(2 * (1 / np.arange(n - r + 1, n + 1)).sum(), rel=1e-5)


def test_a_long_progressive_plan_has_all_its_failures():
    removals = np.tile([0, 3, 0, 40], 200)
    plan = pmc.plan(pmc.Component("exponential", rate=1), schemes.ProgressiveTypeII(removals))
    assert (plan.expected_failures, plan.expected_duration) == pytest.approx(
        (800, (1 / np.cumsum(removals[::-1] + 1)).sum()), rel=1e-5
    )


def test_a_complete_normal_sample_has_the_textbook_errors():
    errors = pmc.plan(pmc.Component("normal", mean=100, sd=8), schemes.TypeII(50), 50).summary()["se"]
    assert errors.tolist() == pytest.approx([0, 8 / 50**0.5, 8 / 100**0.5], rel=1e-5)


@pytest.mark.parametrize(
    "scheme", [schemes.TypeI(14), schemes.Inspection([1, 2, 4, 7, 10, 12, 14])], ids=["exact", "inspected"]
)
@pytest.mark.parametrize(
    ("law", "options"),
    [
        (pmc.Mixture([0.3, 0.7], [weibull(1.5, 2), weibull(4, 12)]), {}),
        (pmc.Mixture([0.4, 0.6], [weibull(1.5, 5), "cured"]), {"family": ["weibull", "cured"]}),
        (pmc.Mixture([0.1, 0.9], ["dead_on_arrival", LAW]), {"family": ["dead_on_arrival", "weibull"]}),
        (pmc.CompetingRisks([weibull(0.8, 30), weibull(4, 12)]), {"combine": "competing"}),
        (pmc.CompetingRisks([weibull(1.5, 20), weibull(2, 15)], ["seal", "shaft"]), {"combine": "competing"}),
    ],
    ids=["mixture", "cured", "dead", "masked", "modes"],
)
@pytest.mark.ignoring("lack-of-fit")
def test_a_large_sample_has_the_planned_errors(law, options, scheme):
    fit = pmc.fit(scheme.simulate(law, 100_000, seed=0), start=law, **options)
    planned = pmc.plan(fit, scheme, 100_000)
    assert planned.summary()["se"].to_numpy() == pytest.approx(fit.summary()["se"].to_numpy(), rel=0.03)
    assert pmc.plan(fit.distribution, scheme, 100_000).band(3).to_numpy() == pytest.approx(planned.band(3).to_numpy())


def test_a_fit_keeps_its_fixed_shape():
    fit = pmc.fit(LAW.rvs(30, seed=0), k=1, fixed={"shape_1": 2})
    table = pmc.plan(fit, schemes.TypeII(25), 60).summary()
    assert (table["se"] / table["estimate"]).tolist() == pytest.approx([0, 0, 1 / 2 / 5])


@pytest.mark.parametrize(("at", "what"), [(0.1, "quantile"), ([3, 5], "cdf"), (12, "sf"), (5, "hazard")])
def test_the_units_needed_are_just_enough(at, what):
    def widest(n):
        table = pmc.plan(LAW, schemes.TypeI(8), n).band(at, what, level=0.9)
        return max((table["upper"] / table["estimate"]).max(), (table["estimate"] / table["lower"]).max())

    needed = pmc.plan(LAW, schemes.TypeI(8), 50).units_needed(at, what, factor=1.3, level=0.9)
    assert widest(needed) <= 1.3 < widest(needed - 1)


def test_a_small_test_points_to_a_study():
    with warns("small-test", match="only 8 failures.*study"):
        plan = pmc.plan(LAW, schemes.TypeII(8), 20)
    assert "[small-test]" in str(plan)
    with warns("small-test", match="tell the components apart"):
        pmc.plan(pmc.Mixture([0.4, 0.6], [weibull(2, 7), weibull(3, 13)]), schemes.TypeI(30), 600)
    plan = pmc.plan(LAW, schemes.TypeI(10), 100)
    assert "small-test" not in str(plan)
    with warns("small-test"):
        plan.units_needed(0.5, "quantile", factor=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pmc.plan(LAW, schemes.TypeI(5)), "needs n"),
        (lambda: pmc.plan(LAW, schemes.TypeI(5), -3), "n must be"),
        (lambda: pmc.plan(LAW, schemes.TypeII(9), 5), "only n = 5"),
        (lambda: pmc.plan(LAW, 500, 5), "scheme must be"),
        (lambda: pmc.plan(LAW, schemes.Inspection([5]), 100), "cannot tell all 2"),
        (lambda: pmc.plan(pmc.Component("cured"), schemes.TypeI(5), 9), "none ever does"),
        (lambda: pmc.plan(pmc.Mixture([0.3, 0.7], [LAW, "cured"]), schemes.TypeII(25), 100), "never ends"),
        (lambda: pmc.plan(pmc.Mixture([0.3, 0.7], [LAW, "cured"]), schemes.ProgressiveTypeII([1] * 9)), "never ends"),
        (lambda: pmc.plan(pmc.Component("weibull3", shape=2, scale=9, threshold=1), schemes.TypeI(9), 99), "threshold"),
        (lambda: pmc.plan(LAW, schemes.TypeI(9), 99).units_needed(0.1, "quantile", factor=0.8), "factor must be"),
        (lambda: pmc.plan(LAW, schemes.TypeI(9), 99).units_needed(0, "cdf", factor=2), "no test bounds it"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(pmc.OptionError, match=message):
        call()
