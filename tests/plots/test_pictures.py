"""What the plots draw is checked against the numbers that they stand for."""

import io

import matplotlib
import numpy as np
import pytest
from lifelines import KaplanMeierFitter
from matplotlib import pyplot
from matplotlib.figure import Figure

import pymixcens as pmc
from tests.support.codes import VERDICTS

HEART = pmc.datasets.load("stanford_heart")
LAW = pmc.Component("weibull", shape=2, scale=10)
KINDS = ("survival", "density", "hazard", "probability", "membership", "trace")


def quietly(*sample, **options):
    with pmc.ignoring(*VERDICTS):
        return pmc.fit(*sample, **options)


def draw(fit, kind="survival", **options):
    ax = Figure().subplots()
    assert fit.plot(kind, ax=ax, **options) is ax
    return ax


def labels(ax):
    return ax.get_legend_handles_labels()[1]


def artist(ax, start):
    return next(each for each in ax.get_legend_handles_labels()[0] if each.get_label().startswith(start))


def line(ax, start):
    return artist(ax, start).get_xydata().T


@pytest.fixture(scope="module")
def heart():
    return pmc.fit(HEART)


@pytest.fixture(scope="module")
def large():
    return pmc.fit(pmc.schemes.RandomCensoring((0, 30)).simulate(LAW, 30_000, seed=1), k=1)


@pytest.mark.ignoring("narrow-wald")
def test_survival_is_the_fit_over_lifelines_estimate_with_its_band(heart):
    ax = draw(heart, level=0.9)
    times, values = line(ax, "Fit")
    np.testing.assert_allclose(values, heart.sf(times))
    np.testing.assert_allclose(line(ax, "2: Weibull (86.8%)")[1], heart.components[1].sf(times))
    corners, steps = line(ax, "Kaplan-Meier")
    np.testing.assert_allclose(steps[2::2], KaplanMeierFitter().fit(HEART.time, HEART.event).predict(corners[2::2]))
    summary, band = artist(ax, "90% pointwise").get_paths()[0].vertices, heart.band(times[200], level=0.9)
    np.testing.assert_allclose(np.unique(summary[summary[:, 0] == times[200], 1]), band[["lower", "upper"]].iloc[0])
    assert labels(draw(heart, level=False, components=False)) == ["Kaplan-Meier", "Fit"]


@pytest.mark.parametrize("time_axis", ["linear", "log"])
def test_the_histogram_allows_for_censoring_and_has_the_curves_scale(large, time_axis):
    ax = draw(large, "density", time_axis=time_axis)
    along = np.log10 if time_axis == "log" else np.asarray
    heights, edges, _ = artist(ax, "Kaplan-Meier").get_data()
    np.testing.assert_allclose(heights * np.diff(along(edges)), np.diff(LAW.cdf(edges)), atol=0.008)
    times, values = line(ax, "Fit")
    assert np.trapezoid(values, along(times)) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("time_axis", ["linear", "log"])
def test_the_kernel_estimate_finds_the_true_hazard(large, time_axis):
    times, values = line(draw(large, "hazard", time_axis=time_axis), "Kernel")
    inner = (times > 3) & (times < 15)
    np.testing.assert_allclose(values[inner], LAW.hazard(times[inner]), rtol=0.12)


def test_the_kernel_estimate_is_kernel_hazards_but_does_not_sag_at_the_start():
    time = np.random.default_rng(1).exponential(1, 5000)
    times, values = line(draw(pmc.fit(time, k=1), "hazard", bandwidth=0.2), "Kernel")
    inner = (times > 1) & (times < 3)
    plain = pmc.kernel_hazard(time, kernel="gaussian", bandwidth=0.2)
    np.testing.assert_allclose(values[inner], plain.hazard(times[inner]), rtol=1e-3)
    assert values[0] == pytest.approx(1, abs=0.1)


@pytest.mark.ignoring("lack-of-fit")
def test_the_kernel_estimate_copes_with_times_far_from_zero():
    fit = pmc.fit(1e6 + LAW.rvs(3000, seed=1), family="normal", k=1)
    assert np.interp(1e6 + 10, *line(draw(fit, "hazard"), "Kernel")) == pytest.approx(LAW.hazard(10), rel=0.2)


@pytest.mark.parametrize("kind", ["density", "hazard"])
def test_the_components_add_up_to_the_fit(heart, kind):
    ax = draw(heart, kind)
    np.testing.assert_allclose(line(ax, "1:")[1] + line(ax, "2:")[1], line(ax, "Fit")[1])


@pytest.mark.parametrize(("family", "other"), [("weibull", "lognormal"), ("lognormal", "weibull")])
@pytest.mark.ignoring("lack-of-fit")
def test_a_law_is_straight_on_its_own_paper_alone(family, other):
    fit = pmc.fit(HEART, family=family, k=1)

    def bend(ax):
        x, y = ax.transData.transform(line(ax, "Fit").T).T
        return np.abs(y - np.polyval(np.polyfit(x, y, 1), x)).max()

    assert bend(draw(fit, "probability")) < 1e-6
    assert bend(draw(fit, "probability", paper=other)) > 5


def test_plotting_positions_are_the_middles_of_the_steps():
    points = line(draw(pmc.fit([1, 2, 3, 4], k=1), "probability"), "Kaplan-Meier")
    np.testing.assert_allclose(points, [[1, 2, 3, 4], [0.125, 0.375, 0.625, 0.875]])


@pytest.mark.parametrize(("given", "event"), [("failure", 1), ("survival", 0)])
def test_membership_is_the_posterior(heart, given, event):
    times, values = line(draw(heart, "membership", given=given), "1:")
    np.testing.assert_allclose(values, heart.distribution.posterior(times, [event] * len(times))[1], atol=1e-12)


def test_a_chains_trace_marks_its_burn_in_and_its_estimate():
    fit = quietly(HEART, method="stem", max_iter=60, burn_in=15)
    axes = fit.plot("trace", ax=Figure().subplots(2, 2))
    assert [ax.get_ylabel() for ax in axes] == ["Log-likelihood", "weight", "shape", "scale"]
    np.testing.assert_allclose(axes[0].lines[0].get_ydata(), fit.trace["loglik"])
    ax = draw(fit, "trace", parameters="shape_2")
    assert artist(ax, "Burn-in").get_width() == 15
    np.testing.assert_allclose(ax.lines[0].get_ydata(), fit.trace["shape_2"])
    np.testing.assert_allclose(line(ax, "Component 2")[1], fit.components[1].params["shape"])


def test_the_time_axis_suits_the_data_unless_told(heart, large):
    assert [draw(fit).get_xscale() for fit in (heart, large)] == ["log", "linear"]
    assert draw(heart, time_axis="linear").get_xscale() == "linear"
    ax = draw(heart, time_range=(0, 9000))
    assert (ax.get_xscale(), ax.get_xlim(), line(ax, "Fit")[0].max()) == ("linear", (0, 9000), 9000)


def test_many_rows_are_thinned_without_moving_the_curve(large):
    times, values = line(draw(large), "Kaplan-Meier")
    at = np.linspace(0.1, 25, 300)
    assert len(times) < 6000
    np.testing.assert_allclose(np.interp(at, times, values), pmc.kaplan_meier(large.sample).sf(at), atol=1e-3)
    assert line(draw(large, "probability"), "Kaplan-Meier").shape[1] < 500


def test_under_late_entry_the_estimate_is_joined_to_the_fit():
    rng = np.random.default_rng(1)
    life, entry = LAW.rvs(6000, seed=2), rng.uniform(6, 12, 6000)
    times, values = line(draw(pmc.fit(life[life > entry], entry=entry[life > entry], k=1)), "Kaplan-Meier,\njoined")
    assert times.min() > 6
    np.testing.assert_allclose(values, LAW.sf(times), atol=0.07)


def test_inspections_give_turnbulls_estimate_and_their_own_bins():
    fit = pmc.fit(pmc.Lifetimes.from_intervals([0, 2, 5, 9], [2, 5, 9, None], count=[10, 30, 40, 20]), k=1)
    np.testing.assert_allclose(np.interp([2, 5, 9], *line(draw(fit), "Turnbull")), [0.9, 0.6, 0.2])
    heights, edges, _ = artist(draw(fit, "density"), "Turnbull").get_data()
    np.testing.assert_allclose([*edges, *heights], [0, 2, 5, 9, 0.05, 0.1, 0.1])
    rates = artist(draw(fit, "hazard"), "Turnbull").get_data().values
    np.testing.assert_allclose(rates, np.log([1 / 0.9, 0.9 / 0.6, 3]) / [2, 3, 4])
    with pytest.raises(pmc.OptionError, match="bandwidth does not apply to interval data"):
        draw(fit, "hazard", bandwidth=1)


WIDE = pmc.Mixture([0.2] * 5, [pmc.Component("lognormal", meanlog=mean, sdlog=1) for mean in (-14, -5, 2, 10, 18)])
HARD = {
    "99% censored": lambda: quietly(pmc.schemes.TypeI(1).simulate(LAW, 3000, seed=1), family=["weibull", "cured"]),
    "sixteen decades": lambda: pmc.fit(WIDE.rvs(200, seed=1), start=WIDE),
    "a billion": lambda: pmc.fit([3, 5, 8, 12, 30], [1, 1, 1, 1, 0], count=[4, 2, 3, 9, 10**9], k=1),
    "failures at 0": lambda: pmc.fit([0, 0, 1, 2, 5, 9], family="exponential", k=1),
    "one time": lambda: quietly([5, 5, 5], k=1),
    "inspections": lambda: quietly(pmc.schemes.Inspection([3, 6, 9, 12, 15]).simulate(LAW, 200, seed=1)),
}


@pytest.mark.parametrize("name", HARD)
@pytest.mark.ignoring("lack-of-fit")
def test_hard_cases_fill_their_frames_without_a_warning(name):
    fit, figure = HARD[name](), Figure(figsize=(10, 10))
    axes = fit.plot("overview", ax=figure.subplots(3, 2))
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    for ax in axes[:4]:
        x, y = (ax.transData + ax.transAxes.inverted()).transform(line(ax, "Fit").T).T
        shown = y[(x >= 0) & (x <= 1) & np.isfinite(y)].clip(0, 1)
        assert np.ptp(shown) > 0.3 or (name, ax) == ("failures at 0", axes[2])  # an exponential's hazard is flat


def test_a_fit_that_is_not_sound_says_so_and_has_no_band(heart):
    fit = quietly(pmc.datasets.load("ball_bearings"), family=["weibull", "cured"])
    for kind in KINDS:
        ax = draw(fit, kind)
        assert (ax.get_title("right"), len(ax.collections)) == ("Status: boundary", 0)
    assert not draw(heart).get_title("right")


@pytest.mark.ignoring("one-law-fits", "lack-of-fit")
def test_a_users_text_is_not_read_as_a_formula():
    text = r"$\nonsense{$"
    own = pmc.CustomFamily(text, ["rate"], lambda t, rate: np.log(rate) - rate * t, lambda t, rate: -rate * t)
    ax = draw(pmc.fit(HEART._with(unit=text), family=[own, "cured"]), "hazard")
    ax.figure.savefig(io.BytesIO(), format="raw", dpi=20)  # raises if any label is parsed
    assert ax.get_xlabel() == r"Time (\$\nonsense{\$)"
    assert "<b>" not in pmc.fit(HEART._with(unit="<b>", notes=("<b>",)), k=1)._repr_html_()


def test_no_global_state_changes(heart):
    settings, figures = dict(matplotlib.rcParams), pyplot.get_fignums()
    for kind in KINDS:
        draw(heart, kind)
    assert (dict(matplotlib.rcParams), pyplot.get_fignums()) == (settings, figures)


def test_without_axes_a_figure_is_made(heart):
    for axes, panels in [(heart.plot(), 1), (heart.plot("trace", parameters=["weight", "shape", "scale_1"]), 3)]:
        figure = np.ravel(axes)[0].figure
        assert np.size(axes) == len(figure.axes) == panels
        pyplot.close(figure)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "survivl"}, "Did you mean 'survival'"),
        ({"kind": Figure().subplots()}, r"plot\(ax=ax\)"),
        ({"bins": 5}, 'bins does not apply to kind="survival"'),
        ({"kind": "probability", "time_axis": "linear"}, "time_axis does not apply"),
        ({"time_axes": "log"}, "Choose from 'time_axis', .* Did you mean 'time_axis'"),
        ({"kind": "probability", "paper": "gumbel"}, "paper='gumbel' is not known"),
        ({"kind": "probability", "time_range": (0, 5)}, "cannot start at 0"),
        ({"kind": "trace", "parameters": "rate"}, "parameters='rate' is not known"),
        ({"kind": "trace", "parameters": []}, "parameters is empty"),
        ({"kind": "density", "bins": 0}, "bins must be"),
        ({"kind": "overview", "ax": Figure().subplots()}, "6 matplotlib Axes"),
        ({"time_range": 5}, "a pair of times"),
        ({"time_range": (5, 2)}, "The end of time_range"),
        ({"level": 95}, "level must be"),
        ({"method": "profil"}, "Did you mean 'profile'"),
        ({"method": "profile", "level": False}, "method does not apply"),
        ({"replicates": 50}, "replicates does not apply"),
        ({"kind": "hazard", "at_risk": True}, "at_risk does not apply"),
        ({"components": "no"}, "True or False"),
    ],
)
def test_a_bad_option_is_refused_before_a_figure_is_made(heart, options, message):
    figures = pyplot.get_fignums()
    with pytest.raises(pmc.OptionError, match=message):
        heart.plot(**options)
    assert pyplot.get_fignums() == figures


def limits_at(ax, time):
    summary = artist(ax, "90% pointwise").get_paths()[0].vertices
    return np.unique(summary[summary[:, 0] == time, 1])


@pytest.mark.parametrize(("kind", "what"), [("survival", "sf"), ("hazard", "hazard")])
def test_a_profile_band_follows_the_profile_between_its_points(kind, what):
    fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
    ax = draw(fit, kind, method="profile", level=0.9)
    times = line(ax, "Fit")[0][50:400:43]
    expected = fit.band(times, what, method="profile", level=0.9)[["lower", "upper"]]
    np.testing.assert_allclose([limits_at(ax, time) for time in times], expected, rtol=0.01)
    assert "90% pointwise band (profile)" in labels(ax)


def test_a_bootstrap_band_is_that_of_its_replicates():
    fit = pmc.fit(pmc.datasets.load("ball_bearings"), k=1)
    replicates = fit.bootstrap(60, seed=3)
    for ax in (draw(replicates, level=0.9), draw(fit, method="bootstrap", replicates=60, seed=3, level=0.9)):
        time = line(ax, "Fit")[0][200]
        np.testing.assert_allclose(limits_at(ax, time), replicates.band(time, level=0.9).iloc[0, 1:])
    with pytest.raises(pmc.OptionError, match="option='method' is not known"):
        draw(replicates, method="wald")


def numbers_at_risk(ax):
    return [(text.xy[0], text.get_text()) for text in ax.texts]


def test_the_numbers_at_risk_stand_beneath_the_ticks_and_on_the_page():
    rng = np.random.default_rng(0)
    entry = rng.uniform(-5, 5, 300).clip(0)
    time, count = entry + LAW.rvs(300, seed=1), rng.integers(1, 4, 300)
    sample = pmc.Lifetimes(time, entry=entry, count=count)
    for result in (pmc.fit(sample, k=1), pmc.kaplan_meier(sample), pmc.turnbull(sample)):
        ax = result.plot(ax=Figure().subplots())
        (_, heading), *row = numbers_at_risk(ax)
        assert (heading, len(row) > 3) == ("Number at risk", True)
        assert row == [(tick, str(count @ ((time >= tick) & ((entry < tick) | (entry == 0))))) for tick, _ in row]
        ax.figure.draw_without_rendering()
        box = ax.texts[-1].get_window_extent()
        assert 0 < box.y0 < box.y1 < ax.xaxis.label.get_window_extent().y0
        assert not result.plot(ax=Figure().subplots(), at_risk=False).texts


def test_each_group_has_its_own_row_of_numbers():
    ax = Figure().subplots()
    pmc.kaplan_meier([1, 2, 10], count=[1, 2, 3_000_000]).plot(ax, label="A")
    pmc.turnbull(pmc.Lifetimes.from_intervals([0, 4], [4, 10], count=[0.5, 2])).plot(ax, label="B")
    assert {(0, "Number known to be at risk"), (0, "A"), (0, "B"), (2, "3M"), (0, "2.5"), (4, "2"), (6, "0")} < set(
        numbers_at_risk(ax)
    )
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert all(box.count_overlaps(boxes) == 1 and box.y0 > 0 for box in boxes)


def test_units_dead_on_arrival_are_no_part_of_the_hazard():
    time = np.append(np.zeros(1000), LAW.rvs(3000, seed=1))
    ax = draw(pmc.fit(time, family=["dead_on_arrival", "weibull"]), "hazard")
    assert line(ax, "Kernel")[1][0] < LAW.hazard(2)
    assert labels(ax) == ["Kernel estimate", "Fit", "95% pointwise band"]


@pytest.mark.parametrize(("kind", "name"), [("survival", "sf"), ("density", "pdf"), ("probability", "cdf")])
def test_a_shifted_exponential_is_drawn_over_its_sample(kind, name, tmp_path):
    sample = pmc.schemes.ProgressiveTypeII([0, 0, 0, 10, 15]).observed([6, 8, 10, 12, 16])
    fit = pmc.fit_shifted_exponential(sample)
    times, values = line(draw(fit, kind), "Fit")
    np.testing.assert_allclose(values, getattr(fit.distribution, name)(times))
    fit.save(tmp_path / "fit.json")
    assert "Location, 6" in labels(draw(pmc.load(tmp_path / "fit.json"), kind, sample=sample))
    with pytest.raises(pmc.OptionError, match="sample="):
        pmc.load(tmp_path / "fit.json").plot(kind)
