import numpy as np
import pytest
from scipy import optimize

import pymixcens as pmc
from tests.support.cohorts import NEW, OLD, TRIAL, trial

FRAME = trial(300, np.random.default_rng(3))
FIT = pmc.fit(TRIAL, data=FRAME, family=["weibull", "cured"], mixing="~ arm + x", effects="hazard")
pytestmark = pytest.mark.ignoring("narrow-wald")


def average(values, at, what="sf", fit=FIT, frame=FRAME):
    return fit.predict(frame.assign(**values), at, what, level=None)["estimate"].mean()


@pytest.mark.parametrize(
    ("what", "at", "by_hand"),
    [
        ("sf", 3, lambda values: average(values, 3)),
        ("restricted_mean", 5, lambda values: average(values, 5, "restricted_mean")),
        ("cured", None, lambda values: average(values, np.inf)),
        ("hazard", 2, lambda values: average(values, 2, "pdf") / average(values, 2)),
        ("quantile", 0.25, lambda values: optimize.brentq(lambda time: average(values, time) - 0.75, 0.1, 20)),
    ],
)
def test_a_curve_is_that_of_the_average_unit_and_a_contrast_compares_two(what, at, by_hand):
    new, old = by_hand(NEW), by_hand(OLD)
    assert FIT.standardize(NEW, at, what)["estimate"].item() == pytest.approx(new, rel=1e-8)
    assert FIT.contrast(NEW, OLD, at, what)["estimate"].item() == pytest.approx(new - old, rel=1e-7)
    assert FIT.contrast(NEW, OLD, at, what, scale="ratio", level=None)["estimate"].item() == pytest.approx(new / old)


@pytest.mark.ignoring("lack-of-fit", "boundary")
@pytest.mark.parametrize("family", ["weibull", "loglogistic", "normal", "spline"])
def test_a_restricted_mean_holds_at_any_horizon(family):
    fit = pmc.fit(TRIAL, data=trial(60, np.random.default_rng(0), cure=False), family=family, k=1)
    for horizon in (0, 1e-6, 3, 300, 1e12, np.inf):
        found = fit.standardize(NEW, horizon, "restricted_mean", over=FRAME[:20], level=None)["estimate"].item()
        assert found == pytest.approx(average(NEW, horizon, "restricted_mean", fit, FRAME[:20]), rel=1e-6)


def test_with_one_unit_the_ratio_of_hazards_is_the_coefficient():
    fit = pmc.fit(TRIAL, data=trial(200, np.random.default_rng(0), cure=False), k=1, effects="hazard")
    slope = fit.coefficients().loc["hazard_1:armold"]
    found = fit.contrast(OLD, NEW, [1, 4], "hazard", scale="ratio", over={"x": 0.3})
    expected = [slope["ratio"], slope["ratio"] * slope["se"], slope["ratio_lower"], slope["ratio_upper"]]
    np.testing.assert_allclose(found, [expected] * 2, rtol=1e-6)
    found = fit.contrast(OLD, NEW, 1, "hazard", scale="ratio", over={"x": 0.3}, method="profile")
    np.testing.assert_allclose(found[["lower", "upper"]].iloc[0], np.exp(fit.confint("profile").loc[slope.name]), 1e-4)


@pytest.mark.parametrize(
    "options", [{"method": "profile"}, {"method": "bootstrap", "replicates": 400}, {"method": "bayes", "draws": 800}]
)
def test_every_method_gives_much_the_same_bounds(options):
    wald, other = (FIT.contrast(NEW, OLD, [1, 5], **each) for each in ({}, options))
    np.testing.assert_allclose(other[["estimate", "se"]], wald[["estimate", "se"]])
    assert ((other - wald)[["lower", "upper"]].abs().max(axis=1) < 0.5 * wald["se"]).all()


def test_replicates_give_what_the_fit_gives_by_them():
    replicates, asked = FIT.bootstrap(40), {"method": "bootstrap", "replicates": 40}
    assert replicates.contrast(NEW, OLD, 2).equals(FIT.contrast(NEW, OLD, 2, **asked))
    assert replicates.standardize(NEW, 2).equals(FIT.standardize(NEW, 2, **asked))


def test_the_population_may_be_a_table_or_a_sample_with_counts():
    few = FRAME[:5].assign(n=[1, 2, 0, 4, 1])
    sample = pmc.Lifetimes.from_frame(few, TRIAL, count="n")
    repeated = few.loc[few.index.repeat(few["n"]), ["x"]]
    np.testing.assert_allclose(FIT.contrast(NEW, OLD, 2, over=sample), FIT.contrast(NEW, OLD, 2, over=repeated))
    assert FIT.standardize(at=2)["estimate"].item() == pytest.approx(average({}, 2))


def test_what_is_certain_has_no_error_and_what_has_no_meaning_is_nan():
    assert FIT.contrast(NEW, OLD, 0).to_numpy().tolist() == [[0, 0, 0, 0]]
    assert FIT.contrast(NEW, NEW, 2).to_numpy().tolist() == [[0, 0, 0, 0]]
    assert np.isnan(FIT.contrast(NEW, OLD, 0.9, "quantile")["estimate"].item())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FIT.contrast({"arms": "new"}, OLD, 2), "no covariate 'arms'"),
        (lambda: FIT.contrast({"arm": "newer"}, OLD, 2), "level that the fitted data did not have"),
        (lambda: FIT.contrast({"arm": ["new", "old"]}, OLD, 2), "one value for 'arm'"),
        (lambda: FIT.contrast("new", "old", 2), "by name"),
        (lambda: FIT.contrast(NEW, OLD), "needs at"),
        (lambda: FIT.contrast(NEW, OLD, 2, "cured"), "at does not apply"),
        (lambda: FIT.contrast(NEW, OLD, 2, scale="odds"), "scale"),
        (lambda: FIT.contrast(NEW, OLD, 2, over={"age": [3]}), "needs the covariate 'x'"),
        (lambda: FIT.contrast(NEW, OLD, 2, over=FRAME[:0]), "no rows"),
        (lambda: pmc.fit([1, 2, 3, 5], k=1).contrast(NEW, OLD, 2), "no covariates to contrast"),
        (lambda: pmc.fit([1, 2, 3, 5], k=1).standardize(what="cured"), "every unit fails"),
    ],
)
def test_what_has_no_answer_is_refused(call, message):
    with pytest.raises(pmc.PymixcensError, match=message):
        call()
