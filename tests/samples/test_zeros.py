"""No left bound, a bound of 0, and a failure by time 0, from each way in to each use of a fit."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import pymixcens as pmc
from pymixcens.diagnostics.goodness import distances
from pymixcens.model.model import Model
from pymixcens.uncertainty.resampling import OwnUnits, simulator
from tests.support.codes import warns

FORMULA = "Surv(left, right, type='interval2') ~ 1"
VALUES = np.random.default_rng(7).normal(2.5, 4, 160)
TIME, IS_BELOW = np.maximum(VALUES, 0), VALUES <= 0
CUT_OFF = pd.DataFrame({"left": np.where(IS_BELOW, np.nan, TIME), "right": TIME})
GROUPED = pd.DataFrame({"left": [0, 4, 8, 12, 16], "right": [4, 8, 12, 16, np.inf], "count": [34, 41, 30, 14, 7]})
EVERY_KIND = pd.DataFrame(
    [
        (np.nan, 0, 14),
        (0, 3, 21),
        (np.nan, 2, 6),
        (0, 0, 1),
        (0, np.inf, 2),
        (3, 6, 25),
        (4.5, 4.5, 3),
        (6, np.inf, 18),
    ],
    columns=["left", "right", "count"],
)
LOGISTIC = pmc.CustomFamily(
    "logistic",
    ["centre", "width"],
    real=["centre"],
    log_density=lambda t, centre, width: stats.logistic.logpdf(t, centre, width),
    log_survival=lambda t, centre, width: stats.logistic.logsf(t, centre, width),
)
IN_SCIPY = {
    "normal": stats.norm,
    "log_gamma": lambda shape, scale: stats.loggamma(shape, loc=np.log(scale)),
    LOGISTIC: stats.logistic,
}


def by_formula(frame):
    return pmc.Lifetimes.from_frame(frame, FORMULA, **({"count": "count"} if "count" in frame else {}))


def by_bounds(frame):
    return pmc.Lifetimes.from_intervals(frame["left"], frame["right"], count=frame.get("count"))


def loglik(law, frame):
    left, right = frame["left"].fillna(-np.inf).to_numpy(), frame["right"].to_numpy()
    chance = np.where(left == right, law.pdf(np.maximum(left, 0)), law.cdf(right) - law.cdf(left))
    return np.sum(frame.get("count", 1) * np.log(chance))


def estimates(fit):
    return np.array(list(fit.components[0].params.values()))


@pytest.mark.parametrize("frame", [CUT_OFF, GROUPED, EVERY_KIND], ids=["cut off", "grouped", "every kind"])
@pytest.mark.parametrize("family", IN_SCIPY, ids=["normal", "log_gamma", "custom"])
@pytest.mark.ignoring("lack-of-fit")
def test_a_formula_gives_the_maximum_of_the_rows_as_written(family, frame):
    if family is LOGISTIC:  # a family of your own takes no exact failure at 0, and no survival to it
        frame = frame[(frame["left"] != 0) | frame["right"].between(1, 99)]
    fit = pmc.fit(by_formula(frame), family=family, k=1)
    found = estimates(fit)
    best = optimize.minimize(
        lambda factor: -loglik(IN_SCIPY[family](*found * factor), frame),
        [1.1, 0.9],
        method="Nelder-Mead",
        options={"xatol": 1e-7},
    )
    assert best.x == pytest.approx([1, 1], abs=1e-5)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-7)
    assert fit.distribution.loglik(fit.sample) == pytest.approx(fit.loglik)


STATUS = np.where(IS_BELOW, "left censored", "failed")
TABLE = pd.DataFrame({"time": TIME, "seen": ~IS_BELOW, "code": 1 + IS_BELOW, "status": STATUS})
ROUTES = {
    "interval2": lambda: by_formula(CUT_OFF),
    "left": lambda: pmc.Lifetimes.from_frame(TABLE[["time", "seen"]], "Surv(time, seen, type='left')"),
    "interval": lambda: pmc.Lifetimes.from_frame(TABLE[["time", "code"]], "Surv(time, time, code, type='interval')"),
    "bounds": lambda: by_bounds(CUT_OFF),
    "minus infinity": lambda: by_bounds(CUT_OFF.fillna(-np.inf)),
    "table": lambda: pmc.Lifetimes.from_frame(CUT_OFF),
    "words": lambda: pmc.Lifetimes(TIME, STATUS),
    "words in a table": lambda: pmc.Lifetimes.from_frame(TABLE[["time", "status"]]),
    "last inspected": lambda: pmc.Lifetimes.from_frame(TABLE[["time", "status"]].assign(last_inspected=TIME)),
    "marks": lambda: pmc.Lifetimes.from_frame(pd.DataFrame({"time": np.where(IS_BELOW, "<0", TIME.astype(str))})),
    "scipy": lambda: pmc.Lifetimes(stats.CensoredData.left_censored(TIME, IS_BELOW)),
    "dropped": lambda: pmc.Lifetimes.from_intervals([None, *CUT_OFF["left"]], [None, *TIME], missing="drop"),
    "entry and unit": lambda: pmc.Lifetimes.from_intervals(CUT_OFF["left"], TIME, entry=0).with_unit("mm"),
    "to_frame": lambda: pmc.Lifetimes.from_frame(by_bounds(CUT_OFF).to_frame()),
    "pickle": lambda: pickle.loads(pickle.dumps(by_bounds(CUT_OFF))),
}


@pytest.mark.parametrize("route", ROUTES)
def test_no_route_makes_a_failure_by_zero_exact(route):
    sample = ROUTES[route]()
    assert sample.is_left_censored.sum() == (~sample.is_exact).sum() == IS_BELOW.sum()
    assert not sample.left[sample.is_left_censored].any()
    assert pmc.Mixture([1], [("normal", {"mean": 2, "sd": 3})]).loglik(sample) == pytest.approx(
        loglik(stats.norm(2, 3), CUT_OFF)
    )


def test_units_examined_once_at_time_zero():
    table = pd.DataFrame({"age": [0, 2, 5], "examined": [20, 20, 20], "failures": [4, 9, 17]})
    fit = pmc.fit(
        pmc.Lifetimes.from_frame(table, "age", examined="examined", failures="failures"), family="normal", k=1
    )
    failed = stats.norm.cdf(table["age"], *estimates(fit))
    assert fit.loglik == pytest.approx(
        table["failures"] @ np.log(failed) + (20 - table["failures"]) @ np.log1p(-failed)
    )


@pytest.mark.parametrize("family", ["normal", LOGISTIC], ids=["normal", "custom"])
def test_other_routes_read_a_zero_as_open_and_warn_if_it_matters(family):
    with warns("zero-bound", match="left-censored in row 0.*interval2.*leave their left bound empty"):
        fit = pmc.fit(by_bounds(GROUPED), family=family, k=1)
    blank = GROUPED.replace({"left": {0: np.nan}})
    assert fit.loglik == pmc.fit(by_bounds(blank), family=family, k=1).loglik
    far = GROUPED.assign(left=[0, 54, 58, 62, 66], right=GROUPED["right"] + 50)
    assert pmc.fit(by_bounds(far), family=family, k=1).status == "ok"


@pytest.mark.parametrize("family", ["weibull", "exponential", ["dead_on_arrival", "weibull"]])
@pytest.mark.ignoring("lack-of-fit")
def test_a_bound_of_zero_changes_nothing_for_positive_lifetimes(family):
    frame = GROUPED.assign(count=[60, 21, 40, 24, 7])
    options = {"family": family} if isinstance(family, list) else {"family": family, "k": 1}
    ours, plain = (pmc.fit(read(frame), **options) for read in (by_formula, by_bounds))
    assert str(ours.sample) == str(plain.sample)
    pd.testing.assert_frame_equal(ours.summary(), plain.summary())
    pd.testing.assert_frame_equal(ours.residuals(), plain.residuals())
    assert distances(ours._laws, ours.sample) == pytest.approx(distances(plain._laws, plain.sample))


def test_positive_lifetimes_that_failed_by_zero_were_dead_on_arrival():
    fit = pmc.fit(by_bounds(CUT_OFF), family=["dead_on_arrival", "weibull"])
    exact = pmc.fit(TIME, family=["dead_on_arrival", "weibull"])
    assert fit.weights[0] == pytest.approx(IS_BELOW.mean())
    assert fit.loglik == pytest.approx(exact.loglik)
    for family in ("weibull", "exponential"):
        with pytest.raises(pmc.DataError, match=r"failure by time 0.*dead_on_arrival"):
            pmc.fit(by_bounds(CUT_OFF), family=family, k=1)


def test_the_dead_on_arrival_are_not_counted_again_in_an_interval_from_zero():
    family, times = ["dead_on_arrival", "weibull"], np.ceil(TIME)
    steps = np.ceil(CUT_OFF) - [1, 0]
    for fit in (pmc.fit(by_formula(steps), family=family), pmc.fit(times, family=family, rounded="up")):
        assert fit.weights[0] == pytest.approx(IS_BELOW.mean())
        assert not fit.posterior.loc[times == 1, 1].any()
        assert fit.residuals().loc[times == 1, "left"].to_numpy() == pytest.approx(-np.log1p(-IS_BELOW.mean()))
    with warns("zero-bound", match="A left bound of 0"):
        pmc.fit(by_bounds(steps), family=family)


def test_in_a_mixture_they_belong_to_the_law_that_can_give_them():
    late = 30 * np.random.default_rng(1).weibull(9, 80)
    frame = pd.concat([CUT_OFF, pd.DataFrame({"left": late, "right": late})], ignore_index=True)
    fit = pmc.fit(by_bounds(frame), family=["normal", "weibull"])
    assert fit.weights == pytest.approx([2 / 3, 1 / 3], abs=0.01)
    assert (fit.posterior[frame["left"].isna()] == [1, 0]).all(axis=None)


@pytest.mark.parametrize(("method", "allowed"), [("em", 1e-4), ("stem", 0.3)])
def test_filled_in_lifetimes_keep_to_their_side_of_zero(method, allowed):
    sample = by_formula(EVERY_KIND)
    best = pmc.fit(sample, family="normal", k=1)
    plain = {"accelerate": False} if method == "em" else {}
    fit = pmc.fit(sample, family="normal", k=1, method=method, complete="xz", max_iter=300, **plain)
    assert (abs(estimates(fit) - estimates(best)) < allowed * best.summary()["se"].iloc[1:]).all()


def test_refusals():
    with pytest.raises(pmc.OptionError, match="logistic can fail before time 0"):
        pmc.fit(by_bounds(CUT_OFF), family=LOGISTIC, k=1, complete="xz")
    unbounded = pd.DataFrame({"left": [np.nan, 1, 2, 4], "right": [np.inf, 1, 2, 4]})
    with pytest.raises(pmc.DataError, match="Both bounds are open in row 0"):
        pmc.fit(by_bounds(unbounded), family="normal", k=1)
    with pytest.raises(pmc.DataError, match="each bound is missing in row 0"):
        by_formula(unbounded)


@pytest.mark.parametrize("family", ["normal", "log_gamma"])
def test_a_pile_of_exact_zeros_is_pointed_out(family):
    with warns("heap", match="fail at time 0.*0 or less"):
        pmc.fit(TIME, family=family, k=1)


def test_rounded_times_beside_failures_by_zero_came_after_it():
    fit = pmc.fit(by_bounds(np.ceil(CUT_OFF)), family="normal", k=1, rounded="up")
    steps = np.ceil(CUT_OFF) - [1, 0]
    assert fit.loglik == pytest.approx(loglik(stats.norm(*estimates(fit)), steps))


def test_a_frame_residuals_and_plots_keep_the_rows():
    fit = pmc.fit(by_formula(EVERY_KIND), family="normal", k=1)
    pd.testing.assert_frame_equal(fit.sample.to_frame(), EVERY_KIND)
    bounds = EVERY_KIND[["left", "right"]].fillna(-np.inf)
    np.testing.assert_allclose(fit.residuals()[["left", "right"]], -stats.norm.logsf(bounds, *estimates(fit)))
    fit = pmc.fit(by_bounds(CUT_OFF), family="normal", k=1)
    bars = fit.plot("density", ax=Figure().subplots()).patches[0].get_data()
    assert bars.values @ np.diff(bars.edges) == pytest.approx(1 - IS_BELOW.mean())
    ax = fit.plot("survival", ax=Figure().subplots())
    heights = np.concatenate([line.get_ydata() for line in ax.lines])
    assert np.isclose(heights, 1 - IS_BELOW.mean()).any()


def test_the_distance_from_the_data_begins_at_zero():
    law, sample = pmc.Component("normal", mean=2.5, sd=4), by_bounds(CUT_OFF)
    seen = np.sort(VALUES[~IS_BELOW])
    after = (IS_BELOW.sum() + np.arange(len(seen) + 1)) / len(VALUES)
    gaps = np.append(law.cdf(np.append(0, seen)) - after, law.cdf(seen) - after[:-1])
    assert distances(law._laws, sample)[0] == pytest.approx(abs(gaps).max())


ONE_LOOK = pd.DataFrame(
    [(np.nan, 0, 9), (0, np.inf, 21), (np.nan, 3, 16), (3, np.inf, 14), (np.nan, 7, 26), (7, np.inf, 4)],
    columns=["left", "right", "count"],
)


@pytest.mark.parametrize("frame", [CUT_OFF, GROUPED, ONE_LOOK], ids=["cut off", "grouped", "one look"])
def test_the_law_is_the_truth_of_its_replicates(frame):
    law = pmc.Mixture([1], [("normal", {"mean": 2.5, "sd": 4})])
    sample = by_formula(frame.assign(count=100 * frame.get("count", 1)))
    with np.errstate(all="ignore"):
        drawn = simulator(Model.of(law), Model.of(law).state_of(law)[0], sample).draw(np.random.default_rng(0))
    assert drawn.count[(drawn.right == 0) & drawn.is_left_censored].sum() > 500
    summary = pmc.fit(pmc.Lifetimes._of(vars(drawn)), family="normal", k=1).summary().iloc[1:]
    assert (abs(summary["estimate"] - [2.5, 4]) < 3 * summary["se"]).all()


def test_units_that_are_drawn_again_keep_their_rows():
    drawn = OwnUnits(by_formula(EVERY_KIND)).draw(np.random.default_rng(0)).to_frame()
    assert len(drawn.merge(EVERY_KIND, on=["left", "right"])) == len(EVERY_KIND)


@pytest.mark.parametrize(
    ("read", "frame", "version"), [(by_formula, EVERY_KIND, 2), (by_bounds, CUT_OFF, 2), (by_bounds, GROUPED, 1)]
)
@pytest.mark.ignoring("zero-bound")
def test_saving_keeps_the_rows_and_stops_a_release_that_would_misread_them(read, frame, version, tmp_path):
    fit, path = pmc.fit(read(frame), family="normal", k=1), tmp_path / "fit.json"
    fit.save(path)
    assert json.loads(path.read_text())["format_version"] == version
    np.testing.assert_array_equal(pmc.load(path).sample._zeros, fit.sample._zeros)


def test_a_stored_version_2_sample_opens_whole():
    fit = pmc.load(Path(__file__).parents[1] / "fixtures" / "saved_fits_v2" / "zero_left.json")
    pd.testing.assert_frame_equal(fit.sample.to_frame(), EVERY_KIND)
    assert fit.distribution.loglik(fit.sample) == pytest.approx(fit.loglik)
    assert fit.loglik == pytest.approx(loglik(stats.norm(*estimates(fit)), EVERY_KIND))


def test_curves_without_a_law_take_a_failure_by_zero_as_one_at_zero():
    sample = pmc.Lifetimes.from_intervals([None, 2, 3, 4], [0, 2, 3, None])
    assert pmc.kaplan_meier(sample).sf([0, 2, 3]).tolist() == pytest.approx([0.75, 0.5, 0.25])
    assert (sample.time.tolist(), sample.event.tolist()) == ([0, 2, 3, 4], [True, True, True, False])
