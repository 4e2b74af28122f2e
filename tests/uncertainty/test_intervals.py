import numpy as np
import pytest
from scipy import optimize, stats

import pymixcens as pmc
from pymixcens.distributions.of_state import mixture_of
from pymixcens.families.registry import find_family
from pymixcens.model.model import Model
from pymixcens.prediction import curves
from pymixcens.prediction.curves import Curve
from tests.support.codes import warns
from tests.support.designs import two_weibulls

CURVES = [what for what in curves.CURVES if what != "cumulative_incidence"]
CUTOFF = stats.chi2.ppf(0.95, 1) / 2
HEART = pmc.datasets.load("stanford_heart")
TIME, EVENT = two_weibulls(300, np.random.default_rng(1))
FEW = {"wald": {}, "profile": {}, "bootstrap": {"replicates": 39}}


@pytest.fixture(scope="module")
def bathtub():
    return pmc.fit(TIME, EVENT)


@pytest.fixture(scope="module")
def cure():
    rng = np.random.default_rng(2)
    lifetimes = np.where(rng.random(200) < 0.6, 5 * rng.weibull(2, 200), np.inf)
    return pmc.fit(np.minimum(lifetimes, 15), lifetimes < 15, family=["weibull", "cured"])


def two_weibull_loglik(weight, shape_1, scale_1, shape_2, scale_2):
    def part(shape, scale):
        return np.exp(-((TIME / scale) ** shape)) * (shape / scale * (TIME / scale) ** (shape - 1)) ** EVENT

    return np.log(weight * part(shape_1, scale_1) + (1 - weight) * part(shape_2, scale_2)).sum()


def highest_with(fit, constraint):
    """SciPy's constrained maximum, over the logs of the five parameters."""
    found = optimize.minimize(
        lambda logs: -two_weibull_loglik(*np.exp(logs)) / 100,
        np.log(fit.summary()["estimate"].drop("weight_2")),
        constraints={"type": "eq", "fun": lambda logs: constraint(*np.exp(logs))},
        method="SLSQP",
        tol=1e-11,
    )
    return -100 * found.fun


@pytest.mark.ignoring("lack-of-fit")
def test_wald_bounds_are_those_of_survreg():
    # survival 3.5: confint(fit), and predict(fit, type = "uquantile", p = c(0.1, 0.5), se.fit = TRUE)
    fit = pmc.fit(HEART, k=1)
    np.testing.assert_allclose(fit.confint().loc["scale_1"], [858.51043, 1686.1862], rtol=1e-6)
    np.testing.assert_allclose(
        fit.band([0.1, 0.5], "quantile")[["lower", "upper"]], [[10.69483, 40.287866], [443.97385, 868.90372]], rtol=1e-6
    )


def test_wald_intervals_and_the_covariance_agree_with_the_summary(bathtub):
    summary = bathtub.summary(0.9)
    np.testing.assert_allclose(bathtub.confint(level=0.9), summary[["lower", "upper"]], rtol=1e-8)
    np.testing.assert_allclose(np.diag(bathtub.covariance()), summary["se"] ** 2)
    assert bathtub.covariance().loc["weight_1", "weight_2"] == pytest.approx(-(summary["se"].iloc[0] ** 2))


def test_the_likelihood_has_fallen_by_the_cutoff_at_each_profile_bound(bathtub):
    for place, ends in enumerate(bathtub.confint("profile").drop("weight_2").to_numpy()):
        for end in ends:
            height = highest_with(bathtub, lambda *values, place=place, end=end: np.log(values[place] / end))
            assert bathtub.loglik - height == pytest.approx(CUTOFF, abs=1e-3)


@pytest.mark.parametrize("share", [0.1, 0.4])  # the second lies in the gap between the components
def test_a_profile_bound_on_a_quantile_is_one_on_the_cdf(bathtub, share):
    for time, other in zip(
        bathtub.band(share, "quantile", method="profile").iloc[0, 1:], ["upper", "lower"], strict=True
    ):

        def missed(weight, shape_1, scale_1, shape_2, scale_2, time=time):
            survival = np.exp(-((time / np.array([scale_1, scale_2])) ** [shape_1, shape_2]))
            return survival @ [weight, 1 - weight] - (1 - share)

        assert bathtub.loglik - highest_with(bathtub, missed) == pytest.approx(CUTOFF, abs=2e-3)
        assert bathtub.band(time, "cdf", method="profile")[other].item() == pytest.approx(share, abs=1e-4)


def test_every_band_of_an_exponential_follows_from_the_interval_of_its_rate():
    fit = pmc.fit([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], family="exponential", k=1)
    rates = fit.confint("profile").loc["rate_1"].to_numpy()
    np.testing.assert_allclose(fit.loglik - (3 * np.log(rates) - 48 * rates), CUTOFF, rtol=1e-5)
    expected = {
        "sf": np.exp(-0.5 * rates),
        "conditional_sf": np.exp(-0.5 * rates),
        "cdf": -np.expm1(-0.5 * rates),
        "hazard": rates,
        "cumulative_hazard": 0.5 * rates,
        "pdf": rates * np.exp(-0.5 * rates),
        "quantile": np.log(2) / rates,
        "restricted_mean": -np.expm1(-0.5 * rates) / rates,
    }
    for what in CURVES:
        band = fit.band(0.5, what, method="profile", age=7 if what == "conditional_sf" else None)
        np.testing.assert_allclose(band.iloc[0, 1:], np.sort(expected[what]), rtol=1e-4, err_msg=what)


@pytest.mark.parametrize("families", [["weibull", "gamma"], ["normal", "lognormal"], ["loglogistic", "cured"]])
@pytest.mark.parametrize("what", CURVES)
def test_batched_curves_are_the_mixtures_own(families, what):
    model = Model(tuple(map(find_family, families)))
    at, age = np.array([1e-3, 0.2, 0.5] if what == "quantile" else [0.01, 2, 30]), 1.5 * (what == "conditional_sf")
    curve = Curve.of_points(model, at, what, age)
    with np.errstate(all="ignore"):
        state = model.placed(np.array([[0.6, 0.4], [0.9, 0.1]]), np.array([[1.0, 2], [2, 3]]), np.full((2, 2), 0.5))
        found = curve.unlinked(curve.of(state))
    for own, values in zip(state, found, strict=True):
        function = getattr(mixture_of(model, own), "ppf" if what == "quantile" else what)
        np.testing.assert_allclose(values, function(at, age) if age else function(at), rtol=1e-9)


@pytest.mark.parametrize("method", FEW)
def test_bands_hold_at_the_ends_of_their_range_and_under_a_cure_fraction(cure, method):
    options = {"method": method, **FEW[method]}
    survival = cure.band([0, np.inf], **options)
    assert survival.iloc[0].tolist() == [1, 1, 1]
    np.testing.assert_allclose(survival.iloc[1, 1:], cure.confint(**options).loc["weight_2"], atol=3e-3)
    quantiles = cure.band([0, 0.3, 0.95], "quantile", **options)
    assert quantiles.iloc[0].tolist() == [0, 0, 0]
    assert quantiles["lower"][0.3] < quantiles["estimate"][0.3] < quantiles["upper"][0.3] < np.inf
    assert quantiles["upper"][0.95] == np.inf
    assert cure.band(0, "hazard", **options)["lower"].item() == 0


@pytest.mark.ignoring("unsupported-component")
def test_a_profile_that_never_falls_gives_the_end_of_the_range():
    fit = pmc.fit([1, 2, 3, 4, 6, 9, 10], [1, 1, 1, 1, 1, 1, 0], count=[1] * 6 + [6], family=["exponential", "cured"])
    single = pmc.fit(fit.sample, family="exponential", k=1)
    assert 0 < fit.loglik - single.loglik < CUTOFF
    ends = fit.confint("profile")
    assert (ends["upper"]["weight_1"], ends["lower"]["weight_2"]) == (1, 0)
    assert 0.1 < ends["lower"]["weight_1"] < fit.weights[0]


@pytest.mark.ignoring("rival-maximum")
def test_a_profile_interval_reaches_round_a_rival_maximum():
    fit = pmc.fit(HEART)
    rivals = fit.maxima.query("status == 'ok' and loglik > @fit.loglik - @CUTOFF")
    assert len(rivals) > 1
    lower, upper = fit.confint("profile").loc["shape_1"]
    assert rivals["shape_1"].between(lower, upper).all()


def test_a_chain_is_profiled_from_the_maximum_and_not_from_its_average(bathtub):
    chain = pmc.fit(TIME, EVENT, method="stem", max_iter=100)
    assert chain.loglik < bathtub.loglik - 1e-4
    np.testing.assert_allclose(chain.confint("profile"), bathtub.confint("profile"), rtol=1e-5)


@pytest.mark.parametrize("method", FEW)
@pytest.mark.ignoring("lack-of-fit")
def test_a_users_family_and_another_unit_of_time_give_the_same_bounds(method):
    own = pmc.CustomFamily(
        "own",
        ["shape", "scale"],
        lambda t, shape, scale: np.log(shape / scale) + (shape - 1) * np.log(t / scale) - (t / scale) ** shape,
        lambda t, shape, scale: -((t / scale) ** shape),
    )
    built_in, custom = pmc.fit(HEART, k=1), pmc.fit(HEART.time * 1e9, HEART.event, family=own, k=1)
    options = {"method": method, **FEW[method]}
    np.testing.assert_allclose(custom.confint(**options) / np.c_[[1, 1, 1e9]], built_in.confint(**options), rtol=1e-3)
    np.testing.assert_allclose(
        custom.band(0.1, "quantile", **options) / 1e9, built_in.band(0.1, "quantile", **options), rtol=1e-3
    )


def test_nothing_applies_at_a_boundary_or_degenerate_fit():
    with warns("boundary"):
        boundary = pmc.fit(pmc.datasets.load("ball_bearings"), family=["weibull", "cured"])
    with warns("degenerate"):
        degenerate = pmc.fit([1, 2, 5], [0, 0, 1], k=1)
    for fit in (boundary, degenerate):
        asked = [fit.covariance, fit.information, fit.goodness_of_fit, lambda fit=fit: fit.band(1)]
        for ask in asked + [lambda fit=fit, method=method: fit.confint(method) for method in FEW]:
            with pytest.raises(pmc.FitError, match=f'not apply to this fit, whose status is "{fit.status}"'):
                ask()


def test_an_unfinished_fit_warns_of_wald_bounds_and_has_no_profile(bathtub):
    with warns("not-converged"):
        unfinished = pmc.fit(TIME, EVENT, start={"shape": [0.6, 4], "scale": [1, 19]}, accelerate=False, max_iter=2)
    with warns("not-converged", match="may be off"):
        np.testing.assert_allclose(unfinished.confint(), bathtub.confint(), rtol=0.3)
    with pytest.raises(pmc.FitError, match="Raise max_iter"):
        unfinished.confint("profile")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "profil"}, "Did you mean 'profile'"),
        ({"level": 95}, "between 0 and 1"),
        ({"replicates": 50}, 'replicates does not apply to method="wald"'),
        ({"method": "bootstrap", "replicate": 50}, "Did you mean 'replicates'"),
        ({"what": "survival"}, "not known"),
        ({"what": "conditional_sf"}, "needs age"),
        ({"what": "conditional_sf", "age": -1}, "age must be"),
        ({"age": 3}, "age does not apply"),
        ({"what": "quantile", "at": 10}, "from 0 to 1"),
        ({"at": [1, np.nan]}, "missing value"),
        ({"at": -1}, "holds -1"),
        ({"at": []}, "at least one"),
    ],
)
def test_bad_arguments_are_refused(bathtub, arguments, message):
    with pytest.raises((pmc.OptionError, pmc.DataError), match=message):
        bathtub.band(**{"at": 1, **arguments})
