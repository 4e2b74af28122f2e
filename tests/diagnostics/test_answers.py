import re
import warnings

import numpy as np
import pytest

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.designs import two_weibulls
from tests.support.doubtful_designs import truncated, two_modes, with_threshold

FEW = pmc.fit([230, 330, 420, 990, 1010, 1510, 700, 2000], [1] * 6 + [0] * 2, count=[1] * 6 + [1600, 20], k=1)
HEART = pmc.fit(pmc.datasets.load("stanford_heart"))


def test_a_narrow_wald_interval_is_returned_as_asked_and_the_warning_has_the_profiles():
    lower, upper = FEW.band(0.5, "quantile", method="profile").iloc[0, 1:]
    with warns("narrow-wald", match=re.escape(f'accepts {lower:.4g} to {upper:.4g}. Give method="profile"')):
        wald = FEW.band(0.5, "quantile").iloc[0]
    assert wald["lower"] * wald["upper"] == pytest.approx(wald["estimate"] ** 2)
    with warns("narrow-wald", match="scale_1"):
        assert FEW.confint().equals(FEW.summary()[["lower", "upper"]])


def test_the_report_shows_the_profile_interval_with_its_name():
    lower, upper = FEW.confint("profile").loc["scale_1"]
    row = next(line.split() for line in str(FEW).splitlines() if line.startswith("scale_1"))
    assert [*map(float, row[-3:-1]), row[-1]] == [pytest.approx(lower, 1e-4), pytest.approx(upper, 1e-4), "profile"]
    assert "profile" not in str(pmc.fit(*two_weibulls(2000, np.random.default_rng(0))))


def test_weights_that_the_data_do_not_reach_warn_unless_their_interval_holds():
    silent_misses = warned = 0
    for rng in np.random.default_rng(0).spawn(12):
        with warnings.catch_warnings(record=True, action="always") as seen:
            weight = pmc.fit(**two_modes(rng, 500, 600)).confint().loc["weight_1"]
        warned += bool(seen)
        silent_misses += not seen and not weight["lower"] < 0.3 < weight["upper"]
    assert warned >= 3
    assert silent_misses <= 2


def test_a_threshold_on_few_failures_warns():
    fit = pmc.fit(50 + 100 * (-np.log1p(-(np.arange(20) + 0.5) / 20)) ** 0.5, family="weibull3", k=1)
    with warns("narrow-wald"):
        fit.band(0.01, "quantile")


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_early_cutoffs_warn_even_where_the_profile_ends(family):
    with warns("boundary", match="right-truncated"):
        pmc.fit(**truncated(np.random.default_rng(0), 5), family=family)


def test_samples_that_show_enough_are_silent():
    rng = np.random.default_rng(0)
    for call in (two_modes(rng, 20_000, 1200), truncated(rng, 25), with_threshold(rng, 2000)):
        assert np.isfinite(pmc.fit(**call).band([0.1, 0.5], "quantile").to_numpy()).all()


def test_among_very_many_intervals_a_narrow_one_is_found():
    assert len(FEW.band(np.linspace(600, 700, 5))) == 5
    with warns("narrow-wald"):
        assert len(FEW.band(np.geomspace(1e-3, 0.5, 50_000), "quantile")) == 50_000


def test_a_rival_maximum_gives_its_own_answer():
    rival = HEART.maxima.iloc[2]
    with warns("rival-maximum", match=f"{rival['loglik']:.1f} against .* gives {rival['shape_2']:.4g} for shape_2"):
        HEART.confint("profile")
    assert len(HEART.band([365, 1000])) == len(HEART.forecast([365, 1000])) == 2  # on these the maxima agree


def test_a_forecast_names_a_rival_and_what_it_expects():
    with warns("rival-maximum", match="for the failures within 2, outside") as caught:
        table = HEART.forecast(2, fleet={"age": [48], "count": [10**6]}, method="wald")
    said = float(re.search(r"gives (\S+) for", str(caught[0].message))[1])
    rival = HEART.maxima.iloc[1]
    survival = sum(
        rival[f"weight_{j}"] * np.exp(-((np.array([48, 50]) / rival[f"scale_{j}"]) ** rival[f"shape_{j}"]))
        for j in (1, 2)
    )
    assert said == pytest.approx(10**6 * (1 - survival[1] / survival[0]), rel=1e-3)
    assert not table["lower"].iloc[0] <= said <= table["upper"].iloc[0]


@pytest.mark.ignoring("rival-maximum")
@pytest.mark.parametrize("rows", [2, 50, 1000])
def test_more_rows_do_not_hide_an_interval_that_a_rival_widens(rows):
    fit = pmc.fit("Surv(time, status) ~ age", data=pmc.datasets.table("stanford_heart"))
    with warns("narrow-wald"):
        fit.predict({"age": np.linspace(10, 60, rows)}, 0.1, "quantile")
