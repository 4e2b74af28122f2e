"""The pictures of contrasts, and of fits with a background, subjects or clusters."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import pymixcens as pmc
from pymixcens.errors import OptionError
from pymixcens.plots import mixture_fit
from pymixcens.plots.regression import contrast as answers
from tests.plots.test_structures import draw, labels, limits_at, line
from tests.support.codes import warns
from tests.support.trial import in_episodes, trial

pytestmark = pytest.mark.ignoring("lack-of-fit")

PATIENTS = trial()
NEW, OLD = {"arm": "new"}, {"arm": "old"}
WHOLE, SPLIT = "Surv(stop, status) ~ ", "Surv(start, stop, status) ~ "


@pytest.fixture(autouse=True)
def without_legends(monkeypatch):
    for module in (answers, mixture_fit):
        monkeypatch.setattr(module, "place_legends", lambda axes: None)


def fitted(formula, data=PATIENTS, **options):
    with pmc.ignoring("lack-of-fit"):
        return pmc.fit(formula, data=data, k=1, **options)


@pytest.fixture(scope="module")
def plain():
    return fitted(WHOLE + "arm + age")


@pytest.fixture(scope="module")
def net():
    return fitted(WHOLE + "arm", background="rate", effects="hazard")


@pytest.fixture(scope="module")
def dosed():
    return fitted(SPLIT + "dose + arm", in_episodes(PATIENTS), id="patient", effects="hazard")


def contrast(result, *what, **options):
    return result.plot_contrast(NEW, OLD, *what, ax=Figure().subplots(), **options)


def ticks(ax):
    return np.concatenate([each.get_xdata() for each in ax.lines if each.get_marker() == "|"])


@pytest.mark.ignoring("narrow-wald")
@pytest.mark.parametrize(
    ("what", "options"),
    [
        ("sf", {}),
        ("hazard", {"scale": "ratio", "level": 0.8}),
        ("quantile", {"over": {"age": [50, 70]}}),
        ("conditional_sf", {"age": 1, "method": "bootstrap", "replicates": 100}),
        ("cdf", {"method": "bayes", "draws": 1000}),
    ],
)
def test_a_contrast_is_drawn_as_its_table(plain, what, options):
    ax = contrast(plain, what, **options)
    at, drawn = line(ax, "arm = new")
    table = plain.contrast(NEW, OLD, at, what, **options)
    assert drawn == pytest.approx(table["estimate"].to_numpy())
    assert limits_at(ax, at[30]) == pytest.approx(table.iloc[30][["lower", "upper"]].to_numpy())
    assert set(line(ax, "No effect")[1]) == {float("scale" in options)}


def test_a_contrast_takes_its_range_and_a_results_band(plain):
    assert contrast(plain, time_range=(1, 3), level=None).get_xlim() == pytest.approx((1, 3))
    assert "95% pointwise band (profile)" in labels(contrast(plain, at=[1, 2], method="profile"))
    refits = plain.bootstrap(100)
    bounds = refits.contrast(NEW, OLD, 2)[["lower", "upper"]].to_numpy()[0]
    assert limits_at(contrast(refits, at=[1, 2]), 2) == pytest.approx(bounds)
    with pytest.raises(OptionError, match="method"):
        contrast(refits, method="wald")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"what": "cured"}, "one curve over time"),
        ({"what": "quantile", "time_range": (0, 1)}, "time_range"),
        ({"at": [1, 2], "time_range": (0, 1)}, "time_range"),
        ({"at": 1}, "no line"),
        ({"by": "arm"}, "option"),
    ],
)
def test_a_contrast_refuses_what_it_cannot_draw(plain, options, message):
    with pytest.raises(OptionError, match=message):
        contrast(plain, **options)


@pytest.mark.ignoring("narrow-wald")
def test_some_covariates_give_the_standardized_curves():
    fit = fitted(SPLIT + "arm + age", PATIENTS.assign(start=PATIENTS["stop"] / 4))
    ax = draw(fit, covariates={"arm": ["new", "old"]})
    times, drawn = line(ax, "arm = new")
    table = fit.standardize(NEW, times[[0, -1]])
    assert drawn[[0, -1]] == pytest.approx(table["estimate"].to_numpy())
    assert limits_at(ax, times[-1]) == pytest.approx(table.iloc[-1][["lower", "upper"]].to_numpy())
    assert "Averaged over the sample's age" in labels(ax)
    with pytest.raises(pmc.errors.DataError, match="age"):
        draw(fit, covariates=PATIENTS[["arm"]].head(2))


def test_no_estimate_of_all_causes_passes_for_a_check_of_the_net_curve(net):
    ax = draw(net)
    assert ax.get_ylabel() == "Net survival"
    assert "Kaplan-Meier, all causes" in labels(ax)
    for kind, name in {"hazard": "Excess", "density": "Net", "probability": "Net", "incidence": "Net"}.items():
        ax = draw(net, kind, by=False, level=False)
        assert ax.get_ylabel().startswith(name)
        assert sum(len(each.get_xdata()) > 0 for each in ax.lines) == 1
        assert not ax.patches
    assert "Excess hazard ratio" in [each.get_text() for each in draw(net, "coefficients").texts]
    assert {"Failed, all causes", "50% failed (net)"} <= set(labels(draw(net, "life")))
    assert contrast(net, level=None).get_ylabel() == "Difference in net survival"
    assert net.plot("overview", ax=Figure().subplots(3, 2))[3].get_title() == "(d) Density"
    ax = pmc.plot_comparison({"one": net}, "hazard", ax=Figure().subplots())
    assert (labels(ax), ax.get_ylabel()) == (["one (net)"], "Excess hazard")
    with pytest.raises(OptionError, match="other causes"):
        draw(net, "residuals")


def test_the_end_of_an_episode_is_no_censoring():
    rows = in_episodes(PATIENTS, gap=0.1)
    fit = fitted(SPLIT + "arm", rows, id="patient")
    curve = pmc.kaplan_meier(SPLIT + "1", data=rows, id="patient").plot(Figure().subplots())
    marks = [ticks(draw(fit)), ticks(draw(fit, "membership", given="survival")), line(draw(fit, "life"), "Cens")[1]]
    for times in (*marks, curve.collections[-1].get_offsets()[:, 0]):
        assert len(times) > 10
        assert set(times) <= set(PATIENTS.query("status == 0")["stop"])


def test_residuals_are_those_of_whole_subjects():
    fits = fitted(WHOLE + "arm"), fitted(SPLIT + "arm", in_episodes(PATIENTS), id="patient")
    whole, split = (line(draw(fit, "residuals", by="arm"), "arm = old") for fit in fits)
    assert split == pytest.approx(whole, rel=1e-5)


def test_a_covariate_that_changes_makes_no_groups_of_subjects(dosed):
    assert {"arm = new", "The curves keep dose as at entry, unlike\nthe data"} <= set(labels(draw(dosed)))
    assert "Kernel estimate" not in labels(draw(dosed, "hazard"))
    assert "Failed" not in labels(draw(dosed, "life", against="dose"))
    assert "dose = high" in labels(draw(dosed, "residuals", by="dose"))
    beside = pmc.fit(dosed.sample._with(_right_side="~ arm"), k=1)  # the model does without the dose
    for fit in (dosed, beside):
        with pytest.raises(OptionError, match="dose changes during follow-up"):
            draw(fit, by="dose")


def test_a_band_says_whether_it_allows_for_clusters():
    fit = fitted(WHOLE + "arm + cluster(centre)")
    ax = draw(fit, covariates=NEW)
    time = line(ax, "arm = new")[0][-1]
    assert limits_at(ax, time) == pytest.approx(fit.band(time, covariates=NEW).to_numpy()[0, 1:])
    assert "95% pointwise band (robust)" in labels(ax)
    with warns("clusters-ignored"):
        assert draw(fit, "coefficients", method="profile").get_xlabel().endswith("profile interval, clusters ignored")


def test_a_splines_basis_is_not_drawn_as_ratios():
    ax = draw(fitted(WHOLE + "arm + ns(age, 2)"), "coefficients")
    assert [each.get_text() for each in ax.get_yticklabels()] == ["arm = old"]
    assert "ns(age, 2)" in ax.get_xlabel()
    with pytest.raises(OptionError, match='kind="life"'):
        draw(fitted(WHOLE + "ns(age, 2)"), "coefficients")
