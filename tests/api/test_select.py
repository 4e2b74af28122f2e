import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.designs import two_weibulls
from tests.support.resampled_designs import regression, truncated

HEART = pmc.datasets.load("stanford_heart")


def test_bic_finds_two_weibulls_and_each_fit_is_that_of_fit():
    time, event = two_weibulls(500, np.random.default_rng(1))
    frame = pd.DataFrame({"t": time, "d": event})
    chosen = pmc.select("Surv(t, d) ~ 1", data=frame, families=["weibull", ["weibull", "cured"]])
    best = chosen.table.iloc[0]
    assert (best["family"], best["k"], best["delta"]) == ("weibull", 2, 0)
    assert best["bic"] == pytest.approx(5 * np.log(500) - 2 * best["loglik"])
    assert chosen.table["bic"].is_monotonic_increasing
    assert set(chosen.fits) == {("weibull", 1), ("weibull", 2), ("weibull", 3), ("weibull + cured", 2)}
    assert chosen.best.distribution == pmc.fit(time, event).distribution
    assert "Mixture of 2 weibull laws" in repr(pickle.loads(pickle.dumps(chosen)))


def test_the_criterion_decides():
    families = [["exponential"] * 2, ["weibull"] * 2]
    winners = [pmc.select(HEART, families=families, criterion=each).table["family"][0] for each in ("bic", "aic")]
    assert winners == ["exponential", "weibull"]


def test_a_failed_candidate_does_not_end_it_and_a_degenerate_one_never_wins():
    table = pmc.select([1, 2, 5], [0, 0, 1], families=["weibull", "exponential"], k=[1, 2]).table
    assert table["status"].tolist() == ["ok", "degenerate", "failed", "failed"]
    assert table["bic"][1] < table["bic"][0]
    assert "too few distinct failure times" in table["message"][2]
    assert not table.isna().any(axis=None)


def test_without_a_sound_candidate_the_cause_is_raised():
    with pytest.raises(pmc.FitError, match=r"No candidate.*collapsed"):
        pmc.select([1, 2, 5], [0, 0, 1], families="weibull")
    with pytest.raises(pmc.DataError, match="no failures"):
        pmc.select([1, 2, 5], [0, 0, 0])
    with pytest.raises(pmc.DataError, match="too few for the AICc"):
        pmc.select([1, 2], k=1, criterion="aicc")


def test_a_winner_at_the_boundary_warns():
    with warns("boundary", match="best candidate is weibull \\+ cured"):
        pmc.select(pmc.datasets.load("ball_bearings"), families=[["weibull", "cured"]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"families": ["weibul"]}, "Did you mean"),
        ({"families": []}, "families is empty"),
        ({"families": ["weibull", "cured"]}, "Pair it"),
        ({"families": [["weibull", "cured"]], "k": 2}, "k does not apply"),
        ({"k": [0, 1]}, "whole number"),
        ({"criterion": "icl"}, "criterion"),
        ({"family": "weibull"}, "famil"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises(pmc.OptionError, match=message):
        pmc.select(HEART, **options)


@pytest.mark.ignoring("boundary")  # the groups are the components
def test_candidates_take_the_formulas_and_one_law_needs_no_mixing():
    given = regression(np.random.default_rng(1))
    given["time"] = "Surv(time, status) ~ x"
    options = {"mixing": "~ group", "shared": ["x", "shape"]}
    chosen = pmc.select(**given, families=["weibull", "exponential"], k=[1, 2], **options)
    pd.testing.assert_frame_equal(chosen.fits["weibull", 2].summary(), pmc.fit(**given, **options).summary())
    one, alone = chosen.fits["weibull", 1], pmc.fit(**given, k=1)
    pd.testing.assert_frame_equal(one.predict({"x": [0]}, 5), alone.predict({"x": [0]}, 5))
    assert one.options == alone.options
    failed = chosen.table.query("status == 'failed'")
    assert failed[["family", "k"]].to_numpy().tolist() == [["exponential", 2]]
    with pytest.raises(pmc.OptionError, match="shap"):
        pmc.select(**given, families="weibull", k=[1, 2], shared="shap")
    for unused in ({"shared": "x"}, {"mixing": "~ x"}, {"combine": "competing"}):
        with pytest.raises(pmc.OptionError, match="two"):
            pmc.select(**given, k=1, **unused)


def test_the_two_stories_are_ranked_together_and_one_law_cannot_stand_for_two_modes():
    law = pmc.CompetingRisks(
        [("weibull", {"shape": 1, "scale": 20}), ("weibull", {"shape": 4, "scale": 12})], ["a", "b"]
    )
    sample = pmc.schemes.TypeI(15).simulate(law, 600, seed=1)
    chosen = pmc.select(sample, families="weibull", k=[1, 2], combine=["mixture", "competing"])
    assert chosen.table["combine"].tolist() == ["competing", "mixture", "single"]
    assert chosen.table["status"].tolist() == ["ok", "ok", "failed"]
    assert "has 2 modes" in chosen.table["message"].iloc[2]
    for way in ("mixture", "competing"):
        assert chosen.fits["weibull", 2, way].loglik == pmc.fit(sample, combine=way).loglik
    assert list(pmc.select(sample, families="weibull").fits) == [("weibull", 2)]
    with pytest.raises(pmc.OptionError, match="has 2 modes"):
        pmc.select(sample, k=1)


def test_candidates_allow_for_the_cutoff():
    given = truncated(np.random.default_rng(1))
    assert pmc.select(**given, families="weibull", k=1).best.loglik == pmc.fit(**given, k=1).loglik


def test_units_without_information_change_no_default_ranking():
    life = 100 * np.random.default_rng(0).weibull(1.5, 25)
    padded = pmc.Lifetimes([*life, 1e-9], [1] * 25 + [0], count=[1] * 25 + [10**6])
    plain, more = (pmc.select(each, k=1) for each in (life, padded))
    assert plain.table["family"].tolist() == more.table["family"].tolist()
    np.testing.assert_allclose(
        more.table["bic_failures"], np.log(25) * plain.table["n_parameters"] - 2 * plain.table["loglik"]
    )
    by_units = pmc.select(padded, k=1, criterion="bic").table
    np.testing.assert_allclose(by_units["bic"], np.log(10**6 + 25) * by_units["n_parameters"] - 2 * by_units["loglik"])
    assert by_units["bic"].is_monotonic_increasing


def test_a_cure_fraction_is_tried_unless_the_candidates_are_named():
    rng = np.random.default_rng(0)
    life = np.where(rng.random(400) < 0.3, rng.weibull(2, 400), np.inf)
    sample = pmc.Lifetimes(np.minimum(life, 6), life < 6)
    assert pmc.select(sample, k=[1, 2]).best.components[-1].family == "cured"
    with pmc.ignoring("lack-of-fit", "boundary"):
        assert pmc.select(sample, k=1).best.k == 1
        assert "cured" not in str(pmc.select(sample, families="weibull", k=[1, 2]).table["family"].tolist())


def test_a_component_that_may_be_chance_does_not_win():
    passed_over = 0
    for rng in np.random.default_rng(0).spawn(12):
        chosen = pmc.select(rng.weibull(2, 60), families="weibull", k=[1, 2], criterion="aic")
        mixture = chosen.fits["weibull", 2]
        if mixture.status == "ok" and mixture.aic < chosen.fits["weibull", 1].aic and not mixture.evidence.supported:
            passed_over += 1
            assert chosen.best.k == 1
            assert chosen.table.iloc[1][["delta", "message"]].tolist() == [np.inf, mixture.evidence.message]
    assert passed_over


def test_a_mixture_that_mimics_one_law_brings_that_law_in():
    time = stats.gompertz(0.05).rvs(1000, random_state=np.random.default_rng(0))
    assert pmc.select(time).table.iloc[0][["family", "k"]].tolist() == ["gompertz", 1]
    with warns("one-law-fits", "lack-of-fit", match='weibull with k=2, was passed over.*family="gompertz"'):
        assert pmc.select(time, families="weibull", k=[1, 2]).best.k == 1


def test_answers_are_the_bands_of_the_close_candidates():
    chosen = pmc.select(pmc.datasets.load("ball_bearings"), k=1)
    answers = chosen.answers([0.1, 0.5], "quantile", level=0.9)
    assert answers["family"][::2].tolist() == chosen.table.query("delta <= 6")["family"].tolist()
    assert "exponential" not in set(answers["family"])
    for family, rows in answers.groupby("family"):
        band = chosen.fits[family, 1].band([0.1, 0.5], "quantile", level=0.9, method=rows["interval"].iloc[0])
        pd.testing.assert_frame_equal(rows.set_index("probability")[list(band)], band)
    assert len(chosen.answers(50, within=100, method="profile")) == 5
    with pytest.raises(pmc.OptionError, match="within"):
        chosen.answers(50, within=-1)
