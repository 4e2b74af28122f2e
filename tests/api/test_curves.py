import pickle

import lifelines
import numpy as np
import pytest
from matplotlib.figure import Figure

import pymixcens as pmc
from tests.support.codes import warns

DOORS = (pmc.kaplan_meier, pmc.nelson_aalen, pmc.kernel_hazard)


@pytest.fixture
def late():
    rng = np.random.default_rng(0)
    entry = np.where(rng.random(60) < 0.5, 0, rng.integers(1, 6, 60))
    time = entry + rng.integers(1, 12, 60)
    return {"time": time, "event": rng.random(60) < 0.7, "count": rng.integers(1, 4, 60), "entry": entry}


@pytest.mark.parametrize(
    ("door", "fitter"),
    [
        (pmc.kaplan_meier, lifelines.KaplanMeierFitter(alpha=0.1)),
        (pmc.nelson_aalen, lifelines.NelsonAalenFitter(alpha=0.1, nelson_aalen_smoothing=False)),
    ],
)
def test_curves_and_greenwoods_bounds_equal_lifelines(late, door, fitter):
    curve = door(**late, level=0.9)
    with np.errstate(all="ignore"):
        fitter.fit(late["time"], late["event"], entry=late["entry"], weights=late["count"])
    np.testing.assert_allclose(curve.estimate, fitter.predict(curve.time))
    if door is pmc.kaplan_meier:
        np.testing.assert_allclose(curve.band()[["lower", "upper"]], fitter.confidence_interval_.loc[curve.time])


def test_nelson_aalen_bounds_are_survfits_and_widen_when_all_at_risk_fail():
    # survival 3.5: survfit(Surv(c(2, 4, 4, 7, 9, 9), c(1, 1, 0, 1, 1, 1)) ~ 1)$std.chaz
    error = np.array([0.16666667, 0.26034166, 0.42295258, 0.82394714])
    curve = pmc.nelson_aalen([2, 4, 4, 7, 9, 9], [1, 1, 0, 1, 1, 1])
    factor = np.exp(1.959964 * error / curve.estimate)
    np.testing.assert_allclose([curve.lower, curve.upper], [curve.estimate / factor, curve.estimate * factor], 1e-6)
    np.testing.assert_allclose(pmc.nelson_aalen([3, 3, 3, 3]).band(3).iloc[0], np.exp([0, -0.979982, 0.979982]), 1e-6)


@pytest.mark.parametrize(("second_fails", "survival", "hazard"), [(1, 0, 1), (0, 0.5, 0.5)])
def test_late_entrants_are_not_at_risk_of_failing_at_time_zero(second_fails, survival, hazard):
    sample = pmc.Lifetimes([0, 0, 5, 6], [1, second_fails, 1, 0], entry=[0, 0, 2, 2])
    with warns("late-entry-gap", match="no unit at risk from time 0 to 2"):
        curves = [pmc.kaplan_meier(sample), pmc.nelson_aalen(sample)]
    np.testing.assert_allclose([curve([0, 5]) for curve in curves], [[survival, survival / 2], [hazard, hazard + 0.5]])


@pytest.mark.ignoring("late-entry-gap")
def test_each_curve_follows_from_its_own_life_table_however_the_risk_set_empties():
    rng = np.random.default_rng(3)
    for _ in range(25):
        entry = rng.integers(0, 8, 7) * rng.integers(0, 2, 7)
        sample = pmc.Lifetimes(entry + rng.integers(0, 3, 7) + (entry > 0), rng.random(7) < 0.6, entry=entry)
        table = pmc.kaplan_meier(sample).summary()
        jumps = table["failures"] / table["at_risk"]
        np.testing.assert_allclose(table["estimate"], (1 - jumps).cumprod())
        np.testing.assert_allclose(pmc.nelson_aalen(sample).estimate, jumps.cumsum())


def test_life_table_by_hand():
    curve = pmc.kaplan_meier([0, 2, 2, 4, 5, 9], [1, 1, 0, 1, 0, 1], count=[1, 1, 2, 1, 1, 0], entry=[0, 0, 0, 2, 0, 0])
    assert curve.summary().iloc[:, :3].to_numpy().tolist() == [[5, 1, 0], [4, 1, 2], [2, 1, 0], [1, 0, 1]]
    np.testing.assert_allclose(curve.sf([-1, 0, 3, 4, 99]), [1, 0.8, 0.6, 0.3, 0.3])
    assert curve.ppf([0, 0.4, 0.5, 0.9]).tolist() == [0, 2, 4, np.inf]


@pytest.mark.parametrize("door", DOORS)
@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_counts_order_and_unit_change_nothing(late, door, unit):
    rows = np.random.default_rng(1).permutation(np.repeat(np.arange(60), late["count"]))
    other = door(late["time"][rows] * unit, late["event"][rows], entry=late["entry"][rows] * unit)
    at = np.arange(0.5, 17)
    np.testing.assert_allclose(other(at * unit) * (unit if door is pmc.kernel_hazard else 1), door(**late)(at))


def test_huge_counts_keep_their_bounds():
    units = 10**12
    band = pmc.kaplan_meier([1, 2], [1, 0], count=[units, units]).band([1]).iloc[0]
    assert band["upper"] - band["lower"] == pytest.approx(2 * 1.959964 * np.sqrt(0.25 / (2 * units)), rel=1e-4)
    assert pmc.nelson_aalen([1, 2], [1, 0], count=[units, units])(1) == 0.5


@pytest.mark.parametrize(("first_fails", "last"), [(0, 1 / 3), (1, 0)])
def test_an_empty_risk_set_warns_and_still_gives_the_curve(first_fails, last):
    with warns("late-entry-gap", match="no unit at risk from time 1 to 2"):
        curve = pmc.kaplan_meier([1, 5, 6, 7], [first_fails, 1, 1, 0], entry=[0, 2, 3, 4])
    assert curve.sf(7) == pytest.approx(last)


def test_numpy_error_settings_survive_lifelines():
    with np.errstate(divide="warn", invalid="warn"):
        pmc.kaplan_meier([1, 2, 3])
        assert np.geterr()["divide"] == np.geterr()["invalid"] == "warn"


def test_no_failure_gives_flat_curves_but_no_hazard():
    assert pmc.kaplan_meier([1, 2], [0, 0]).band([3]).to_numpy().tolist() == [[1, 1, 1]]
    assert pmc.nelson_aalen([1, 2], [0, 0]).band([3]).to_numpy().tolist() == [[0, 0, 0]]
    with pytest.raises(pmc.DataError, match="no failure"):
        pmc.kernel_hazard([1, 2], [0, 0])


@pytest.mark.parametrize("kernel", ["adaptive_triangular", "triangular", "gaussian"])
def test_kernel_hazard_recovers_a_weibull_under_censoring_and_late_entry(kernel):
    rng = np.random.default_rng(0)
    life, limit, entry = rng.weibull(2, 30_000), rng.uniform(0.5, 3, 30_000), rng.uniform(-0.5, 0.5, 30_000).clip(0)
    seen, at = life > entry, np.array([0.4, 0.8, 1.2])
    curve = pmc.kernel_hazard(
        np.minimum(life, limit)[seen], (life <= limit)[seen], entry=entry[seen], kernel=kernel, bandwidth=0.15
    )
    np.testing.assert_allclose(curve.hazard(at), 2 * at, rtol=0.06)
    np.testing.assert_allclose(curve.pdf(at), 2 * at * np.exp(-(at**2)), rtol=0.06)


def test_a_bandwidth_belongs_to_its_row():
    curve = pmc.kernel_hazard([30, 10, 10, 20], [1, 1, 1, 0], bandwidth=[5, 1, 2, 9])
    np.testing.assert_allclose(curve.hazard([10, 11, 30]), [1 / 4 + 1 / 8, 1 / 16, 1 / 5])


@pytest.mark.parametrize("bandwidth", [0, -1, np.nan, "silverman", [1, 2], [1, 0, 1], ["a", "b", "c"], None, True])
def test_bad_bandwidths_are_refused(bandwidth):
    with pytest.raises(pmc.OptionError, match="bandwidth"):
        pmc.kernel_hazard([1, 2, 3], bandwidth=bandwidth)


@pytest.mark.parametrize("door", DOORS)
def test_intervals_are_refused(door):
    with pytest.raises(pmc.DataError, match="interval-censored in row 1"):
        door(pmc.Lifetimes.from_intervals([1, 2], [1, 3]))


@pytest.mark.parametrize("door", DOORS)
def test_results_print_pickle_and_plot(late, door):
    curve = door(**late)
    curve(3)
    assert repr(pickle.loads(pickle.dumps(curve))) == repr(curve)
    assert "entered late" in curve._repr_html_()
    ax = Figure().subplots()
    assert curve.plot(ax=ax) is ax
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y, curve(x))


def test_quantile_intervals_and_restricted_means_are_survfits():
    # survival 3.5.3: quantile(fit, ...) and summary(fit, rmean = ...)$table, with conf.type = "log-log". NA is inf.
    curve, never = pmc.kaplan_meier([2, 4, 4, 7, 9, 9, 12], [1, 1, 0, 1, 1, 0, 0]), np.inf
    expected = [[0, 0, 0], [2, 2, 7], [4, 2, 9], [9, 2, never], [never, 7, never], [never, 9, never]]
    assert curve.band([0, 0.1, 0.25, 0.5, 0.75, 0.9], "quantile").to_numpy().tolist() == expected
    table = curve.band([8, 12], "restricted_mean")
    np.testing.assert_allclose(table[["estimate", "se"]], [[6.3928571429, 0.8500182214], [8, 1.429464007]])
    np.testing.assert_allclose(table.loc[12, ["lower", "upper"]], 8 + 1.429464007 * np.array([-1.959964, 1.959964]))
    assert (table.loc[8, "upper"], curve.restricted_mean(), curve.restricted_mean(1)) == pytest.approx((8, 8, 1))
    with warns("beyond-follow-up", match="The data end at time 12"):
        assert curve.band(20, "restricted_mean").loc[20, "se"] == pytest.approx(2.86777359)
    with pytest.raises(pmc.DataError, match="whole mean is not known"):
        curve.restricted_mean(np.inf)


def test_a_complete_sample_has_its_own_mean_and_the_first_time_of_a_flat_step():
    curve = pmc.kaplan_meier(range(1, 11))
    np.testing.assert_allclose(curve.band(np.inf, "restricted_mean")[["estimate", "se"]], [[5.5, 0.9082951062]])
    assert curve.band(what="quantile").to_numpy().tolist() == [[3, 1, 6], [5, 1, 8], [8, 5, np.inf]]  # R's median: 5.5
    assert "5 (1 to 8)" in repr(curve)
    np.testing.assert_allclose(curve.band(3, "cdf"), 1 - curve.band(3)[["estimate", "upper", "lower"]])
