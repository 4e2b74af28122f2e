import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import pymixcens as pmc
from pymixcens.api.compare import _shared_sample

pytestmark = pytest.mark.ignoring("lack-of-fit")  # these tests need a fit, and not the right family

TRUTH = pmc.Mixture([0.5, 0.5], [pmc.Component("lognormal", meanlog=mean, sdlog=0.4) for mean in (3, 5)])
SAMPLE = pmc.schemes.TypeII(250).simulate(TRUTH, 300, seed=1)


def compare(fits, kind="survival", **options):
    ax = pmc.plot_comparison(fits, kind, ax=Figure().subplots(), **options)
    handles, labels = ax.get_legend_handles_labels()
    return dict(zip(labels, handles, strict=True))


@pytest.fixture(scope="module")
def single():
    return pmc.fit(SAMPLE, k=1)


@pytest.mark.parametrize(
    ("kind", "curve"), [("survival", "sf"), ("density", "pdf"), ("hazard", "hazard"), ("probability", "cdf")]
)
def test_every_kind_of_fit_is_drawn_in_its_own_style(single, kind, curve):
    fits = {"Weibull": single, "2 lognormal": TRUTH, "Semiparametric": pmc.fit_semiparametric(SAMPLE, max_iter=60)}
    shifted = pmc.fit_shifted_exponential(SAMPLE)
    drawn = compare([*fits.values(), shifted], kind, **{} if kind == "probability" else {"time_axis": "linear"})
    for label, fit in fits.items():
        times, values = drawn[label].get_data()
        np.testing.assert_allclose(values, getattr(fit, curve)(times))
    law = shifted.distribution
    expected = law.pdf(times) / law.sf(times) if curve == "hazard" else getattr(law, curve)(times)
    np.testing.assert_allclose(drawn["Shifted exponential"].get_ydata(), expected)
    assert len({drawn[label].get_linestyle() for label in fits}) == len(fits)


def test_labels_tell_fits_apart_and_show_their_status(single):
    with pmc.ignoring("not-converged"):
        unfinished = pmc.fit(SAMPLE, family="gamma", start={"shape": [1, 2], "scale": [9, 99]}, max_iter=1)
    assert list(compare([single, single, unfinished]))[1:] == [
        "Weibull, em [1]",
        "Weibull, em [2]",
        "2 gamma (not converged)",
    ]


def test_a_users_labels_stay_text(single):
    ax = pmc.plot_comparison({"_first": single, r"$\x{$": TRUTH, 3: single}, ax=Figure().subplots())
    ax.figure.savefig(io.BytesIO(), format="raw", dpi=20)
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()][1:] == ["_first", r"\$\x{\$", "3"]


def test_fits_must_share_a_sample_in_any_order_or_grouping():
    rows, counted = pmc.fit([1, 2, 2, 5], k=1), pmc.fit([5, 2, 1], count=[1, 2, 1], family="gamma", k=1)
    other = pmc.fit([1, 2, 3, 5], k=1)
    assert list(compare([rows, counted])) == ["Kaplan-Meier", "Weibull", "gamma"]
    with pytest.raises(pmc.DataError, match="different samples"):
        compare([rows, other])
    assert 3 in compare([rows, other], sample=other.sample)["Kaplan-Meier"].get_xdata()


def test_under_late_entry_curves_are_conditional():
    sample = pmc.Lifetimes([30, 40, 90, 150, 200], entry=[20] * 5)
    drawn = compare([TRUTH], sample=sample, time_range=(20, 200))
    times, values = drawn["2 lognormal"].get_data()
    np.testing.assert_allclose(values, TRUTH.conditional_sf(times - 20, 20))
    assert "Kaplan-Meier, from 20" in drawn


def test_refusals(single):
    for fits, options, message in [
        ([], {}, "lists none"),
        (single, {}, "must be a list"),
        ([single, "weibull"], {}, "holds a str"),
        ([TRUTH], {}, "sample="),
        ([single], {"bins": 4}, "bins does not apply"),
        ([single], {"kind": "trace"}, "not known"),
    ]:
        with pytest.raises(pmc.OptionError, match=message):
            compare(fits, **options)
    with pytest.raises(pmc.DataError, match="no failures"):
        compare([single], sample=pmc.Lifetimes([1, 2], [0, 0]))


def test_a_sample_is_the_same_with_and_without_its_modes():
    time = [1, 2, 2, 5]
    fits = [pmc.kaplan_meier(pmc.Lifetimes(time, mode=mode)) for mode in (None, ["a", "a", "b", "b"])]
    assert _shared_sample(fits) is fits[0].sample
