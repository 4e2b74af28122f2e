"""The race: it stops early only where the answer is plain, and then gives what the whole field gives."""

import numpy as np
import pytest

import pymixcens as pmc
from pymixcens.fitting.search import screening
from tests.support.designs import satellite, two_weibulls
from tests.support.laws import quiet_fit


@pytest.fixture
def heats(monkeypatch):
    """The number of starts in each heat of two laws."""
    sizes, enter = [], screening._Race.enter

    def counted(race, starts, *further):
        if all(family.size for family in race._course.model.families) and race._course.model.k == 2:
            sizes.append(len(starts))
        return enter(race, starts, *further)

    monkeypatch.setattr(screening._Race, "enter", counted)
    return sizes


@pytest.mark.parametrize("n", [200, 5000])
def test_a_clear_winner_ends_the_race_and_is_the_top_of_the_whole_field(heats, n):
    sample = two_weibulls(n, np.random.default_rng(0))
    raced = pmc.fit(*sample)
    (first,) = heats
    whole = pmc.fit(*sample, n_starts=16)
    assert heats[1] > 3 * first
    assert raced.loglik == pytest.approx(whole.loglik, abs=1e-8)
    assert raced.evidence.gain == pytest.approx(whole.evidence.gain, abs=1e-6)


@pytest.mark.parametrize(
    "sample",
    [
        pmc.Lifetimes(np.random.default_rng(0).lognormal(2, 1, 200)),
        pmc.datasets.load("stanford_heart"),
        pmc.Lifetimes(np.concatenate([np.random.default_rng(0).lognormal(mean, 0.3, 100) for mean in (0, 3, 6)])),
    ],
    ids=["one population", "a close rival", "three equal groups for two laws"],
)
def test_doubt_calls_up_the_reserve(heats, sample):
    quiet_fit(sample, family="lognormal")
    assert len(heats) == 2


@pytest.mark.parametrize("unit", [1e-30, 1e-6, 1e9])
def test_single_precision_changes_no_maximum_in_any_unit(monkeypatch, unit):
    time, event = satellite(250, np.random.default_rng(0))
    ranked = quiet_fit(time * unit, event)
    monkeypatch.setattr(screening, "in_fewer_digits", lambda model, *_: model)
    expected = quiet_fit(time * unit, event).summary()["estimate"].to_numpy()
    assert ranked.summary()["estimate"].to_numpy() == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_law_with_a_sharp_end_is_not_fitted_to_a_copy_that_ends_early():
    times = np.random.default_rng(1).random(6500)
    one, two = (quiet_fit(times, k=k, family="generalized_gamma", max_iter=200) for k in (1, 2))
    assert two.loglik > one.loglik > 0  # that of the uniform law, which is a limit of the family


def test_a_normal_spike_on_ties_at_zero_does_not_win():
    rng = np.random.default_rng(0)
    times = np.floor(np.r_[rng.weibull(2, 160), 8 * rng.weibull(4, 240)])
    at_zero, moved = (quiet_fit(times + by, family="normal") for by in (0, 1))
    assert at_zero.status == "ok"
    assert at_zero.loglik == pytest.approx(moved.loglik)
