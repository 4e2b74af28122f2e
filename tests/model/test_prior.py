"""The weak prior."""

import json

import numpy as np
import pytest
from scipy import optimize, stats

import pymixcens as pmc
from pymixcens.likelihood.prior import log_evidence
from pymixcens.likelihood.totals import derivatives, objective
from tests.support.designs import two_weibulls
from tests.support.laws import TYPICAL, every_kind_of_row, quiet_fit

HEART = pmc.datasets.load("stanford_heart")
TIME, EVENT = two_weibulls(60, np.random.default_rng(0))


def log_posterior(values, time):
    """Two lognormals under the prior as the manual gives it, written apart from the package."""
    logs, weights = np.log(time), np.array([1, np.exp(values[0])]) / (1 + np.exp(values[0]))
    medians, spreads = values[1:3], np.exp(values[3:])
    likelihood = np.log(stats.norm.pdf(logs[:, None], medians, spreads) @ weights).sum()
    standard = np.r_[(medians - logs.mean()) / logs.std(), np.log(spreads / (0.8 * logs.std()))]
    return likelihood + 2 * np.log(weights).sum() + stats.t.logpdf(standard, 4).sum()


@pytest.mark.ignoring("lack-of-fit")
def test_the_estimate_is_the_posterior_mode_and_loglik_is_plain():
    time = TIME[EVENT == 1]
    fit = pmc.fit(time, family="lognormal", prior="weak")
    best = optimize.minimize(lambda values: -log_posterior(values, time), [0, -1, 3, 0.5, -1], tol=1e-9).x
    assert [each.params["meanlog"] for each in fit.components] == pytest.approx(best[1:3], abs=1e-4)
    assert [each.params["sdlog"] for each in fit.components] == pytest.approx(np.exp(best[3:]), rel=1e-4)
    assert fit.loglik == fit.maxima["loglik"][0] == pytest.approx(fit.distribution.loglik(time))
    assert fit.loglik < pmc.fit(time, family="lognormal").loglik
    assert fit.options["prior"] == "weak"


REFUSED = ["generalized_gamma", "gompertz", "weibull3"]


@pytest.mark.parametrize("family", REFUSED)
def test_a_law_that_a_median_and_a_spread_do_not_describe_is_refused(family):
    with pytest.raises(pmc.OptionError, match=family):
        pmc.fit(TIME, EVENT, family=family, prior="weak")


@pytest.mark.parametrize("family", sorted(set(TYPICAL) - {"log_gamma", *REFUSED}))
def test_no_unit_of_time_is_special(family):
    plain, scaled = (quiet_fit(TIME * unit, EVENT, family=family, prior="weak") for unit in (1, 1e5))
    assert scaled.status == plain.status
    np.testing.assert_allclose(scaled.sf(TIME * 1e5), plain.sf(TIME), atol=1e-4)


def test_the_derivatives_are_those_of_the_log_posterior():
    truth = pmc.Mixture([0.3, 0.5, 0.2], [TYPICAL["exponential"], TYPICAL["gamma"], "cured"])
    record = quiet_fit(every_kind_of_row(truth, 100, 0), start=truth, prior="weak")._record
    model, rows = record.model, record.rows()
    point = model.point(model.state_of(truth))
    _, (gradient,), (information,) = derivatives(model, rows, model.state(point))
    ahead, behind = (model.state(point + step * np.eye(model.size)) for step in (1e-4, -1e-4))
    np.testing.assert_allclose(
        gradient, (objective(model, rows, ahead) - objective(model, rows, behind)) / 2e-4, atol=1e-4
    )
    bend = (derivatives(model, rows, behind)[1] - derivatives(model, rows, ahead)[1]) / 2e-4
    np.testing.assert_allclose(information, bend, atol=1e-3)


def test_the_mode_with_the_most_evidence_wins_over_the_highest():
    lower = 0
    for seed in range(8):
        record = quiet_fit(np.random.default_rng(seed).weibull(1.5, 200), prior="weak")._record
        modes = [each for each in record.solution.maxima if each.verdict.status == "ok"]
        heights = objective(record.model, record.rows(), np.array([each.state for each in modes]))
        masses = [log_evidence(record.model, e.state, h, e.information) for e, h in zip(modes, heights, strict=True)]
        assert np.argmax(masses) == 0
        lower += heights.argmax() != 0
    assert lower


def test_much_data_outweigh_it():
    sample = pmc.Lifetimes(*two_weibulls(20_000, np.random.default_rng(1)))
    plain = pmc.fit(sample).summary()
    moved = (pmc.fit(sample, prior="weak").summary()["estimate"] - plain["estimate"]) / plain["se"]
    assert 0 < moved.abs().max() < 0.05


def test_replicates_and_files_keep_the_prior(tmp_path):
    fit = pmc.fit(TIME, EVENT, prior="weak")
    fit.save(tmp_path / "fit.json")
    assert json.loads((tmp_path / "fit.json").read_text())["format_version"] == 2
    loaded = pmc.load(tmp_path / "fit.json")
    assert repr(loaded) == repr(fit)
    assert loaded.bootstrap(40).estimates.equals(fit.bootstrap(40).estimates)
    plain = pmc.fit(TIME, EVENT).bootstrap(40).estimates["weight_1"]
    assert fit.bootstrap(40).estimates["weight_1"].std() < plain.std()


@pytest.mark.parametrize("options", [{"method": "stem"}, {"complete": "xz"}, {"accelerate": False}, {"prior": "flat"}])
def test_what_does_not_apply_is_refused(options):
    with pytest.raises(pmc.OptionError, match="prior"):
        pmc.fit(HEART, **{"prior": "weak"} | options)


def test_louis_is_refused():
    with pytest.raises(pmc.FitError, match="without prior"):
        pmc.fit(HEART, prior="weak").information()
