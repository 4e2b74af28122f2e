import pickle

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from benchmarks.designs import two_weibulls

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
    with pytest.warns(pmc.BoundaryWarning, match="best candidate is weibull \\+ cured"):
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
