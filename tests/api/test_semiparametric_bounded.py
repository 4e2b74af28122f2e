"""The scale mixture under late entry and inspections."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import pymixcens as pmc
from pymixcens.cli import main
from tests.support import watching
from tests.support.codes import warns

LOGNORMAL = stats.lognorm(0.5, scale=20)


def mixed(law=LOGNORMAL, weight=0.4):
    return lambda n, rng: law.rvs(n, random_state=rng) * np.where(rng.random(n) < weight, 1, 10)


def sample_of(watch, n=6000, law=LOGNORMAL, weight=0.4, last=400):
    return watching.watched(watch, mixed(law, weight), n, last, np.random.default_rng(0))


def rows_of(sample, rows, unit=1.0, count=None):
    left, right, entry = (each[rows] * unit for each in (sample.left, sample.right, sample.entry))
    return pmc.Lifetimes.from_intervals(left, right, entry=entry, count=count)


def is_near_truth(fit):
    return fit.status == "ok" and abs(fit.weights[0] - 0.4) < 0.05 and abs(fit.scaling / 0.1 - 1) < 0.08


@pytest.fixture(scope="module", params=[watching.late_entry, watching.shared_inspections, watching.late_inspections])
def fit(request):
    return pmc.fit_semiparametric(sample_of(request.param, 600))


@pytest.mark.parametrize("law", [LOGNORMAL, stats.uniform(5, 30)])
@pytest.mark.parametrize("watch", watching.WATCHES)
def test_the_estimate_is_accurate_however_the_units_are_watched(watch, law):
    assert is_near_truth(pmc.fit_semiparametric(sample_of(watch, law=law)))


@pytest.mark.parametrize("watch", watching.WATCHES)
def test_one_population_is_not_split(watch):
    with warns("boundary", match="do not show two populations"):
        pmc.fit_semiparametric(sample_of(watch, law=stats.halfnorm(scale=20), weight=1, last=80))


def test_sharing_slots_does_not_split_a_million_units():
    edges, law = np.append(np.linspace(0, 3, 401), np.inf), stats.weibull_min(0.7)
    count = np.random.default_rng(0).multinomial(10**6, np.diff(law.cdf(edges)))
    with warns("boundary", match="do not show two populations"):
        pmc.fit_semiparametric(pmc.Lifetimes.from_intervals(edges[:-1], edges[1:], count=count))


def test_whole_ages_of_entry_and_failure_leave_the_weight_unbiased():
    sample = sample_of(watching.late_entry, 40_000)
    entry, time = np.round(sample.entry / 6), np.round(sample.time / 6)
    found = pmc.fit_semiparametric(time[time > entry], sample.event[time > entry], entry=entry[time > entry])
    assert found.weights[0] == pytest.approx(0.4, abs=0.02)


def test_exact_bounded_and_zero_times_mix():
    exact, inspected = sample_of(watching.late_entry, 3000), sample_of(watching.own_inspections, 3000)
    left, right, entry = (np.r_[getattr(exact, end), getattr(inspected, end), 0] for end in ("left", "right", "entry"))
    found = pmc.fit_semiparametric(pmc.Lifetimes.from_intervals(left, right, entry=entry))
    assert is_near_truth(found)
    assert np.isfinite(found.loglik)
    assert found.labels.iloc[-1] == 1


def test_all_may_enter_late_while_the_first_population_lives():
    life = mixed()(12_000, np.random.default_rng(0))
    found = pmc.fit_semiparametric(life[life > 15], entry=15)
    assert is_near_truth(found)
    assert "No unit was watched before time 15" in str(found)
    edges = np.append(np.geomspace(35, 1000, 60), np.inf)
    count = np.round(1e6 * np.diff(0.4 * LOGNORMAL.cdf(edges) + 0.6 * LOGNORMAL.cdf(edges / 10)))
    with warns("boundary", match=r"enter too late.*before time 35, and only 1\d% of component 1"):
        pmc.fit_semiparametric(pmc.Lifetimes.from_intervals(edges[:-1], edges[1:], count=count, entry=35))


def test_a_population_that_fails_before_the_first_inspection_has_no_scaling():
    life = mixed()(6000, np.random.default_rng(0))
    sample = pmc.schemes.Inspection(np.arange(70, 400, 20)).observed(
        np.histogram(life, [0, *range(70, 400, 20)])[0], 6000
    )
    with warns("boundary", match="leave the scaling open|do not decide"):
        pmc.fit_semiparametric(sample)


def test_one_interval_of_failures_is_too_few():
    with pytest.raises(pmc.FitError, match="has one"):
        pmc.fit_semiparametric(pmc.Lifetimes.from_intervals([2, 2, 5], [5, 5, np.inf], entry=[0, 1, 0]))


def test_the_report_names_the_method_and_why(fit):
    assert fit.options["method"] == "logconcave"
    assert "which only the log-concave method takes" in " ".join(str(fit).split())
    assert "No unit was watched" not in str(fit)
    assert pmc.fit_semiparametric(fit.sample, **fit.options).scaling == fit.scaling


@pytest.mark.parametrize("method", ["quantile", "bordes-chauveau"])
def test_a_chain_is_refused_by_name(fit, method):
    with pytest.raises(pmc.DataError, match=f'method="{method}" takes only.*method="logconcave"'):
        pmc.fit_semiparametric(fit.sample, method=method)
    with pytest.raises(pmc.OptionError, match=r"smoothing.*only the log-concave method takes"):
        pmc.fit_semiparametric(fit.sample, smoothing=2)


@pytest.mark.parametrize("start", [{"split": 60}, {"centers": (25, 180)}, {"start": {"weight": 0.5, "scaling": 0.13}}])
def test_every_start_finds_the_maximum(fit, start):
    assert pmc.fit_semiparametric(fit.sample, **start).loglik == pytest.approx(fit.loglik, abs=1)


@pytest.mark.parametrize("unit", [1e-9, 1 / 365.25, 1e12])
def test_unit_and_row_order_change_nothing(fit, unit):
    order = np.random.default_rng(1).permutation(600)
    other = pmc.fit_semiparametric(rows_of(fit.sample, order, unit))
    np.testing.assert_allclose(other.summary(), fit.summary(), rtol=1e-5)
    np.testing.assert_allclose(other.posterior, fit.posterior.iloc[order], atol=1e-4)
    assert other.loglik == pytest.approx(fit.loglik - fit.sample.is_exact.sum() * np.log(unit))


def test_counts_equal_repeated_rows(fit):
    count, rows = np.random.default_rng(1).integers(0, 3, 600), np.arange(600)
    counted = pmc.fit_semiparametric(rows_of(fit.sample, rows, count=count))
    repeated = pmc.fit_semiparametric(rows_of(fit.sample, rows.repeat(count)))
    np.testing.assert_array_equal(counted.trace, repeated.trace)
    np.testing.assert_allclose(counted.posterior.to_numpy().repeat(count, axis=0), repeated.posterior)
    assert counted.loglik == pytest.approx(repeated.loglik)
    assert np.isfinite(counted.posterior).all(axis=None)


def test_episodes_without_an_id_are_doubted():
    life = mixed()(600, np.random.default_rng(0))
    later = life[life > 30]
    time, event = np.r_[np.minimum(life, 30), later], np.r_[life <= 30, later > 0]
    with warns("episodes"):
        found = pmc.fit_semiparametric(time, event, entry=np.r_[0 * life, 0 * later + 30])
    assert found.scaling == pytest.approx(pmc.fit_semiparametric(life, method="logconcave").scaling, rel=0.02)


def test_a_subjects_episodes_are_joined_and_a_gap_is_refused():
    life = mixed()(600, np.random.default_rng(0))
    life = life[life > 5]
    later = np.flatnonzero(life > 40)
    stop, event = np.r_[np.where(life > 40, 30, life), life[later]], np.r_[life <= 40, later >= 0]
    subject = np.r_[np.arange(len(life)), later]
    joined = pmc.fit_semiparametric(stop, event, entry=np.r_[0 * life + 5, 0 * later + 30], id=subject)
    assert joined.scaling == pytest.approx(pmc.fit_semiparametric(life, entry=5).scaling)
    with pytest.raises(pmc.DataError, match="gaps in their follow-up"):
        pmc.fit_semiparametric(stop, event, entry=np.r_[0 * life + 5, 0 * later + 40], id=subject)


def test_intervals_bands_and_quantiles(fit):
    bounds, band = fit.confint(replicates=20), fit.band([20, 200], replicates=20)
    assert ((bounds["lower"] < fit.summary()["estimate"]) & (fit.summary()["estimate"] < bounds["upper"])).all()
    assert ((band["lower"] < band["estimate"]) & (band["estimate"] < band["upper"])).all()
    np.testing.assert_allclose(fit.cdf(fit.ppf([0.01, 0.4, 0.99])), [0.01, 0.4, 0.99])


def test_the_plot_has_the_fit_on_the_estimate_without_a_model(fit):
    lines = fit.plot(ax=Figure().subplots(2, 2))[0].lines
    drawn = {line.get_label().split(" ")[0].rstrip(","): line.get_data() for line in lines}
    times, survival = drawn["Turnbull" if fit.sample.has_intervals else "Kaplan-Meier"]
    assert np.interp(80, *drawn["Fit"]) == pytest.approx(np.interp(80, times, survival), abs=0.04)


def test_it_is_saved_in_a_version_that_older_releases_refuse(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    assert json.loads((tmp_path / "fit.json").read_text())["format_version"] == 4
    loaded = pmc.load(tmp_path / "fit.json")
    assert (str(loaded), loaded.sf(50)) == (str(fit), fit.sf(50))
    pd.testing.assert_frame_equal(loaded.confint(replicates=20), fit.confint(replicates=20))


def test_the_command_line_takes_them(tmp_path, capsys):
    sample = sample_of(watching.late_inspections, 600)
    sample.to_frame().to_csv(tmp_path / "units.csv", index=False)
    command = ["fit", str(tmp_path / "units.csv"), "--semiparametric", "--entry", "entry"]
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["scaling"] == pytest.approx(pmc.fit_semiparametric(sample).scaling)
    assert main([*command, "--method", "quantile"]) != 0
    assert "use --method logconcave" in capsys.readouterr().err


def test_a_study_takes_inspections():
    laws = [pmc.Component("lognormal", meanlog=np.log(median), sdlog=0.5) for median in (20, 200)]
    scheme = pmc.schemes.Inspection(np.linspace(0, 400, 31)[1:])
    found = pmc.study(pmc.Mixture([0.4, 0.6], laws), scheme, 2000, 3, pmc.fit_semiparametric)
    assert (found.summary()["bias"].abs() < 0.03).all()
