"""The pictures of fits with covariates, modes and cutoffs, against the numbers that they stand for."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import pymixcens as pmc
from pymixcens.plots import mixture_fit
from tests.support.codes import warns

pytestmark = pytest.mark.ignoring("lack-of-fit")  # these tests need a fit, and not the right family


@pytest.fixture(autouse=True)
def without_legends(monkeypatch):
    """Placing them takes most of a plot's time, and has its own tests."""
    monkeypatch.setattr(mixture_fit, "place_legends", lambda axes: None)


def draw(fit, kind="survival", **options):
    return fit.plot(kind, ax=Figure().subplots(), **options)


def labels(ax):
    return ax.get_legend_handles_labels()[1]


def line(ax, start):
    return next(each for each in ax.lines if each.get_label().startswith(start)).get_xydata().T


def unlabelled(ax, start):
    """Return the estimates that have a labelled line's colour."""
    color = next(each for each in ax.lines if each.get_label().startswith(start)).get_color()
    return [each.get_xydata().T for each in ax.lines if each.get_color() == color and each.get_label()[0] == "_"]


def limits_at(ax, time):
    summary = next(each for each in ax.collections if len(each.get_paths())).get_paths()[0].vertices
    return np.unique(summary[summary[:, 0] == time, 1])


@pytest.fixture(scope="module")
def frame():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"arm": rng.choice(["a", "b"], 150), "volts": rng.integers(10, 20, 150)})
    table["copies"] = rng.integers(1, 3, 150)
    shock = rng.exponential(30, 150)
    wear = rng.weibull(3, 150) * 200 / table.volts * np.where(table.arm == "a", 1, 1.6)
    table["time"] = np.minimum(np.minimum(shock, wear), 18)
    table["event"] = table.time < 18
    table["cause"] = np.where(table.event, np.where(shock < wear, "shock", "wear"), None)
    return table.assign(masked=table.cause.where(rng.random(150) < 0.7))


@pytest.fixture(scope="module")
def regression(frame):
    return pmc.fit("Surv(time, event) ~ log(volts) + arm", data=frame, k=1, count="copies")


@pytest.fixture(scope="module")
def competing(frame):
    return pmc.fit("Surv(time, event) ~ 1", data=frame.drop(columns="copies"), mode="cause", combine="competing")


@pytest.fixture(scope="module")
def truncated():
    rng = np.random.default_rng(0)
    time, cutoff = 5 * rng.weibull(2, 3000), rng.uniform(1, 8, 3000)
    return pmc.fit(time[time < cutoff], cutoff=cutoff[time < cutoff], k=1)


def average(fit, units, times, what="sf"):
    each = fit.predict(units, times, what, level=None)["estimate"].to_numpy().reshape(len(units), -1)
    return np.average(each, axis=0, weights=units["copies"])


def test_a_groups_curve_is_the_average_of_its_own_units_over_their_estimate(frame, regression):
    ax, units = draw(regression), frame[frame.arm == "b"]
    times, values = line(ax, "arm = b")
    np.testing.assert_allclose(values, average(regression, units, times))
    corners, steps = unlabelled(ax, "arm = b")[0]
    expected = pmc.kaplan_meier(units.time, units.event, count=units["copies"]).sf(corners[2::2])
    np.testing.assert_allclose(steps[2::2], expected)
    assert {"b", str(units["copies"].sum())} < {text.get_text() for text in ax.texts}
    times, values = line(draw(regression, "hazard", level=False), "arm = b")
    np.testing.assert_allclose(values, average(regression, units, times, "pdf") / average(regression, units, times))


def test_a_number_with_many_values_is_cut_and_false_pools(frame, regression):
    low, high = np.quantile(frame.volts.repeat(frame["copies"]), [1 / 3, 2 / 3], method="inverted_cdf")
    ax = draw(regression, "probability", by="volts", details=False)
    assert [each for each in labels(ax) if "volts" in each] == [
        f"volts ≤ {low}",
        f"{low} < volts ≤ {high}",
        f"volts > {high}",
    ]
    times, values = line(ax, "volts >")
    np.testing.assert_allclose(values, average(regression, frame[frame.volts > high], times, "cdf"))
    times, values = line(draw(regression, "density", by=False), "Fit, averaged")
    np.testing.assert_allclose(values, average(regression, frame, times, "pdf"))


def test_a_given_unit_has_its_own_band_and_no_estimate_and_is_in_view(regression):
    unit = {"volts": 0.05, "arm": "a"}
    ax = draw(regression, covariates=unit)
    times, values = line(ax, "volts = 0.05, arm = a")
    band = regression.band(times, covariates=unit)
    np.testing.assert_allclose(values, band["estimate"])
    np.testing.assert_allclose(limits_at(ax, times[100]), band.iloc[100, 1:], rtol=1e-6)
    assert (len(ax.lines), len(ax.texts), values[-1] < 0.5) == (1, 0, True)


def test_the_band_of_an_average_is_that_of_the_replicates_averages(frame, regression):
    replicates = regression.bootstrap(400)
    widths = []
    for result in (regression, replicates):
        ax = draw(result, by=False)
        widths.append(np.ptp(limits_at(ax, line(ax, "Fit")[0][150])))
    assert widths[0] == pytest.approx(widths[1], rel=0.2)


def test_coefficients_are_drawn_as_ratios_by_any_method(regression):
    ax = draw(regression, "coefficients", level=0.9)
    expected = regression.coefficients(0.9).loc["location_1:armb", ["ratio_lower", "ratio_upper", "ratio"]]
    assert [tick.get_text() for tick in ax.get_yticklabels()] == ["log(volts)", "arm = b"]
    np.testing.assert_allclose([*ax.lines[2].get_xdata(), *ax.lines[3].get_xdata()], expected)
    ends = draw(regression, "coefficients", method="profile").lines[2].get_xdata()
    np.testing.assert_allclose(np.log(ends), regression.confint("profile").loc["location_1:armb"])


def test_life_reaches_the_use_level(regression):
    use = {"volts": 5, "arm": "b"}
    ax = draw(regression, "life", covariates=use, quantiles=0.2)
    volts, life = line(ax, "20% failed")
    band = regression.band(0.2, "quantile", covariates=use).iloc[0]
    np.testing.assert_allclose([volts[0], volts[-1], life[0], *limits_at(ax, 5)], [5, 19, *band])
    assert ax.get_xscale() == "log"
    assert set(line(ax, "Censored")[1]) == {18}
    medians = line(draw(regression, "life", against="arm", covariates={"volts": 12}), "50%")[1]
    np.testing.assert_allclose(medians, [regression.distribution_for(volts=12, arm=arm).median() for arm in "ab"])


def test_residuals_follow_the_diagonal_only_under_the_right_model(truncated):
    wrong = pmc.fit(truncated.sample.time, k=1, family="exponential")
    for fit, is_right in ((truncated, True), (wrong, False)):
        residuals, hazard = line(draw(fit, "residuals"), "Residuals")
        assert (np.abs(hazard - residuals)[residuals < 2].max() < 0.15) == is_right


def test_competing_modes_have_their_names_and_their_hazards_add_up(competing):
    shock, wear = competing.components
    ax = draw(competing, "hazard")
    times, total = line(ax, "Fit")
    np.testing.assert_allclose(
        [line(ax, "shock")[1], total], [shock.hazard(times), (shock.hazard(times) + wear.hazard(times))]
    )
    times, values = line(draw(competing), "wear: Weibull, acting alone")
    np.testing.assert_allclose(values, wear.sf(times))
    times, values = line(draw(competing, "membership", given="survival"), "wear")
    claimed = competing.cumulative_incidence([*times, np.inf])["wear"].to_numpy()
    np.testing.assert_allclose(values, (claimed[-1] - claimed[:-1]) / competing.sf(times), atol=1e-5)


def test_incidence_is_drawn_over_aalen_johansen_with_its_band(frame, competing):
    ax = draw(competing, "incidence")
    times, values = line(ax, "shock")
    band = competing.band(times[::20], "cumulative_incidence", component="shock")
    np.testing.assert_allclose(values[::20], band["estimate"])
    np.testing.assert_allclose([limits_at(ax, time) for time in times[::20]], band[["lower", "upper"]], atol=0.002)
    assert unlabelled(ax, "shock")[0][1][-1] == pytest.approx((frame.cause == "shock").mean())  # all are censored last


def test_masked_failures_are_shared_out_and_also_left_out(frame):
    fit = pmc.fit("Surv(time, event) ~ arm", data=frame.drop(columns="copies"), mode="masked", combine="competing")
    ax = draw(fit, "incidence", level=False)
    shared_out, known = (heights[-1] for _, heights in unlabelled(ax, "wear"))
    assert shared_out == pytest.approx((fit.posterior["wear"] * frame.event).mean())
    assert known == pytest.approx((frame.masked == "wear").mean())
    axes = fit.plot("incidence", ax=Figure().subplots(1, 2), by="arm", level=False)
    times, values = line(axes[1], "wear")
    assert axes[1].get_title() == "arm = b"
    np.testing.assert_allclose(values, fit.cumulative_incidence(times, {"arm": "b"})["wear"])


def test_under_cutoffs_the_estimate_runs_in_reverse_time(truncated):
    ax, law = draw(truncated), pmc.Component("weibull", shape=2, scale=5)
    times, values = line(ax, "Reverse-time Kaplan-Meier")
    np.testing.assert_allclose(values, law.sf(times), atol=0.04)
    assert np.abs(pmc.kaplan_meier(truncated.sample.time).sf(times) - law.sf(times)).max() > 0.15
    assert not ax.texts
    ax = pmc.plot_comparison([truncated], ax=Figure().subplots())
    along, fitted = line(ax, "Weibull")
    end = truncated.ppf(1 - values[-1])  # where the estimate was joined to the fit
    np.testing.assert_allclose(1 - fitted, truncated.cdf(along.clip(max=end)) / truncated.cdf(end), atol=1e-9)
    np.testing.assert_allclose(1 - line(ax, "Reverse")[1], (1 - values) / truncated.cdf(end), atol=1e-9)
    assert "given failure by" in ax.get_ylabel()


def test_truncation_on_both_sides_has_no_estimate_and_says_so(truncated):
    time, cutoff = truncated.sample.time, truncated.sample.cutoff
    ax = draw(pmc.fit(time[time > 1], entry=np.ones((time > 1).sum()), cutoff=cutoff[time > 1], k=1), level=False)
    assert [label[:11] for label in labels(ax)] == ["Fit", "No estimate"]


def test_weibayes_draws_its_bound():
    with warns("boundary", match="Weibayes"):
        fit = pmc.fit([100, 200, 300], [0, 0, 0], k=1, fixed={"shape_1": 2})
    times, values = line(draw(fit, level=0.9), "90% one-sided")
    np.testing.assert_allclose(values, 0.1 ** (times**2 / 140_000))
    with pytest.raises(pmc.OptionError, match="only a Weibayes bound"):
        draw(fit, "hazard")
    with pytest.raises(pmc.OptionError, match="is a Weibayes bound"):
        pmc.plot_comparison([fit], sample=[1, 2, 3])


def test_a_comparison_takes_a_series_system_and_a_regression(frame, competing):
    by_arm = pmc.fit("Surv(time, event) ~ arm", data=frame.drop(columns="copies"), k=1)
    ax = pmc.plot_comparison([competing, by_arm], ax=Figure().subplots())
    assert labels(ax) == ["Kaplan-Meier", "2 Weibull, competing", "Weibull (~ arm)"]
    times, values = line(ax, "Weibull (")
    np.testing.assert_allclose(values, average(by_arm, frame.assign(copies=1), times))
    with pytest.raises(pmc.OptionError, match="has covariates"):
        pmc.plot_comparison([by_arm], sample=[1, 2, 3])


def test_the_overviews_suit_the_model(regression, competing):
    for fit, titles in ((regression, {"Residuals", "Life", "Coefficients"}), (competing, {"Incidence", "Membership"})):
        axes = fit.plot("overview", ax=Figure().subplots(3, 2), level=False)
        assert titles < {ax.get_title()[4:] for ax in axes}


@pytest.mark.parametrize(
    ("fit", "options", "message"),
    [
        ("regression", {"by": "arms"}, "Did you mean 'arm'"),
        ("regression", {"covariates": pd.DataFrame({"volts": [5]})}, "arm"),
        ("regression", {"components": True}, "needs one curve"),
        ("regression", {"kind": "life", "covariates": {"volt": 5}}, "Did you mean 'volts'"),
        ("regression", {"kind": "life", "covariates": {"arm": ["a", "b"]}}, "holds arm at one value"),
        ("regression", {"kind": "life", "quantiles": 10}, "quantiles must be"),
        ("regression", {"kind": "coefficients", "by": "arm"}, "by does not apply"),
        ("competing", {"kind": "coefficients"}, "this model has none"),
        ("competing", {"kind": "life"}, "this model has none"),
        ("competing", {"covariates": {"arm": "a"}}, "has no covariates"),
        ("truncated", {"by": "arm"}, "needs covariates"),
        ("truncated", {"at_risk": True}, "under cutoffs"),
    ],
)
def test_what_cannot_be_drawn_is_refused_before_a_figure_is_made(request, fit, options, message):
    figures = pyplot.get_fignums()
    with pytest.raises((pmc.OptionError, pmc.DataError), match=message):
        request.getfixturevalue(fit).plot(**options)
    assert pyplot.get_fignums() == figures
