"""Each of crosscheck's checks fails on the fault that it is there for."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
import r_compat
from pymixcens.laws import observation
from r_compat import crosscheck, from_r, to_r
from r_compat.__main__ import main
from tests.support.codes import STATUSES, warns

pytestmark = [pytest.mark.live_r, pytest.mark.ignoring("lack-of-fit")]  # R must agree under any family

HEART = pmc.datasets.load("stanford_heart")
GROUPED = pd.DataFrame({"left": [0, 4, 8, 12, 16], "right": [4, 8, 12, 16, np.inf], "count": [34, 41, 30, 14, 7]})
SURVS = {
    "left": "survival::Surv(c(0, 0, 0, 1, 2, 2.5, 4, 7), c(0, 0, 0, 1, 0, 1, 1, 1), type = 'left')",
    "interval2": "survival::Surv(c(NA, NA, 0, 0, 0, NA, 2, 5, 6), c(0, 0, 3, 2, 0, 4, 5, 5, NA), type = 'interval2')",
    "interval": "survival::Surv(c(0, 0, 0, 0, 3, 6), c(9, 2, 4, 9, 5, 9), c(2, 3, 3, 0, 3, 1), type = 'interval')",
}


def failures(check):
    assert not check
    return set(check.table.query("not passed")["quantity"])


@pytest.mark.parametrize("kind", SURVS)
def test_zeros_in_a_surv_object_give_survregs_answer(kind):
    from rpy2.robjects import r

    surv = r(SURVS[kind])
    theirs = r(f"survival::survreg({SURVS[kind]} ~ 1, dist = 'gaussian')")
    as_column = from_r(r(f"data.frame(y = {SURVS[kind]})"))
    for given in (surv, from_r(surv), as_column, to_r(from_r(surv)), to_r(as_column)):
        fit = pmc.fit(given, family="normal", k=1)
        assert fit.loglik == pytest.approx(theirs.rx2("loglik")[1], abs=1e-7)
        assert fit.components[0].params == pytest.approx(from_r(theirs).params, rel=1e-5)
    assert crosscheck(fit).passed
    assert crosscheck(pmc.fit(surv, family="log_gamma", k=1)).passed


def test_a_zero_that_was_read_as_open_fails_only_where_that_differs():
    sample = pmc.Lifetimes.from_frame(GROUPED)
    with warns("zero-bound"):
        check = crosscheck(pmc.fit(sample, family="normal", k=1))
    assert {"loglik", "mean_1", "sd_1"} <= failures(check)
    assert "Surv formula" in " ".join(str(check).split())
    assert "survreg" in set(crosscheck(pmc.fit(sample, k=1)).table.query("passed")["against"])


def test_a_likelihood_that_takes_failures_by_zero_as_exact_fails(monkeypatch):
    sample = pmc.Lifetimes.from_intervals([None, None, 1, 2, 4, 7], [0, 0, 1, 2, 4, 7])
    monkeypatch.setattr(observation, "_left_terms", lambda family, *rest: family.terms("density", *rest))
    assert {"loglik", "mean_1", "sd_1"} <= failures(crosscheck(pmc.fit(sample, family="normal", k=1)))


@pytest.mark.parametrize(
    ("family", "weights"),
    [("weibull", [0.5, 0.5]), ("lognormal", [0.9, 0.1]), ("weibull", [1, 0]), ("exponential", [0.2, 0.3, 0.5])],
)
def test_twin_components_are_no_maximum(family, weights):
    # On the heart data twins are a saddle. On the bearings, exponentials are the top of a flat ridge.
    for sample in (HEART, pmc.datasets.load("ball_bearings")):
        (law,) = pmc.fit(sample, family=family, k=1).components
        assert "curvature of a maximum" in failures(crosscheck(pmc.Mixture(weights, [law] * len(weights)), sample))


def test_wrong_errors_likelihood_and_posterior_fail(monkeypatch):
    for k in (1, 2):
        record = pmc.fit(HEART, k=k)._record
        peak = dataclasses.replace(record.peak, information=1.01 * record.peak.information)
        solution = dataclasses.replace(record.solution, maxima=(peak,), loglik=record.solution.loglik + 1e-4)
        wrong = pmc.MixtureFit(dataclasses.replace(record, solution=solution))
        assert {"loglik", "se(shape_1)", "se(scale_1)"} <= failures(crosscheck(wrong))
    fit = pmc.MixtureFit(record)
    monkeypatch.setattr(pmc.MixtureFit, "posterior", fit.posterior[[2, 1]])
    assert failures(crosscheck(fit)) == {"posterior"}


def test_a_fit_that_is_not_ok_never_passes(tmp_path, capsys):
    times = [1, 2, 3, 4, 5, 6]
    with warns(*STATUSES):
        fits = [pmc.fit(times, family="exponential"), pmc.fit([2, 2, 2], k=1), pmc.fit(HEART, max_iter=1, start="bins")]
    with warns("boundary"):
        fits.append(pmc.fit_semiparametric(np.random.default_rng(0).lognormal(size=80)))
    for fit in fits:
        check = crosscheck(fit)
        assert (check.passed, bool(check)) == (False, False)
        assert f'status is "{fit.status}"' in " ".join(str(check).split())
    pd.DataFrame({"time": times, "status": 1}).to_csv(tmp_path / "few.csv", index=False)
    with pmc.ignoring("boundary"):
        assert main([str(tmp_path / "few.csv"), "--family", "exponential"]) == 1
    assert "NOT PASSED" in capsys.readouterr().out


def test_a_posterior_mode_is_not_passed_off_as_a_maximum():
    fit = pmc.fit(HEART, family="lognormal", k=1, prior="weak")
    check = crosscheck(fit)
    assert check.table["quantity"].tolist() == ["loglik"]
    assert "posterior mode" in check.unchecked["estimates, standard errors"]
    assert "passed in part" in str(check)
    assert "meanlog_1" in failures(crosscheck(fit.distribution, HEART))
    in_r = to_r(fit)
    assert (list(in_r.rclass), list(in_r.rx2("prior"))) == (["pymixcens", "mixcens"], ["weak"])
    assert list(in_r.rx2("x")) == list(HEART.time)


@pytest.mark.parametrize("lump", [(0, 0), (np.nan, 0), (0, 4), (np.nan, 4)])
def test_the_dead_on_arrival(lump):
    frame = pd.concat([GROUPED.assign(count=[4, 21, 40, 34, 17]), pd.DataFrame([(*lump, 30)], columns=list(GROUPED))])
    sample = pmc.Lifetimes.from_frame(frame, "Surv(left, right, type='interval2')", count="count")
    fit = pmc.fit(sample, family=["dead_on_arrival", "weibull"])
    check = crosscheck(fit)
    assert (check.passed, check.unchecked) == (True, {}), check
    assert "weight_1" in failures(
        crosscheck(pmc.Mixture(fit.weights + np.array([0.01, -0.01]), fit.components), sample)
    )
    in_r = to_r(fit)
    assert list(in_r.rclass) == ["pymixcens", "mixcens"]
    assert (in_r.rx2("left")[-1], in_r.rx2("right")[-1]) == (-np.inf if np.isnan(lump[0]) else 0, lump[1])
    for convert in (r_compat.to_survreg, r_compat.to_scipy, r_compat.to_lifelines):
        with pytest.raises(pmc.OptionError, match="has no dead_on_arrival law"):
            convert(fit.components[0])


def test_rounded_times_are_checked_as_intervals(tmp_path, capsys):
    times = np.ceil(3 * np.random.default_rng(2).weibull(2, 300))
    fit = pmc.fit(times, k=1, rounded="up")
    assert crosscheck(fit.distribution, times, rounded="up").passed
    assert "scale_1" in failures(crosscheck(fit.distribution, times))
    with warns("coarse-grid"):
        assert "not the model. The failure times lie on a grid" in str(crosscheck(pmc.fit(times, k=1)))
    pd.DataFrame({"time": times, "status": 1}).to_csv(tmp_path / "whole.csv", index=False)
    assert main([str(tmp_path / "whole.csv"), "-k", "1", "--rounded", "up"]) == 0
    assert "interval-censored" in capsys.readouterr().out


def test_a_pass_does_not_vouch_for_a_component_that_may_be_chance():
    with warns("unsupported-component"):
        fit = pmc.fit(np.random.default_rng(0).weibull(2, 100))
    check = crosscheck(fit)
    assert check.passed
    assert "not the model. One component may be chance" in str(check)
