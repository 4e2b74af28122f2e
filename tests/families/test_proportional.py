import numpy as np
import pytest

import pymixcens as pmc
from tests.support.cohorts import TRIAL, trial

FRAME = trial(300, np.random.default_rng(1), cure=False)
pytestmark = pytest.mark.ignoring("lack-of-fit", "narrow-wald")


def fitted(formula=TRIAL, **options):
    return pmc.fit(formula, **{"data": FRAME, "k": 1, "effects": "hazard"} | options)


def test_a_weibull_law_gives_one_fit_by_either_effect():
    by_hazard, by_time = fitted(), fitted(effects="time")
    shape = by_time.summary().loc["shape_1", "estimate"]
    assert by_hazard.loglik == pytest.approx(by_time.loglik, abs=1e-8)
    slopes = by_time.coefficients().loc[["location_1:armold", "location_1:x"], "estimate"]
    np.testing.assert_allclose(by_hazard.coefficients()["ratio"], np.exp(-shape * slopes), rtol=1e-6)
    np.testing.assert_allclose(by_hazard.summary()[:3], by_time.summary()[:3], rtol=1e-5)
    for what, at in (("sf", 2), ("quantile", 0.3), ("restricted_mean", np.inf)):
        np.testing.assert_allclose(*(fit.predict(FRAME[:3], at, what) for fit in (by_hazard, by_time)), rtol=1e-5)


@pytest.mark.parametrize("family", ["exponential", "weibull", "gompertz", "spline"])
def test_the_ratio_multiplies_the_hazard_whatever_the_origin(family):
    fit, moved = fitted(family=family), fitted(family=family, data=FRAME.assign(x=FRAME["x"] + 30))
    old, new = (fit.distribution_for(arm=arm, x=1.0) for arm in ("old", "new"))
    assert old.components[0].family == family
    np.testing.assert_allclose(old.hazard([0.1, 5]) / new.hazard([0.1, 5]), fit.coefficients()["ratio"].iloc[0])
    np.testing.assert_allclose(moved.coefficients(), fit.coefficients(), rtol=1e-5)


def test_hazard_ratios_and_shapes_can_be_fixed_and_tested():
    free, held = fitted(), fitted(fixed={"hazard_1:x": 0})
    assert held.loglik == pytest.approx(fitted("Surv(time, status) ~ arm").loglik, abs=1e-8)
    assert free.anova(fitted("Surv(time, status) ~ 1"))["df"].iloc[1] == 2
    assert fitted(fixed={"shape_1": 1}).loglik == pytest.approx(fitted(family="exponential").loglik, abs=1e-8)
    with pytest.raises(pmc.OptionError, match="rescale time, and the other's the hazard"):
        fitted(family="gompertz").anova(fitted("Surv(time, status) ~ x", family="gompertz", effects="time"))


def test_select_tries_the_laws_that_keep_their_family():
    chosen = pmc.select(TRIAL, data=FRAME, effects="hazard", k=1)
    assert len(chosen.table) == 3
    assert chosen.best.options["effects"] == "hazard"
    assert chosen.best.options["family"] == ["weibull"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "lognormal"}, "depend on where each covariate is 0"),
        ({"family": ["weibull", "gamma"], "k": 2}, "does not go with 'gamma'"),
        ({"spread": "~ arm"}, "not proportional"),
        ({"fixed": {"scale_1": 2}}, "change the scale"),
        ({"effects": "hazards"}, "Did you mean 'hazard'"),
    ],
)
def test_what_does_not_apply_is_refused(options, message):
    with pytest.raises(pmc.OptionError, match=message):
        fitted(**options)
