"""Fits and curves against a live R."""

import dataclasses

import numpy as np
import pytest

import pymixcens as pmc
from pymixcens import mixtools
from pymixcens.distributions.of_state import mixture_of
from pymixcens.families.registry import FAMILIES
from r_compat import crosscheck
from r_compat.__main__ import main
from tests.support import designs
from tests.support.codes import warns
from tests.support.survreg_laws import DATA_SETS, SURVREG_FAMILIES, differences, surv_of

pytestmark = [pytest.mark.live_r, pytest.mark.ignoring("lack-of-fit")]  # R must agree under any family

TIME, EVENT = designs.two_weibulls(150, np.random.default_rng(0))


def of_every_kind(late_entry=False):
    """Exact, right-, left- and interval-censored rows, with counts."""
    life, kind = np.random.default_rng(1).gamma(6, 0.6, 60), np.arange(60) % 4
    left = np.choose(kind, [life, 0.8 * life, np.nan * life, np.floor(life)])
    right = np.choose(kind, [life, np.inf + life, 1.3 * life, np.ceil(life)])
    return pmc.Lifetimes.from_intervals(
        left, right, count=np.arange(60) % 3, entry=0.4 * life * (kind == 1) if late_entry else None
    )


def moved(fit, name, factor=1.01):
    """Return the fit with one estimate changed, and with the log-likelihood that is right for the new values."""
    model = fit._record.model
    values = model.natural(fit._record.solution.state[None])
    values[0, model.names.index(name)] *= factor
    state = model.from_natural(values)[0]
    solution = dataclasses.replace(
        fit._record.solution, state=state, loglik=mixture_of(model, state).loglik(fit.sample)
    )
    return type(fit)(dataclasses.replace(fit._record, solution=solution, seed=None))


@pytest.mark.parametrize("name", DATA_SETS)
def test_one_component_equals_survreg_on_its_own_data(name):
    surv = surv_of(name)
    for family in SURVREG_FAMILIES:
        check = crosscheck(pmc.fit(surv, family=family, k=1))
        found = differences(check, "survreg")
        assert check.passed, check
        assert len(found) == (3 if family == "exponential" else 5)
        assert (found <= np.where(found.index.str.startswith("se("), 1e-5, 1e-6)).all(), check


@pytest.mark.parametrize("late_entry", [False, True])
@pytest.mark.parametrize("family", [name for name, family in FAMILIES.items() if family.size])
def test_every_family_and_kind_of_row_passes_until_it_is_moved(family, late_entry):
    fit = pmc.fit(of_every_kind(late_entry), family=family, k=1)
    check, names = crosscheck(fit), list(fit.summary().index[1:])
    assert (check.passed, check.unchecked) == (True, {}), check
    assert {*names, *(f"se({name})" for name in names)} <= set(check.table["quantity"])
    assert ("survreg" in set(check.table["against"])) == (family in SURVREG_FAMILIES and not late_entry)
    assert not any(crosscheck(moved(fit, name)).passed for name in names)


@pytest.mark.parametrize("family", ["weibull", ["gamma", "lognormal"], ["weibull", "cured"]])
@pytest.mark.ignoring("unsupported-component")
def test_a_mixture_passes_until_any_estimate_is_moved(family):
    fit = pmc.fit(pmc.datasets.load("stanford_heart"), family=family)
    check = crosscheck(fit)
    assert (check.passed, check.unchecked) == (True, {}), check
    assert "weighted survreg" in set(check.table["against"])
    for name in fit.summary().index:
        assert not crosscheck(moved(fit, name)), name


def test_the_report():
    fit = pmc.fit(TIME, EVENT, k=1)
    check = crosscheck(moved(fit, "shape_1"))
    row = check.table.set_index("quantity").loc["shape_1"]
    assert list(check.table)[:5] == ["quantity", "ours", "r", "difference", "tolerance"]
    assert row["difference"] == row["ours"] - row["r"] == pytest.approx(0.01 * row["r"], rel=1e-3)
    assert "FAILED at 'shape_1'" in str(check)
    assert any(call.startswith("survival::survreg(") for call in check.calls)
    assert check.versions["R"] in check._repr_html_()


def test_a_distribution_with_its_sample():
    best = pmc.fit(TIME, EVENT).distribution
    assert crosscheck(best, TIME, EVENT).passed
    assert not crosscheck(best, TIME * 1.01, EVENT).passed
    assert not crosscheck(pmc.Component("gamma", shape=500, scale=1e-4), TIME, EVENT).passed


def test_rows_that_survreg_refuses_are_checked_all_the_same():
    check = crosscheck(pmc.fit([0, 0, 2, 5, 9], [1, 0, 1, 0, 1], family="exponential", k=1))
    assert check.passed
    assert check.table.set_index("quantity").loc["rate_1", "r"] == pytest.approx(3 / 16)


def test_what_r_cannot_check_is_listed_and_not_passed():
    own = pmc.CustomFamily("own", ["rate"], lambda t, rate: np.log(rate) - rate * t, lambda t, rate: -rate * t)
    for result in (pmc.fit(TIME, EVENT, family=own, k=1), pmc.kernel_hazard(TIME, EVENT)):
        check = crosscheck(result)
        assert (check.passed, len(check.table), list(check.unchecked)) == (False, 0, ["everything"])
        assert "NOT PASSED" in str(check)
    with warns("boundary"):
        unsound = pmc.fit([1, 2, 3, 4, 5, 6], family="exponential")
    for result in (unsound, pmc.fit(TIME, EVENT, method="stem", max_iter=200)):
        check = crosscheck(result)
        assert check.table["quantity"].tolist() == ["loglik", "posterior"]
        assert list(check.unchecked) == ["estimates, standard errors"]


@pytest.mark.parametrize("curve", ["kaplan_meier", "nelson_aalen"])
@pytest.mark.parametrize("late_entry", [False, True])
def test_curves_equal_survfit(curve, late_entry):
    time = TIME.round()  # ties, and failures at 0
    entry = np.where(np.arange(150) % 3, 0, np.floor(time / 2)) if late_entry else None
    found = getattr(pmc, curve)(time, EVENT, count=np.arange(150) % 4, entry=entry, level=0.9)
    assert crosscheck(found).passed
    wrong = dataclasses.replace(found._steps, estimate=found.estimate * 1.01)
    assert not crosscheck(dataclasses.replace(found, _steps=wrong)).passed


def test_mixtools_results_and_semiparametric_fits():
    for complete in ("tdz", "xz"):
        result = mixtools.expRMM_EM(TIME, EVENT, rate=[1, 0.5], complete=complete)
        assert crosscheck(result).passed
        assert not crosscheck(mixtools.MixtoolsResult({**result, "rate": result.rate * 1.01}, "mixEM")).passed
    sample = designs.scale_mixture(150, np.random.default_rng(0))
    for result in (
        mixtools.weibullRMM_SEM(TIME, EVENT, maxit=5),
        mixtools.spRMM_SEM(*sample, scaling=0.1, maxit=5),
        pmc.fit_semiparametric(*sample),
    ):
        check = crosscheck(result)
        assert check.passed
        assert "crosscheck_chain" in "".join(check.unchecked.values())


def test_refusals():
    with pytest.raises(pmc.OptionError, match="no sample of its own"):
        crosscheck(pmc.Component("exponential", rate=1))
    with pytest.raises(pmc.OptionError, match="has its own sample"):
        crosscheck(pmc.kaplan_meier(TIME), TIME)
    with pytest.raises(pmc.OptionError, match="not a ndarray"):
        crosscheck(TIME)


def test_the_command(tmp_path, capsys, monkeypatch):
    file, rds = tmp_path / "lifetimes.csv", tmp_path / "fit.rds"
    pmc.Lifetimes(TIME, EVENT).to_frame().to_csv(file, index=False)
    assert main([str(file), "--family", "lognormal", "-k", "1", "--rds", str(rds)]) == 0
    assert " ".join(capsys.readouterr().out.split()).count("Result: passed") == 2
    assert rds.exists()
    fit = pmc.fit
    monkeypatch.setattr(pmc, "fit", lambda *args, **options: moved(fit(*args, **options), "scale_2"))
    assert main([str(file)]) == 1
    assert "FAILED" in capsys.readouterr().out


@pytest.mark.parametrize("curve", [pmc.kaplan_meier, pmc.nelson_aalen])
def test_curves_with_case_weights_equal_survfit(curve):
    rng = np.random.default_rng(0)
    time = rng.integers(2, 20, 200)
    sample = pmc.Lifetimes(time, rng.random(200) < 0.7, count=rng.random(200), entry=time * (rng.random(200) < 0.3) / 2)
    assert crosscheck(curve(sample)).passed


@pytest.mark.parametrize("seed", range(12))
def test_quantile_intervals_and_restricted_means_equal_survfit(seed):
    rng = np.random.default_rng(seed)
    time = np.ceil(rng.exponential(20, rng.integers(8, 80)))
    check = crosscheck(pmc.kaplan_meier(time, rng.random(len(time)) < rng.uniform(0.4, 1.2), level=0.9))
    assert check.passed
    assert {"quantiles, lower", "quantiles, upper", "restricted mean, se"} <= set(check.table["quantity"])


def test_a_bound_that_rises_again_is_left_unchecked():
    curve = pmc.kaplan_meier([2, 4, 4, 7, 9, 9, 12], [1, 1, 0, 1, 1, 0, 0], entry=[1, 1, 2, 3, 3, 5, 1])
    assert curve.band(0.25, "quantile").iloc[0].tolist() == [2, 2, 9]  # R's lower bound is 4, above its estimate
    check = crosscheck(curve)
    assert (check.passed, list(check.unchecked)) == (True, ["quantiles, lower"])


def test_the_report_counts_the_rows_that_were_left_out(tmp_path):
    rows = ["5,1,2,a", "8,0,1,a", "9,1,0,a", "12,1,3,a", ",1,1,a", "20,1,1,a", "3,1,1,b", "4,1,1,b", "7,1,1,a"]
    (tmp_path / "units.csv").write_text("\n".join(["hours,status,count,lot", *rows, "Source: the log"]))
    fit = pmc.fit(pmc.read(tmp_path / "units.csv", subset='lot == "a"', missing="drop", last_row=9), k=1)
    fit.save(tmp_path / "fit.json")
    reasons = "1 after last_row, 2 outside the subset, 1 below the data, 1 with a missing value, 1 counting no units"
    for each in (fit, pmc.load(tmp_path / "fit.json")):
        assert f"6 ({reasons})" in " ".join(str(crosscheck(each)).split())
