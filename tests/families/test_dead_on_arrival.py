"""Failures at time 0, or within a first interval."""

import numpy as np
import pytest
from scipy import optimize, stats

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.laws import quiet_fit

LUMP = ["dead_on_arrival", "weibull"]
TRUTH = pmc.Mixture([0.04, 0.96], ["dead_on_arrival", ("weibull", {"shape": 2.4, "scale": 40})])
LIFE = TRUTH.rvs(300, seed=0)
EXACT = pmc.Lifetimes(np.minimum(LIFE, 50), LIFE <= 50)
ZEROS = int((LIFE == 0).sum())


def monthly_returns(seed):
    months = np.arange(25.0)
    shares = np.diff(np.r_[0, TRUTH.cdf(months[1:]), 1])
    count = np.random.default_rng(seed).multinomial(4000, shares)
    return pmc.Lifetimes.from_intervals(months, np.r_[months[1:], np.inf], count=count)


def best_lump(sample):
    """Return the weight, shape, scale and log-likelihood, from a likelihood written apart from the package."""

    def cost(values):
        weight, law = values[0], stats.weibull_min(values[1], scale=values[2])
        chances = (1 - weight) * (law.cdf(sample.right) - law.cdf(sample.left)) + weight * (sample.left == 0)
        return -sample.count @ np.log(chances)

    found = optimize.minimize(cost, [0.04, 2.4, 40], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})
    return *found.x, -found.fun


def test_the_law():
    wear_out = stats.weibull_min(2.4, scale=40)
    np.testing.assert_allclose(TRUTH.sf([-1, 0, 30]), [1, 0.96, 0.96 * wear_out.sf(30)])
    np.testing.assert_allclose(TRUTH.ppf([0, 0.03, 0.52]), [0, 0, wear_out.median()])
    assert TRUTH.hazard(30) == pytest.approx(wear_out.pdf(30) / wear_out.sf(30))
    assert TRUTH.mean() == TRUTH.restricted_mean(np.inf) == pytest.approx(0.96 * wear_out.mean())


@pytest.mark.parametrize("family", ["weibull", "exponential", "gamma", "inverse_gaussian"])
@pytest.mark.parametrize("options", [{}, {"complete": "xz"}, {"start": "random", "n_starts": 5}], ids=str)
@pytest.mark.ignoring("lack-of-fit")
def test_with_exact_times_the_likelihood_factorises(family, options):
    fit = pmc.fit(EXACT, family=["dead_on_arrival", family], **options)
    rest = pmc.fit(EXACT.time[LIFE > 0], EXACT.event[LIFE > 0], family=family, k=1)
    share = ZEROS / 300
    assert fit.weights[0] == pytest.approx(share)
    assert fit.components[1].params == pytest.approx(rest.components[0].params, rel=1e-6)
    assert fit.loglik == pytest.approx(rest.loglik + ZEROS * np.log(share) + (300 - ZEROS) * np.log(1 - share))
    assert fit.loglik == pytest.approx(fit.distribution.loglik(EXACT))
    assert fit.summary()["se"]["weight_1"] == pytest.approx(np.sqrt(share * (1 - share) / 300))
    np.testing.assert_array_equal(fit.posterior[1], LIFE == 0)


def test_chains_replicates_and_files_know_the_lump(tmp_path):
    fit = pmc.fit(EXACT, family=LUMP)
    assert pmc.fit(EXACT, family=LUMP, method="stem", max_iter=50).loglik == pytest.approx(fit.loglik)
    replicates = fit.bootstrap(200, resample="model").summary()
    np.testing.assert_allclose(replicates["se"], fit.summary()["se"], rtol=0.2)
    assert fit.band(0).iloc[0].tolist()[1:] == pytest.approx(fit.confint().loc["weight_2"].tolist(), abs=0.002)
    fit.save(tmp_path / "fit.json")
    assert pmc.load(tmp_path / "fit.json").distribution == fit.distribution


def test_the_lump_itself_is_no_distance_from_the_sample():
    life = np.r_[np.zeros(100), stats.weibull_min(2).ppf((np.arange(100) + 0.5) / 100)]
    assert pmc.fit(life, family=LUMP).ks_test(life).statistic < 0.01


def test_other_models_point_to_it():
    with pytest.raises(pmc.DataError, match=r'family=\["dead_on_arrival", "weibull"\]'):
        pmc.fit(EXACT, k=1)
    with warns("heap", match=f'{ZEROS} units fail at time 0.*"dead_on_arrival"'):
        pmc.fit(EXACT, family="exponential", k=1)


def test_select_tries_it_and_ranks_no_density_beside_it():
    chosen = pmc.select(EXACT, families=["exponential", "weibull", "normal"], k=1)
    assert [each.family for each in chosen.best.components] == LUMP
    assert chosen.table["status"].tolist() == ["ok", "ok", "failed"]
    with pytest.raises(pmc.DataError, match="cannot be compared"):
        pmc.bootstrap_lrt(EXACT, family="exponential", added="dead_on_arrival")


@pytest.mark.parametrize("family", [["dead_on_arrival"], ["dead_on_arrival", "normal"], [*LUMP, "dead_on_arrival"]])
def test_impossible_models_are_refused(family):
    with pytest.raises(pmc.OptionError, match="dead_on_arrival"):
        pmc.fit(EXACT, family=family)


def test_a_lump_that_is_not_there():
    with warns("boundary", match='Leave "dead_on_arrival" out'):
        pmc.fit(LIFE[LIFE > 0], family=LUMP)


@pytest.mark.parametrize("seed", range(8))
def test_two_laws_on_monthly_returns_name_the_lump_and_still_fit(seed):
    sample = monthly_returns(seed)
    weight, shape, scale, loglik = best_lump(sample)
    lump = pmc.fit(sample, family=LUMP)
    assert lump.summary()["estimate"].iloc[[0, 2, 3]].tolist() == pytest.approx([weight, shape, scale], rel=1e-4)
    two = quiet_fit(sample)
    assert two.loglik >= loglik - 1e-5
    assert two.cdf(1) == pytest.approx(sample.count[0] / 4000, rel=0.02)
    assert two.mean() == pytest.approx(lump.mean(), rel=0.1)
    assert two.status == "ok" or '"dead_on_arrival" in its place' in two.message


def test_the_report_flags_what_lies_past_the_data():
    report = repr(pmc.fit(monthly_returns(0), family=LUMP))
    line = next(line for line in report.splitlines() if "Lifetimes:" in line)
    assert [part.endswith("*") for part in line.split(", ")] == [False, True, True]
    assert "extrapolation outside the times seen, 1 to 24" in report
    assert "*" not in repr(pmc.fit(LIFE, family=LUMP))
