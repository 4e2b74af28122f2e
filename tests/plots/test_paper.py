"""What an engineer expects on probability paper."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import pymixcens as pmc
from pymixcens.plots import mixture_fit


def weibull(shape, scale):
    return pmc.Component("weibull", shape=shape, scale=scale)


@pytest.fixture
def ax(monkeypatch):
    monkeypatch.setattr(mixture_fit, "place_legends", lambda axes: None)
    return Figure().subplots()


def labels(ax):
    return ax.get_legend_handles_labels()[1]


def line(ax, start):
    return next(each for each in ax.lines if each.get_label().startswith(start)).get_xydata().T


def suspensions(ax):
    return [each.get_xdata().tolist() for each in ax.lines if each.get_marker() == ">" and len(each.get_xdata())]


def test_the_sheet_has_the_counts_the_parameters_and_the_suspensions(ax):
    fit = pmc.fit([3, 5, 6, 8, 12, 4, 9], [1, 1, 1, 1, 1, 0, 0], count=[1, 1, 2, 1, 1, 3, 4], k=1)
    shape, scale = fit.components[0].params.values()
    fit.plot("probability", ax)
    assert f"6 failed, 7 suspended\nshape {shape:.4g}, scale {scale:.4g}" in labels(ax)
    assert suspensions(ax) == [[4, 9]]
    assert not any("failed" in each for each in labels(fit.plot("probability", Figure().subplots(), details=False)))


def test_a_normal_law_is_straight_on_its_own_paper(ax):
    pmc.fit(np.random.default_rng(0).normal(100, 10, 40), family="normal", k=1).plot("probability", ax)
    across, up = ax.transData.transform(line(ax, "Fit").T).T
    assert ax.get_xscale() == "linear"
    assert np.corrcoef(across, up)[0, 1] > 1 - 1e-9


def test_one_mode_alone_is_the_fit_that_suspends_the_others(ax):
    modes = pmc.CompetingRisks([weibull(1, 3000), weibull(4, 1500)], ["seal", "bearing"])
    sample = pmc.schemes.TypeI(1600).simulate(modes, 120, seed=2)
    pmc.fit(sample, combine="competing").plot("probability", ax, component="bearing")
    alone = pmc.fit(sample.time, sample.to_frame()["mode"] == "bearing", k=1)
    times, shares = line(ax, "Fit")
    assert shares == pytest.approx(alone.cdf(times), rel=1e-4)
    times, shares = line(ax, "Kaplan-Meier")
    steps = pmc.kaplan_meier(alone.sample)
    assert shares == pytest.approx(1 - (steps.sf(times) + steps.sf(times * (1 - 1e-12))) / 2)


def test_a_component_of_a_mixture_has_its_own_share_of_the_points(ax):
    truth = pmc.Mixture([0.3, 0.7], [weibull(2, 10), weibull(4, 1000)])
    fit = pmc.fit(truth.rvs(200, seed=0))
    fit.plot("probability", ax, component=1)
    times, shares = line(ax, "Kaplan-Meier")
    assert times.max() < 100
    assert np.abs(shares - fit.components[0].cdf(times)).max() < 0.15


def test_samples_share_a_sheet_and_all_stay_in_view(ax):
    fits = [pmc.fit(weibull(2, scale).rvs(30, seed=1), k=1) for scale in (10, 5000)]
    for name, fit in zip("AB", fits, strict=True):
        fit.plot("probability", ax, label=name)
    low, high = ax.get_xlim()
    assert low <= fits[0].sample.time.min() < fits[1].sample.time.max() <= high
    assert len({each.get_color() for each in ax.lines if each.get_label() in ("A", "B")}) == 2
    with pytest.raises(pmc.OptionError, match="already"):
        fits[0].plot("probability", ax, paper="lognormal")


def test_a_note_stays_beneath_its_entry():
    volts = np.repeat([20, 30, 45], 30)
    life = 2e6 / volts**2 * np.random.default_rng(1).weibull(2, 90)
    fit = pmc.fit("Surv(life) ~ log(volts)", data={"life": life, "volts": volts}, k=1)
    ax = fit.plot("probability", Figure((6.5, 3)).subplots())
    texts = ax.get_legend().get_texts()
    left = [round(each.get_window_extent().x0) for each in texts]
    notes = [place for place, each in enumerate(texts) if "failed" in each.get_text()]
    assert len(notes) == 3
    assert [left[place] for place in notes] == [left[place - 1] for place in notes]
