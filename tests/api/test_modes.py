"""Known modes, competing risks and right truncation."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import pymixcens as pmc
from tests.support.codes import warns

SYSTEM = pmc.CompetingRisks([("weibull", {"shape": 0.7, "scale": 250}), ("weibull", {"shape": 9, "scale": 100})])


def series_frame(n, seed=0):
    rng = np.random.default_rng(seed)
    lives, limits = np.array([250 * rng.weibull(0.7, n), 100 * rng.weibull(5, n)]), rng.uniform(0, 250, n)
    failed = lives.min(axis=0) <= limits
    mode = np.where(failed, np.array(["shock", "wear"])[lives.argmin(axis=0)], None)
    return pd.DataFrame({"time": np.minimum(lives.min(axis=0), limits), "status": failed * 1, "mode": mode})


FRAME = series_frame(300)
MASKED = FRAME.assign(mode=FRAME["mode"].where(FRAME.index % 3 > 0))


def test_with_all_modes_known_competing_risks_are_one_fit_for_each():
    both = pmc.fit("time", "status", data=FRAME, mode="mode", combine="competing")
    apart = [pmc.fit(FRAME["time"], FRAME["mode"] == mode, k=1) for mode in both.modes]
    assert both.loglik == pytest.approx(sum(each.loglik for each in apart))
    np.testing.assert_allclose(both.summary(), np.vstack([each.summary().iloc[1:] for each in apart]), rtol=1e-6)
    np.testing.assert_allclose(both.band([20, 90], component="wear"), apart[1].band([20, 90]), rtol=1e-5)
    assert both.without("shock").median() == pytest.approx(apart[1].median())
    assert both.evidence is None


@pytest.mark.parametrize("combine", ["mixture", "competing"])
def test_with_no_mode_known_nothing_changes(combine):
    plain = pmc.fit(FRAME["time"], FRAME["status"], combine=combine)
    blank = pmc.fit("time", "status", data=FRAME.assign(mode=None), mode="mode", combine=combine)
    pd.testing.assert_frame_equal(blank.summary(), plain.summary())


@pytest.mark.parametrize("combine", ["mixture", "competing"])
def test_components_follow_the_modes_names_and_a_masked_failure_gets_its_likely_cause(combine):
    renamed = MASKED.assign(mode=MASKED["mode"].replace({"shock": "surge", "wear": "ageing"}))
    fit = pmc.fit("time", "status", data=renamed, mode="mode", combine=combine)
    assert list(fit.posterior) == ["ageing", "surge"]
    assert fit.components[0].params["shape"] > 3 > fit.components[1].params["shape"]
    known = renamed["mode"].notna()
    assert (fit.labels[known] == renamed["mode"][known]).all()
    masked = ~known & (FRAME["status"] == 1)
    assert (fit.labels[masked] == FRAME["mode"][masked].replace({"shock": "surge", "wear": "ageing"})).mean() > 0.8
    np.testing.assert_allclose(fit.posterior.sum(axis=1), 1)
    assert "shape_1 (ageing)" in str(fit)


def test_a_law_that_no_failure_names_is_warned_of():
    only_wear = MASKED.assign(mode=MASKED["mode"].where(MASKED["mode"] == "wear"))
    with warns("unnamed-laws", match="names only 'wear'"):
        fit = pmc.fit("time", "status", data=only_wear, mode="mode", k=2)
    with pytest.raises(pmc.DataError, match="known modes"):
        fit.distribution.loglik(fit.sample)


def test_a_named_mode_with_three_close_failures_is_no_spike():
    times = np.r_[100 * np.random.default_rng(0).weibull(1.2, 80), 50.0, 50.4, 51.0]
    fit = pmc.fit(times, mode=["wear"] * 80 + ["seal"] * 3)
    assert fit.weights[0] == pytest.approx(3 / 83)
    with warns("degenerate", match="mode 'seal'.*Fix its shape"):
        pmc.fit(times, mode=["wear"] * 82 + ["seal"])


def test_incidence_is_the_integral_of_a_modes_hazard_among_the_survivors():
    times = [1e-3, 50, 100, np.inf]
    found = SYSTEM.cumulative_incidence(times)
    for label, mode in zip(SYSTEM.labels, SYSTEM.components, strict=True):
        expected = [
            integrate.quad(lambda t, mode=mode: mode.hazard(t) * SYSTEM.sf(t), 0, min(end, 200), epsabs=1e-60)[0]
            for end in times
        ]
        np.testing.assert_allclose(found[label], expected, rtol=1e-6)


def test_a_series_system_is_a_distribution():
    times = np.array([1e-200, 5, 90, 130])
    np.testing.assert_allclose(SYSTEM.logsf(times), sum(each.logsf(times) for each in SYSTEM.components))
    np.testing.assert_allclose(SYSTEM.ppf(SYSTEM.cdf(times)), times, rtol=1e-8)
    assert SYSTEM.mean() == pytest.approx(integrate.quad(SYSTEM.sf, 0, 200)[0])
    assert stats.kstest(SYSTEM.rvs(2000, seed=0), SYSTEM.cdf).pvalue > 0.01


def test_a_survivors_cause_is_the_one_that_it_will_fail_by():
    fit = pmc.fit("time", "status", data=MASKED, mode="mode", combine="competing")
    row = MASKED.index[MASKED["status"] == 0][0]
    to_come = fit.cumulative_incidence([MASKED["time"][row], np.inf]).diff().iloc[1]
    np.testing.assert_allclose(fit.posterior.loc[row], to_come / to_come.sum(), rtol=1e-6)
    band = fit.band(80, "cumulative_incidence", component="shock").iloc[0]
    assert band["lower"] < band["estimate"] == pytest.approx(fit.distribution.cumulative_incidence(80).iloc[0, 0])


def test_one_weibull_law_does_not_pass_for_two_modes():
    with warns("unsupported-component"):
        pmc.fit(100 * np.random.default_rng(0).weibull(2, 200), combine="competing")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"k": 1}, "each needs a law"),
        ({"combine": "competing", "method": "stem"}, "Newton steps"),
        ({"combine": "competing", "family": ["weibull", "weibull", "cured"]}, "every unit meets"),
        ({"family": ["dead_on_arrival", "weibull", "weibull"]}, "no mode"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(options, words):
    with pytest.raises(pmc.PymixcensError, match=words):
        pmc.fit("time", "status", data=FRAME.assign(time=np.ceil(FRAME["time"])), mode="mode", **options)


def truncated(scale, n, seed=0):
    rng = np.random.default_rng(seed)
    cutoff = rng.uniform(5, 20, n)
    law = stats.weibull_min(2, scale=scale)
    return law.ppf(law.cdf(cutoff) * rng.random(n)), cutoff


@pytest.mark.ignoring("lack-of-fit")
def test_a_cutoff_removes_the_bias_of_seeing_only_early_failures():
    times, cutoff = truncated(10, 4000)
    scale = pmc.fit(times, cutoff=cutoff, k=1).summary().loc["scale_1"]
    assert scale["lower"] < 10 < scale["upper"]
    assert pmc.fit(times, k=1).summary().loc["scale_1", "upper"] < 9


def test_a_truncated_sample_says_when_it_cannot_bound_the_life():
    said = set()
    for seed in range(8):
        times, cutoff = truncated(300, 100, seed)
        with pmc.ignoring("boundary"):
            fit = pmc.fit(times, cutoff=cutoff, k=1)
        if fit.status == "ok":
            with warns("narrow-wald", match="accepts .* to inf"):
                fit.band(0.5, "quantile")
        else:
            assert "no finite maximum" in fit.message
        said.add(fit.status)
    assert said == {"ok", "boundary"}
