"""Is each component more than chance?"""

import warnings

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.designs import three_exponentials, two_weibulls
from tests.support.laws import quiet_fit

HEART, BEARINGS = pmc.datasets.load("stanford_heart"), pmc.datasets.load("ball_bearings")


def gain_over(fit, **smaller):
    return fit.loglik - quiet_fit(fit.sample, **smaller).loglik


@pytest.mark.ignoring("lack-of-fit")
def test_one_law_has_no_evidence():
    assert pmc.fit(HEART, k=1).evidence is None


@pytest.mark.parametrize("options", [{}, {"start": pmc.Split(60)}, {"prior": "weak"}, {"complete": "xz"}], ids=str)
def test_the_gain_is_over_the_best_single_law_by_every_route(options):
    fit = pmc.fit(HEART, **options)
    assert fit.evidence.gain == pytest.approx(gain_over(fit, k=1), abs=1e-6)
    assert (fit.evidence.supported, fit.evidence.message) == (True, "")
    assert "every component is supported" in repr(fit)


def test_a_chance_component_warns_and_keeps_its_status():
    with warns("unsupported-component", match=r"may be chance: it adds 1\.79 .* Fit with k=1") as caught:
        fit = pmc.fit(BEARINGS)
    assert (fit.status, fit.message, fit.evidence.supported) == ("ok", "", False)
    assert fit.evidence.gain < fit.evidence.needed
    assert caught[0].filename == __file__
    assert issubclass(pmc.EvidenceWarning, pmc.FitWarning)
    assert "may be chance" in repr(fit)


def test_from_the_users_start_the_advice_is_to_search():
    with warns("unsupported-component"):
        pmc.fit(BEARINGS, start=quiet_fit(BEARINGS))


def test_one_population_is_seldom_passed_as_two():
    samples = [np.random.default_rng(seed).lognormal(0, 1, 80) for seed in range(30)]
    assert sum(quiet_fit(sample, family="lognormal").evidence.supported for sample in samples) <= 3


def test_a_third_component_is_judged_against_two():
    needless = quiet_fit(*two_weibulls(300, np.random.default_rng(0)), k=3)
    assert needless.evidence.gain == pytest.approx(gain_over(needless, k=2), abs=1e-6)
    assert not needless.evidence.supported
    assert pmc.fit(*three_exponentials(5000, np.random.default_rng(0)), family="exponential", k=3).evidence.supported


def test_every_kind_of_component_must_earn_its_place():
    rng = np.random.default_rng(0)
    life = np.where(rng.random(300) < 0.3, np.inf, rng.weibull(2, 300))
    sample = pmc.Lifetimes(np.minimum(life, 5), life <= 5)
    assert pmc.fit(sample, family=["weibull", "cured"]).evidence.supported
    evidence = quiet_fit(sample, family=["weibull", "weibull", "cured"]).evidence
    assert (evidence.supported, evidence.message[:11]) == (False, "One weibull")


def test_the_evidence_depends_on_no_unit_and_survives_saving(tmp_path):
    fit, in_seconds = pmc.fit(HEART), pmc.fit(HEART.time * 86400, HEART.event)
    assert in_seconds.evidence.gain == pytest.approx(fit.evidence.gain, abs=1e-6)
    fit.save(tmp_path / "fit.json")
    assert pmc.load(tmp_path / "fit.json").evidence == fit.evidence


def test_a_spike_is_no_evidence():
    time = np.r_[10 * np.random.default_rng(1).weibull(1.5, 100), 7, 7.0001]
    fit = quiet_fit(time, start={"weights": [0.98, 0.02], "shape": [1.5, 1e5], "scale": [10, 7.00007]})
    assert fit.evidence.gain > 10
    assert (fit.status, fit.evidence.supported) == ("degenerate", False)


def test_callers_that_fit_many_models_do_not_repeat_the_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        chosen = pmc.select(BEARINGS, families=["weibull"], k=[1, 2])
        pmc.bootstrap_lrt(BEARINGS, replicates=2)
        assert pmc.mixtools.expRMM_EM(np.random.default_rng(0).weibull(0.9, 100), k=2).loglik < 0
    assert list(chosen.fits["weibull", 2].warnings["code"]) == ["unsupported-component"]
