import dataclasses
import pickle

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import integrate, stats

import pymixcens as pmc
from pymixcens.results.scale_curves import ScaleModel
from tests.support import designs
from tests.support.codes import warns

METHODS = ["quantile", "logconcave", "bordes-chauveau"]
TIME, EVENT = designs.scale_mixture(500, np.random.default_rng(0))
NOT_FOR_LOG_CONCAVE = {"burn_in": 5, "averaged": False, "baseline": "final", "smoothing": 1, "bandwidth": 3}
PUBLISHED = [
    0.35507999999999995,
    0.10465186865341478,
    -2500.885291326548,
]  # its weight, scaling and loglik in the first release


def brief(*sample, **options):
    length = 100 if options.get("method") == "bordes-chauveau" else 40  # the published chain is the noisier
    return pmc.fit_semiparametric(*(sample or (TIME, EVENT)), **({"max_iter": length} | options))


def lognormals(scaling, seed=0, n=500):
    rng = np.random.default_rng(seed)
    return rng.lognormal(3, 0.5, n) * rng.choice([1, 1 / scaling], n, p=[0.4, 0.6])


def is_near_truth(fit):
    return fit.status == "ok" and abs(fit.weights[0] - 0.4) < 0.07 and abs(fit.scaling - 0.1) < 0.025


@pytest.fixture(scope="module", params=METHODS)
def fit(request):
    return brief(method=request.param)


@pytest.mark.parametrize("design", ["scale_mixture", "scale_mixture_heavy", "scale_mixture_weibull"])
@pytest.mark.parametrize("method", METHODS[:2])
def test_the_estimate_is_accurate_under_any_censoring(design, method):
    fits = [brief(*getattr(designs, design)(500, np.random.default_rng(seed)), method=method) for seed in range(8)]
    assert all(map(is_near_truth, fits))
    assert np.mean([(each.scaling - 0.1) ** 2 for each in fits]) < 6e-5


def test_overlapping_components_do_not_drift_to_scaling_one():
    for seed in range(2):
        found = brief(lognormals(0.25, seed, 5000), max_iter=300, averaged=False)
        assert found.scaling == pytest.approx(0.25, rel=0.05)


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_small_long_lived_population_keeps_its_weight_beside_a_skewed_baseline(method):
    for rng in map(np.random.default_rng, range(100, 104)):
        life = rng.exponential(size=5000) * np.where(rng.random(5000) < 0.9, 1, 10)
        assert pmc.fit_semiparametric(life, method=method).weights[0] == pytest.approx(0.9, abs=0.025)


def test_the_log_concave_fit_has_a_true_likelihood_above_the_truths():
    found, failed = brief(method="logconcave"), EVENT == 1
    assert found.loglik == pytest.approx(np.log(found.pdf(TIME[failed])).sum() + np.log(found.sf(TIME[~failed])).sum())
    truth = pmc.Mixture([0.4, 0.6], [pmc.Component("lognormal", meanlog=3 + np.log(x), sdlog=0.5) for x in (1, 10)])
    assert 0 < found.loglik - truth.loglik(TIME, EVENT) < 15
    grid = np.geomspace(4, 60, 300)
    assert (np.diff(np.log(grid * found.baseline.pdf(grid)), 2) < 1e-9).all()
    assert integrate.quad(found.pdf, 10, 100, limit=200, epsabs=1e-5)[0] == pytest.approx(
        found.sf(10) - found.sf(100), abs=1e-4
    )
    np.testing.assert_allclose(found.cdf(found.ppf([0, 0.01, 0.4, 0.99, 1])), [0, 0.01, 0.4, 0.99, 1])


def test_every_method_and_seed_has_the_same_evidence(fit):
    assert fit.evidence == brief(seed=5, smoothing=2).evidence
    assert (fit.evidence.supported, fit.evidence.shares_law) == (True, True)
    assert f"supported; they gain {fit.evidence.gain:.1f}" in repr(fit)


def test_the_default_chain_starts_at_the_log_concave_solution():
    np.testing.assert_allclose(brief().trace.iloc[0], brief(method="logconcave").summary()["estimate"])


def test_the_published_method_keeps_its_draws():
    found = brief(method="bordes-chauveau")
    assert [found.weights[0], found.scaling, found.loglik] == pytest.approx(PUBLISHED, rel=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"split": 60},
        {"split": [15, 60, 300]},
        {"centers": (25, 180)},
        {"start": {"weight": 0.45, "scaling": 0.13}},
    ],
)
@pytest.mark.parametrize("method", METHODS)
def test_every_start_finds_the_truth(method, options):
    assert is_near_truth(brief(method=method, **options))


@pytest.mark.parametrize("method", ["quantile", "bordes-chauveau"])
def test_a_plain_chain_finds_the_truth(method):
    assert is_near_truth(brief(method=method, averaged=False, baseline="final", burn_in=5))


@pytest.mark.parametrize(("kernel", "bandwidth"), [("triangular", 8), ("gaussian", "nrd0"), (None, "cv")])
def test_the_published_method_takes_any_kernel(kernel, bandwidth):
    assert is_near_truth(brief(method="bordes-chauveau", kernel=kernel, bandwidth=bandwidth))


@pytest.mark.parametrize("method", METHODS)
def test_uncensored_rounded_and_zero_times(method):
    assert is_near_truth(brief(lognormals(0.1), method=method))
    rounded = brief(np.append(TIME.round(), [0, 0]), np.append(EVENT, [1, 0]), method=method)
    assert is_near_truth(rounded)
    assert rounded.posterior.iloc[-1, 0] == pytest.approx(rounded.weights[0], abs=0.01)
    assert np.isfinite(rounded.loglik)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("digits", [10, 0])
@pytest.mark.parametrize("unit", [1e-9, 1 / 365.25, 1e12])
def test_unit_and_row_order_change_nothing(method, digits, unit):
    time, order = TIME.round(digits), np.random.default_rng(1).permutation(500)
    one, other = brief(time, EVENT, method=method), brief(time[order] * unit, EVENT[order], method=method)
    np.testing.assert_allclose(other.trace, one.trace, rtol=1e-9)
    np.testing.assert_allclose(other.posterior, one.posterior.iloc[order], atol=1e-8)
    assert other.pdf(20.3 * unit) * unit == pytest.approx(one.pdf(20.3))
    assert other.loglik == pytest.approx(one.loglik - EVENT.sum() * np.log(unit))


@pytest.mark.parametrize("method", METHODS)
def test_counts_equal_repeated_rows(method):
    count = np.random.default_rng(1).integers(0, 4, 500)
    counted, repeated = brief(count=count, method=method), brief(TIME.repeat(count), EVENT.repeat(count), method=method)
    np.testing.assert_array_equal(counted.trace, repeated.trace)
    np.testing.assert_allclose(counted.posterior.to_numpy().repeat(count, axis=0), repeated.posterior)
    assert np.isfinite(counted.posterior).all(axis=None)


def test_only_the_published_method_limits_counts():
    count = np.full(500, 10**9)
    assert brief(count=count).scaling == pytest.approx(brief().scaling, rel=0.01)
    with pytest.raises(pmc.DataError, match="at most 5,000,000"):
        brief(count=count, method="bordes-chauveau")


def test_outliers_go_to_the_nearer_component_and_steer_nothing():
    found = brief(np.append(TIME, [1e-9, 1e9]), np.append(EVENT, [1, 1]))
    assert is_near_truth(found)
    assert found.labels.tolist()[-2:] == [1, 2]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("life", [lognormals(1), lognormals(1).round(-1), np.random.default_rng(0).weibull(2, 500)])
def test_one_population_is_not_ok(method, life):
    with warns("boundary", match="k=1"):
        found = brief(life, method=method)
    assert found.status == "boundary"
    assert found.scaling <= 1
    with pytest.raises(pmc.FitError, match="do not apply"):
        found.confint()


@pytest.mark.parametrize("law", [stats.halfnorm(), stats.gamma(0.5), stats.uniform()])
@pytest.mark.parametrize("record", [np.array, lambda life: np.ceil(8 * life), lambda life: np.floor(8 * life)])
def test_more_data_do_not_split_one_population(law, record):
    with warns("boundary", match="do not show two populations"):
        found = brief(record(law.rvs(20_000, random_state=np.random.default_rng(0))))
    assert not found.evidence.supported
    assert "not supported" in repr(found)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "sample",
    [
        designs.two_weibulls(1000, np.random.default_rng(0)),
        designs.satellite(5000, np.random.default_rng(0)),
        [np.random.default_rng(0).lognormal([3, 7] * 500, [0.2, 0.6] * 500)],
    ],
)
def test_populations_of_unlike_shapes_are_not_ok(method, sample):
    with warns("boundary", match="share one law"):
        assert not brief(*sample, method=method).evidence.shares_law


def test_hard_edges_and_two_significant_digits_are_no_unlike_shapes():
    rng = np.random.default_rng(0)
    life = rng.random(5000) * rng.choice([1, 10], 5000, p=[0.4, 0.6])
    assert is_near_truth(brief(life, method="logconcave"))
    assert is_near_truth(brief([float(f"{each:.2g}") for each in lognormals(0.1, n=5000)], method="logconcave"))


def test_units_dead_on_arrival_give_no_scaling():
    with warns("degenerate", match="collapsed on the time 0"):
        brief(np.append(lognormals(1), np.zeros(30)), method="logconcave")


def test_a_far_censored_unit_does_not_underflow():
    life = np.append(np.random.default_rng(0).normal(100, 0.1, 200), 1e6)
    with warns("boundary"):
        found = pmc.fit_semiparametric(life, life < 1e6, method="logconcave")
    assert np.isfinite([found.loglik, found.evidence.gain]).all()


def test_a_shared_law_may_have_two_peaks():
    rng = np.random.default_rng(0)
    life = rng.lognormal(3, 0.3, 500) * rng.choice([1, 4], 500) * rng.choice([1, 100], 500, p=[0.4, 0.6])
    found = brief(life)
    assert (found.status, found.scaling) == ("ok", pytest.approx(0.01, rel=0.2))


@pytest.mark.parametrize("limit", [40, 60, 100])
def test_short_follow_up_is_named(limit):
    life = lognormals(0.1)
    with warns("boundary", match="Follow-up (ends|may end) too early"):
        brief(np.minimum(life, limit), life <= limit)


def test_the_published_method_warns_of_its_cut_off_means():
    with warns("boundary", match="cut off"):
        brief(*designs.scale_mixture_heavy(500, np.random.default_rng(0)), method="bordes-chauveau")


def test_a_poor_start_that_stays_at_a_worse_solution_is_not_ok():
    with warns("not-converged", match="Leave out split"):
        assert abs(brief(split=250).weights[0] - 0.4) > 0.2


def test_other_statuses():
    with warns("degenerate", match="2 distinct times"):
        brief([1, 100], count=[50, 50])
    with warns("not-converged", match="Raise max_iter"):
        brief(max_iter=5)
    with warns("not-converged", match="still rises after 2 steps"):
        brief(max_iter=2, method="logconcave")
    with warns("boundary", match="Component 2 has all but emptied"):
        brief([1, 1.1, 1.2, 1.3, 1.4, 100, 120, 140])


@pytest.mark.parametrize(
    ("sample", "error", "match"),
    [
        (pmc.Lifetimes.from_intervals([1, 2, 3], [1, 5, 3]), pmc.DataError, "interval-censored in row 1"),
        (pmc.Lifetimes([3, 4, 5], entry=[0, 0, 1]), pmc.DataError, "entered late in row 2"),
        (pmc.Lifetimes([3, 4], [0, 0]), pmc.FitError, "has none"),
        (pmc.Lifetimes([1, 1 + 1e-15, 2], [1, 1, 0]), pmc.FitError, "has one"),
    ],
)
def test_unfit_samples_are_refused(sample, error, match):
    with pytest.raises(error, match=match):
        brief(sample, method="quantile")


@pytest.mark.parametrize(
    "options",
    [
        {"method": "em"},
        {"kernel": "gaussian"},
        {"bandwidth": 3},
        {"smoothing": 0.01},
        {"smoothing": 1, "method": "bordes-chauveau"},
        {"bandwidth": [1, 2], "method": "bordes-chauveau"},
        {"burn_in": 40},
        *({name: value, "method": "logconcave"} for name, value in NOT_FOR_LOG_CONCAVE.items()),
        {"baseline": "mean"},
        {"averaged": "no"},
        {"split": 1e6},
        {"split": []},
        {"split": 60, "centers": (1, 2)},
        {"centers": (20, 20)},
        {"centers": (1e5, 1e6)},
        {"start": {"weight": 0.4, "scaling": 10}},
        {"start": (0.4, 0.1)},
    ],
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(pmc.OptionError, match=next(iter(options))):
        brief(**options)


def test_the_curves_are_near_the_truth_and_agree_with_each_other(fit):
    at, truth = np.array([12.0, 20, 30]), stats.lognorm(0.5, scale=np.exp(3))
    np.testing.assert_allclose(fit.baseline.sf(at), truth.sf(at), atol=0.07)
    np.testing.assert_allclose(fit.baseline.pdf(at), truth.pdf(at), rtol=0.3)
    first, second = fit.components
    np.testing.assert_allclose(second.pdf(at / fit.scaling), fit.scaling * first.pdf(at))
    np.testing.assert_allclose(fit.sf(at), fit.weights @ [first.sf(at), second.sf(at)])
    grid = np.linspace(0, 3000, 30_001)
    assert fit.pdf(grid).sum() * 0.1 == pytest.approx(1, abs=0.03)
    for law in (fit, first):
        np.testing.assert_allclose(law.hazard(at) * law.sf(at), law.pdf(at), rtol=0.15)
        assert law.cdf(law.median() * (1 - 1e-9)) < 0.5
        if fit.options["method"] == "logconcave":  # a smooth curve meets a half, to rounding on either side
            assert law.cdf(law.median()) == pytest.approx(0.5, abs=1e-12)
        else:
            assert law.cdf(law.median()) >= 0.5
    edges = np.array([-1, 0, 1e-300, 1e300, np.inf])
    assert np.isfinite([fit.sf(edges), fit.pdf(edges), fit.hazard(edges)]).all()


def test_the_baseline_from_lifelines_equals_the_array_version(fit):
    arrays = ScaleModel(fit._model.rows, fit._model.estimate, None, through_lifelines=False)
    np.testing.assert_allclose(fit.sf(TIME), arrays.curve("sf", None, TIME), atol=1e-10)


def test_tables_keep_the_users_index_and_the_start():
    frame = pd.DataFrame({"days": TIME, "status": EVENT}, index=np.arange(500)[::-1] + 7)
    found = brief("days", "status", data=frame, start={"weight": 0.45, "scaling": 0.13})
    assert found.posterior.index.equals(frame.index)
    assert (found.labels[frame["days"] > 150] == 2).all()
    assert found.trace.iloc[0].tolist() == pytest.approx([0.45, 0.55, 0.13])
    assert found.summary()["estimate"]["weight_1"] == pytest.approx(found.trace["weight_1"][21:].mean())


def test_the_options_give_the_same_fit_again(fit):
    assert pmc.fit_semiparametric(fit.sample, **fit.options).scaling == fit.scaling


def test_a_fit_is_frozen_and_can_be_rebuilt_from_its_fields(fit):
    fit.pdf(20)
    rebuilt = type(fit)(*(getattr(fit, field.name) for field in dataclasses.fields(fit)))
    for copy in (rebuilt, pickle.loads(pickle.dumps(fit))):
        assert (repr(copy), copy.sf(50), copy.hazard(50)) == (repr(fit), fit.sf(50), fit.hazard(50))
    with pytest.raises(AttributeError):
        fit.scaling = 1


@pytest.mark.parametrize("method", METHODS[:2])
def test_intervals_have_the_width_that_theory_gives(method):
    found = brief(max_iter=20, method=method)
    bounds = found.confint(level=0.68, replicates=60)
    half_width = (bounds["upper"] - bounds["lower"]) / 2
    assert half_width["weight_1"] == pytest.approx(np.sqrt(0.24 / 500), rel=0.35)
    assert half_width["scaling"] == pytest.approx(0.05 * np.sqrt(1 / 200 + 1 / 270), rel=0.35)
    assert bounds.attrs == {"replicates": 60, "n_failed": 0, "n_doubtful": 0}


@pytest.mark.parametrize(("what", "component"), [("sf", None), ("hazard", 1), ("pdf", 2)])
@pytest.mark.parametrize("method", METHODS[:2])
def test_bands_enclose_the_estimate(what, component, method):
    found, times = brief(max_iter=20, method=method), [150, 200] if component == 2 else [15, 20]
    band = found.band(times, what, component=component, replicates=20)
    assert (
        band["estimate"].tolist()
        == getattr(found.components[component - 1] if component else found, what)(times).tolist()
    )
    assert ((band["lower"] < band["estimate"]) & (band["estimate"] < band["upper"])).all()


def test_failed_replicates_are_counted():
    found = brief([1, 1.1, 1.2, 1.3, 1.4, 100, 110, 120, 130, 140], max_iter=20)
    with warns("lost-replicates"):
        assert 0 < found.confint(replicates=60).attrs["n_failed"] < 10


def test_the_bootstrap_does_not_depend_on_n_jobs(fit):
    import joblib

    with pmc.ignoring("lost-replicates"):
        with joblib.parallel_config(backend="threading"):
            several = fit.confint(replicates=20, n_jobs=2)
        pd.testing.assert_frame_equal(several, fit.confint(replicates=20), check_exact=True)


def test_the_plot_uses_the_given_axes_and_no_global_state(fit):
    before, axes = dict(matplotlib.rcParams), Figure().subplots(2, 2)
    assert (fit.plot(ax=axes) == axes.ravel()).all()
    lines = {line.get_label().split(" (")[0]: line.get_data() for line in axes[0, 0].lines}
    for label, law in zip(("Fit", "Component 1", "Component 2"), (fit, *fit.components), strict=True):
        np.testing.assert_allclose(lines[label][1], law.sf(lines[label][0]))
    assert lines["Kaplan-Meier"][1][-1] == pytest.approx(pmc.kaplan_meier(TIME, EVENT).sf(TIME.max()))
    np.testing.assert_array_equal(axes[1, 1].lines[0].get_ydata(), fit.trace["scaling"])
    times, density = axes[0, 1].lines[0].get_data()
    np.testing.assert_allclose(density, fit.baseline.pdf(times))
    assert dict(matplotlib.rcParams) == before
    with pytest.raises(pmc.OptionError, match="4 matplotlib Axes"):
        fit.plot(ax=axes[0, 0])
