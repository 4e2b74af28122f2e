import math
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.laws import LOMAX, quiet_fit

HEART = pmc.datasets.load("stanford_heart")
FIT = pmc.fit(HEART)


def test_an_exponentials_estimate_and_error_are_the_textbook_ones():
    fit = pmc.fit([3, 5, 8, 12, 20], [1, 1, 0, 1, 0], count=[1, 2, 1, 1, 3], family="exponential", k=1)
    rate = 4 / 93
    assert fit.summary().loc["rate_1", ["estimate", "se"]].tolist() == pytest.approx([rate, rate / 2], rel=1e-7)
    assert fit.summary().loc["rate_1", "upper"] == pytest.approx(rate * math.exp(stats.norm.ppf(0.975) / 2))
    assert fit.loglik == pytest.approx(4 * math.log(rate) - 4)
    assert [fit.aic, fit.aicc, fit.bic] == pytest.approx(-2 * fit.loglik + np.array([2, 2 + 4 / 6, math.log(8)]))


def test_standard_errors_come_from_the_observed_information():
    def loglik(values):
        weight, *rest = values
        laws = [stats.weibull_min(rest[at], scale=rest[at + 1]) for at in (0, 2)]
        first, second = (np.where(HEART.event, law.pdf(HEART.time), law.sf(HEART.time)) for law in laws)
        return np.log(weight * first + (1 - weight) * second).sum()

    summary = FIT.summary().drop("weight_2")
    top = summary["estimate"].to_numpy()
    steps = np.diag(1e-4 * top)
    hessian = [
        [
            sum(i * j * loglik(top + i * a + j * b) for i in (1, -1) for j in (1, -1)) / (4 * a.sum() * b.sum())
            for a in steps
        ]
        for b in steps
    ]
    np.testing.assert_allclose(summary["se"], np.sqrt(-np.diag(np.linalg.inv(hessian))), rtol=1e-4)
    assert FIT.loglik == pytest.approx(loglik(top), rel=1e-12)


def test_every_form_of_a_sample_gives_one_fit_that_keeps_the_index():
    frame = pd.DataFrame({"days": HEART.time, "state": HEART.event + 1}, index=[f"p{row}" for row in range(len(HEART))])
    fits = [
        pmc.fit(frame["days"], frame["state"] == 2),
        pmc.fit("days", "state", data=frame, event_value=2),
        pmc.fit("Surv(days, state) ~ 1", data=frame),
        pmc.fit(frame["days"], censored=frame["state"] == 1),
    ]
    for fit in fits:
        assert fit.loglik == FIT.loglik
        assert fit.posterior.index.equals(frame.index)
        assert fit.labels.equals(fit.posterior.idxmax(axis=1))


def test_a_users_family_gives_the_built_in_ones_fit():
    own = pmc.CustomFamily(
        "my_lognormal",
        ["mu", "sigma"],
        lambda t, mu, sigma: stats.norm.logpdf(np.log(t), mu, sigma) - np.log(t),
        lambda t, mu, sigma: stats.norm.logsf(np.log(t), mu, sigma),
        real=["mu"],
    )
    sample = pmc.Lifetimes(HEART.time * 1e6, HEART.event)
    np.testing.assert_allclose(
        pmc.fit(sample, family=own).summary(), pmc.fit(sample, family="lognormal").summary(), rtol=1e-4
    )


def test_a_users_formulas_that_disagree_are_refused():
    wrong = pmc.CustomFamily("wrong", ["rate"], lambda t, rate: np.log(2 * rate) - rate * t, lambda t, rate: -rate * t)
    with pytest.raises(pmc.OptionError, match="disagree"):
        pmc.fit(HEART, family=wrong, k=1)
    scalar = pmc.CustomFamily("scalar", ["rate"], lambda t, rate: math.log(rate) - rate * t, lambda t, rate: -rate * t)
    with pytest.raises(pmc.OptionError, match="use NumPy"):
        pmc.fit(HEART, family=scalar, k=1)


def test_the_report_warns_of_one_start():
    assert "Only the starts" in repr(pmc.fit(HEART, start=FIT))
    assert "Only the starts" not in repr(FIT)


def test_entry_inside_an_interval_is_named_as_such():
    with pytest.raises(pmc.DataError, match=r"entry is inside the interval in row 1 \(5\)"):
        pmc.Lifetimes.from_intervals([1, 4], [2, 6], entry=[0, 5])


def test_a_fit_is_frozen_pickles_and_reports():
    posterior = FIT.posterior
    posterior.iloc[0, 0] = 7
    copy = pickle.loads(pickle.dumps(FIT))
    assert copy.posterior.iloc[0, 0] <= 1
    assert copy.summary().equals(FIT.summary())
    assert copy.sf(100) == FIT.distribution.sf(100)
    with pytest.raises(AttributeError, match="immutable"):
        FIT.loglik = 0
    for words in ("184 units; 113 failures", "-858.7643", "shape_2", "set aside as spikes"):
        assert words in " ".join(repr(FIT).split())
        assert words in FIT._repr_html_()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "sem"}, "Did you mean 'stem'"),
        ({"complete": "x"}, "'tdz', 'xz'"),
        ({"k": 0}, "k must be a whole number from 1 to 20"),
        ({"k": 3, "family": ["weibull", "cured"]}, "k=3, but family lists 2"),
        ({"family": "cured"}, "beside at least one law that fails"),
        ({"burn_in": 10}, 'burn_in does not apply to method="em"'),
        ({"averaged": False}, "averaged does not apply"),
        ({"method": "stem", "tol": 1e-3}, "tol does not apply"),
        ({"method": "stem", "max_iter": 50, "burn_in": 50}, "leaves none"),
        ({"start": FIT, "n_starts": 5}, "n_starts does not apply"),
        ({"start": FIT, "family": "lognormal"}, "Make them agree"),
        ({"start": FIT, "k": 3}, "Make them agree"),
        ({"start": [1, 2]}, "not understood"),
        ({"start": {"shape": [1, 2], "scale": [1]}}, "2 values of each"),
        ({"start": {"weights": [1, 0], "shape": [1, 2], "scale": [1, 2]}}, "weight of 0"),
        ({"start": pmc.Split(1e6)}, "leaves one part empty"),
        ({"start": pmc.Split(100), "k": 3}, "need 2 cuts"),
        ({"start": "bins", "k": 1}, "at least two components"),
        ({"start": pmc.RandomStarts({"rate": (1, 2)})}, "The box names rate"),
        ({"start": pmc.RandomStarts({"shape": (-1, 2)})}, "impossible values"),
        ({"seed": -1}, "seed must be"),
        ({"count": [1]}, "already Lifetimes"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, words):
    with pytest.raises(pmc.OptionError, match=words):
        pmc.fit(HEART, **options)


@pytest.mark.parametrize(
    ("time", "event", "options", "words"),
    [
        ([1, 2, 3], [0, 0, 0], {"k": 1}, "no failures among the 3 units"),
        ([1, 2, 3], [1, 0, 0], {"k": 1, "count": [0, 1, 1]}, "no failures"),
        ([4, 0, 2], None, {"k": 1}, "failure at time 0.*weibull.*row 1"),
        ([0, 0], None, {"k": 1, "family": "exponential"}, "Every time is 0"),
        ([1, 1, 2, 2, 3, 3], None, {}, "too few distinct failure times for 2 components: 3"),
    ],
)
def test_samples_that_cannot_bear_the_model_are_refused(time, event, options, words):
    with pytest.raises(pmc.DataError, match=words):
        pmc.fit(time, event, **options)


@pytest.mark.parametrize("family", ["weibull", "gamma", "birnbaum_saunders", LOMAX])
def test_units_censored_at_time_zero_change_nothing(family):
    padded = quiet_fit(np.r_[HEART.time, 0, 0], np.r_[HEART.event, 0, 0], family=family, k=1)
    assert padded.loglik == pytest.approx(quiet_fit(HEART, family=family, k=1).loglik, abs=1e-8)


def test_log_gamma_on_large_times_says_to_change_the_unit():
    with pytest.raises(pmc.PymixcensError, match="larger unit"):
        pmc.fit(pmc.datasets.load("hard_disks"), family="log_gamma", k=1)
    with warns("boundary", match="larger unit"):
        pmc.fit(np.linspace(520, 650, 20), family="log_gamma", k=1)


def test_fitting_loads_no_heavy_library():
    script = (
        "import sys, pymixcens as pmc; repr(pmc.fit(pmc.datasets.load('stanford_heart')));"
        "print([name for name in ('lifelines', 'matplotlib', 'rpy2', 'scipy.stats', 'joblib') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"
