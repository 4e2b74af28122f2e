"""The bootstrap, simulation and the tests of fit, with covariates, modes and cutoffs."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.resampled_designs import competing, inspected, regression, truncated

FORMULA = "Surv(time, status) ~ x + group"


def table(n, seed=0):
    """Two modes, each with slopes of its own, on units that enter late and are censored at random."""
    rng = np.random.default_rng(seed)
    x, group, is_weak = rng.normal(size=n), rng.choice(["a", "b"], n), rng.random(n) < 0.4
    life = np.where(is_weak, 2 * np.exp(0.5 * x) * rng.weibull(2, n), 12 * np.exp(-0.3 * x) * rng.weibull(5, n))
    life *= np.where(group == "b", 1.5, 1)
    entry, limit = rng.uniform(0, 1, n), rng.uniform(2, 40, n)
    mode = np.where((life < limit) & (rng.random(n) < 0.7), np.where(is_weak, "weak", "worn"), None)
    frame = pd.DataFrame({"time": np.minimum(life, limit), "status": life < limit, "entry": entry, "mode": mode})
    return frame.assign(x=x, group=group)[life > entry]


@pytest.mark.parametrize(
    "options",
    [
        {"mixing": "~ group", "spread": "~ x"},
        {"mode": "mode", "family": "lognormal", "shared": "group"},
        {"mode": "mode", "combine": "competing", "fixed": {"shape_2": 5}},
        {"family": "gompertz", "k": 1},
        {"family": ["gamma", "cured"], "mixing": "~ x", "subset": "time < 12 | !status"},
    ],
)
@pytest.mark.ignoring("one-law-fits", "lack-of-fit")
def test_refitting_a_simulated_sample_recovers_the_fit_and_its_units_stay_the_same(options):
    fit = pmc.fit(FORMULA, data=table(800), entry="entry", **options)
    drawn = fit.simulate(seed=1)
    pd.testing.assert_frame_equal(drawn.covariates, fit.sample.covariates)
    np.testing.assert_array_equal(drawn.entry, fit.sample.entry)
    assert drawn.modes == fit.sample.modes
    named = [each.mode.notna().sum() / each.n_failures for each in (drawn, fit.sample)]
    assert named[0] == pytest.approx(named[1], abs=0.06)
    again = pmc.fit(drawn, **{name: value for name, value in options.items() if name not in {"mode", "subset"}})
    summary = again.summary(level=0.9999)
    assert fit.summary()["estimate"].between(summary["lower"] - 1e-9, summary["upper"] + 1e-9).all()


@pytest.mark.parametrize("design", [regression, inspected, truncated, competing])
@pytest.mark.parametrize("resample", ["rows", "model"])
def test_the_replicates_spread_as_the_standard_errors_say(design, resample):
    fit = pmc.fit(**design(np.random.default_rng(1)), k=2 if design is competing else 1)
    replicates, slopes = fit.bootstrap(100, resample=resample), ["location_1:x", "location_1:groupb"]
    summary = replicates.summary().loc[slopes]
    np.testing.assert_allclose(summary["se"], fit.summary().loc[slopes, "se"], rtol=0.35)
    assert (summary["bias"].abs() < 0.5 * summary["se"]).all()
    unit = {"x": 1.0, "group": "b"}
    band = fit.band([2, 5], covariates=unit, method="bootstrap", replicates=100, resample=resample)
    np.testing.assert_array_equal(replicates.predict([unit], [2, 5]), band)


@pytest.mark.ignoring("lack-of-fit")
def test_simulated_units_fail_by_their_own_cutoff_even_if_looked_at_once():
    given = truncated(np.random.default_rng(2))
    drawn = pmc.fit(**given, k=1).simulate(seed=0)
    np.testing.assert_array_equal(drawn.cutoff, given["data"]["cutoff"])
    assert (drawn.right <= drawn.cutoff).all()
    looks = np.linspace(3, 9, 200)
    once = pmc.Lifetimes.from_intervals(
        np.r_[0 * looks, 0 * looks, looks],
        np.r_[looks, looks, looks * np.inf],
        cutoff=np.r_[looks + 5, looks * np.inf, looks * np.inf],
    )
    drawn = pmc.fit(once, family="exponential", k=1).simulate(seed=0)._take(slice(200))
    assert set(zip(drawn.left, drawn.right, strict=True)) <= {(0, t) for t in looks} | {(t, t + 5) for t in looks}
    assert drawn.is_interval_censored.any()


def test_each_stress_keeps_its_own_end_of_test():
    rng = np.random.default_rng(3)
    volts, end = np.repeat([10, 20], 100), np.repeat([30.0, 5.0], 100)
    life = 2000 / volts**2 * rng.weibull(1.5, 200)
    data = {"time": np.minimum(life, end), "status": life < end, "volts": volts}
    drawn = pmc.fit("Surv(time, status) ~ log(volts)", data=data, k=1).simulate(seed=0)
    np.testing.assert_array_equal(drawn.time[~drawn.event], end[~drawn.event])
    assert (drawn.time <= end).all()


def test_a_life_test_is_run_again_on_the_same_units():
    frame = table(400).query("status").drop(columns=["status", "entry"])
    complete = pmc.Lifetimes.from_frame(frame, "Surv(time) ~ x + group", mode="mode")
    fit = pmc.fit(pmc.schemes.TypeII(200).censor(complete))
    drawn = fit.simulate(seed=0)
    assert (drawn.n_failures, drawn.scheme, drawn.modes) == (200, fit.sample.scheme, ("weak", "worn"))
    assert drawn.index.equals(frame.index)
    summary = fit.bootstrap(60).summary().drop(["shape_1", "shape_2"])  # whose estimates are biased upwards
    assert (summary["bias"].abs() < 0.6 * summary["se"]).all()


def with_rare_level(units, failures):
    rng = np.random.default_rng(4)
    time = np.r_[10 * rng.weibull(2, 60), np.linspace(4, 6, units)]
    data = {"time": time, "status": np.arange(60 + units) < 60 + failures, "line": ["old"] * 60 + ["rare"] * units}
    return pmc.fit("Surv(time, status) ~ line", data=data, k=1)


@pytest.mark.parametrize(("resample", "search"), [("rows", False), ("model", False), ("rows", True)])
def test_a_level_without_failures_in_many_replicates_has_no_upper_bound(resample, search):
    replicates = with_rare_level(20, 1).bootstrap(60, resample=resample, search=search)
    slopes = replicates.estimates["location_1:linerare"]
    assert np.isinf(slopes).tolist() == (replicates.status == "boundary").tolist()
    assert np.isinf(slopes).mean() == pytest.approx(np.exp(-1), abs=0.2)
    summary = replicates.summary()
    assert summary.loc["location_1:linerare", ["se", "upper"]].tolist() == [np.inf, np.inf]
    assert np.isfinite(summary.drop("location_1:linerare")).all(axis=None)
    medians = replicates.predict({"line": ["old", "rare"]}, 0.5, "quantile")
    assert np.isinf(medians[["lower", "upper"]]).to_numpy().tolist() == [[False, False], [False, True]]
    assert "counts as infinite" in " ".join(repr(replicates).split())


@pytest.mark.ignoring("lack-of-fit")
def test_replicates_that_lack_a_level_or_a_mode_are_left_out_with_a_warning():
    modes = pmc.fit(np.arange(1, 31), mode=["rare"] + ["usual"] * 29, family="exponential", combine="competing")
    for fit in (with_rare_level(1, 1), modes):
        with warns("lost-replicates"):
            assert fit.bootstrap(100).n_failed == pytest.approx(100 * np.exp(-1), abs=15)


def test_a_law_without_a_named_mode_cannot_be_simulated():
    frame = table(300).drop(columns="entry")
    frame["mode"] = frame["mode"].where(frame["mode"] == "weak")
    with warns("unnamed-laws", match="names only 'weak'"):
        fit = pmc.fit(FORMULA, data=frame, mode="mode", k=2)
    with pytest.raises(pmc.OptionError, match="2 laws and 1 named"):
        fit.simulate()


def test_what_draws_whole_units_refuses_case_weights_and_weibayes_has_nothing_to_draw_from():
    sample = pmc.Lifetimes([1, 2, 4, 7], count=[1.5, 1, 2, 1])
    fit = pmc.fit(sample, k=1)
    calls = (fit.bootstrap, fit.simulate, fit.goodness_of_fit, lambda: fit.ks_test(sample))
    for call in (*calls, lambda: pmc.bootstrap_lrt(sample), lambda: fit.bootstrap(resample="model")):
        with pytest.raises(pmc.DataError, match="needs whole units"):
            call()
    with warns("boundary", match="Weibayes"):
        bound = pmc.fit([100, 200], [0, 0], k=1, fixed={"shape_1": 2})
    for call in (bound.bootstrap, bound.simulate, bound.goodness_of_fit, lambda: bound.confint("bootstrap")):
        with pytest.raises(pmc.FitError, match=r"not apply.*No unit failed"):
            call()


@pytest.mark.parametrize("options", [{"mixing": "~ x"}, {"mode": "mode", "combine": "competing"}])
def test_each_residual_is_that_of_the_rows_own_law_given_its_entry_and_cutoff(options):
    frame = table(300)
    frame["cutoff"] = np.where(frame["status"] & (frame["x"] > 0), frame["time"] * 3, np.nan)
    fit = pmc.fit(FORMULA, data=frame, entry="entry", cutoff="cutoff", **options)
    expected = []
    for _, row in frame[:30].iterrows():
        law = fit.distribution_for(row)
        lasting = 0 if np.isnan(row["cutoff"]) else law.sf(row["cutoff"])
        expected.append(-np.log((law.sf(row["time"]) - lasting) / (law.sf(row["entry"]) - lasting)))
    np.testing.assert_allclose(fit.residuals()["residual"][:30], expected, rtol=1e-7)


def test_residuals_of_intervals_are_bounded_by_the_rows_own_law():
    given = inspected(np.random.default_rng(5))
    fit = pmc.fit(**given, k=1)
    bounds = given["data"].fillna({"left": 0, "right": np.inf})
    expected = [
        fit.distribution_for(row).cumulative_hazard([row["left"], row["right"]]) for _, row in bounds.iterrows()
    ]
    np.testing.assert_allclose(fit.residuals()[["left", "right"]], expected)


@pytest.mark.ignoring("lack-of-fit")
def test_the_tests_of_fit_judge_each_unit_by_its_own_law():
    frame = table(300).query("status").drop(columns=["status", "entry", "mode"])
    wrong = pmc.fit("Surv(time) ~ x + group", data=frame, k=1)
    assert wrong.goodness_of_fit(19).table["p_value"].tolist() == [0.05, 0.05]
    shares = [wrong.distribution_for(row).cdf(row["time"]) for _, row in frame[:50].iterrows()]
    ours, theirs = wrong.ks_test("time", data=frame[:50]), stats.kstest(shares, "uniform")
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic, theirs.pvalue))
    with pytest.raises(pmc.DataError, match="lacks the covariates"):
        wrong.ks_test(frame["time"].to_numpy())
    right = pmc.fit(wrong.simulate(seed=0), k=1).goodness_of_fit(39)
    assert (right.table["p_value"] > 0.05).all()
    assert "of the residuals" in repr(right)
