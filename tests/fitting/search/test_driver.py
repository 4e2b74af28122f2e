import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.designs import satellite, three_exponentials, two_weibulls
from tests.support.laws import LOMAX, TYPICAL, every_kind_of_row, quiet_fit

HEART = pmc.datasets.load("stanford_heart")
BEST = -858.7643


def weibulls(weights, shapes, scales):
    return pmc.Mixture(
        weights, [pmc.Component("weibull", shape=a, scale=b) for a, b in zip(shapes, scales, strict=True)]
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_heart_datas_best_maximum_beats_a_close_rival_and_the_spikes(seed):
    fit = pmc.fit(HEART, seed=seed)
    maxima = fit.maxima
    assert fit.loglik == maxima["loglik"][0] == pytest.approx(BEST, abs=1e-4)
    assert maxima["status"][1] == "ok"
    assert 0 < fit.loglik - maxima["loglik"][1] < 0.1
    assert maxima.query("status == 'degenerate'")["loglik"].max() > fit.loglik


@pytest.mark.parametrize("method", ["em", "stem"])
@pytest.mark.parametrize("seed", range(4))
def test_finds_the_satellites_wear_out_mode(seed, method):
    wear_out = pmc.fit(*satellite(1400, np.random.default_rng(seed)), method=method, max_iter=100).components[0].params
    assert wear_out["shape"] > 3.5
    assert wear_out["scale"] == pytest.approx(9, rel=0.1)


@pytest.mark.parametrize("n", [3000, 40_000])
def test_finds_a_sharp_component_that_the_compressed_copy_cannot_show(n):
    truth = weibulls([40 / n, 1 - 40 / n], [400, 0.9], [70, 100])
    sample = pmc.Lifetimes(truth.rvs(n, seed=1))
    fit = pmc.fit(sample)
    assert fit.loglik >= truth.loglik(sample)
    assert fit.loglik == pytest.approx(fit.distribution.loglik(sample), rel=1e-12)


@pytest.mark.parametrize(
    "truth",
    [
        weibulls([0.2, 0.2, 0.3, 0.3], [0.7, 12, 8, 30], [0.5, 6, 12, 20]),
        pmc.Mixture([0.6, 0.4], [("lognormal", {"meanlog": 3, "sdlog": 0.2}), ("weibull", {"shape": 0.7, "scale": 3})]),
        pmc.Mixture([0.3, 0.3, 0.4], ["cured", TYPICAL["exponential"], ("gamma", {"shape": 80, "scale": 0.1})]),
        pmc.Mixture([0.6, 0.4], [pmc.Component(LOMAX, shape=1.2, scale=1), ("normal", {"mean": 8, "sd": 0.5})]),
    ],
    ids=lambda truth: "+".join(each.family for each in truth.components),
)
def test_the_search_does_as_well_as_a_start_at_the_truth(truth):
    sample = every_kind_of_row(truth, 500, seed=1)
    families = [LOMAX if each.family == "lomax" else each.family for each in truth.components]
    fit = pmc.fit(sample, family=families)
    assert [each.family for each in fit.components] == [each.family for each in truth.components]
    assert fit.loglik >= pmc.fit(sample, start=truth).loglik - 1e-6


@pytest.mark.parametrize("family", TYPICAL)
def test_every_family_finds_two_of_its_own_laws(family):
    law = TYPICAL[family]
    rng = np.random.default_rng(2)
    life = np.r_[law.rvs(80, seed=rng), law.rvs(120, seed=rng) * (20 if law._family.on_log_axis else 3)]
    limit = rng.uniform(0, 4 * np.quantile(life, 0.8), 200)
    fit = pmc.fit(np.minimum(life, limit), life <= limit, family=family)
    assert fit.weights[0] == pytest.approx(0.4, abs=0.1)
    assert fit.components[0].median() == pytest.approx(law.median(), rel=0.35)


@settings(max_examples=12)
@given(
    family=st.sampled_from(sorted(set(TYPICAL) - {"log_gamma", "generalized_gamma", "weibull3"})),
    power=st.sampled_from([-9, -4, 3, 12]),
    n=st.sampled_from([60, 400]),
    seed=st.integers(0, 1000),
)
def test_no_unit_of_time_is_special(family, power, n, seed):
    time, event = two_weibulls(n, np.random.default_rng(seed))
    plain, scaled = (quiet_fit(time * unit, event, family=family) for unit in (1, 10.0**power))
    assert scaled.status == plain.status
    assert scaled.loglik + event.sum() * power * np.log(10) == pytest.approx(plain.loglik, abs=1e-6)
    np.testing.assert_allclose(scaled.sf(time * 10.0**power), plain.sf(time), atol=1e-5)


@pytest.mark.parametrize("family", ["generalized_gamma", "weibull3"])
def test_nor_is_one_to_the_laws_that_often_have_no_maximum_on_those_samples(family):
    time = np.r_[TYPICAL[family].rvs(150, seed=1), 5 * TYPICAL[family].rvs(150, seed=2)]
    plain, scaled = (pmc.fit(time * unit, family=family) for unit in (1, 1e-9))
    np.testing.assert_allclose(scaled.sf(time * 1e-9), plain.sf(time), atol=1e-5)


@settings(max_examples=8)
@given(seed=st.integers(0, 1000))
def test_counts_equal_repeated_rows_in_any_order(seed):
    sample = every_kind_of_row(weibulls([0.4, 0.6], [1, 6], [2, 12]), 80, seed)
    rows = np.random.default_rng(seed).permutation(np.repeat(np.arange(len(sample)), sample.count))
    repeated = pmc.Lifetimes.from_intervals(sample.left[rows], sample.right[rows], entry=sample.entry[rows])
    merged, spelled_out = quiet_fit(sample), quiet_fit(repeated)
    assert merged.summary().equals(spelled_out.summary())
    assert merged.bic == spelled_out.bic
    np.testing.assert_allclose(merged.posterior.to_numpy()[rows], spelled_out.posterior, atol=1e-14)


@pytest.mark.ignoring("lack-of-fit")
def test_a_count_of_a_billion_only_narrows_the_errors():
    time, event = two_weibulls(200, np.random.default_rng(3))
    few, many = pmc.fit(time, event).summary(), pmc.fit(time, event, count=np.full(200, 10**9)).summary()
    np.testing.assert_allclose(many["estimate"], few["estimate"], rtol=1e-5)
    np.testing.assert_allclose(many["se"] * 10**4.5, few["se"], rtol=1e-4)


@pytest.mark.parametrize("start", ["split", "bins", "random", pmc.Split(6), pmc.Split([1, 6, 15])], ids=repr)
def test_each_kind_of_start_finds_well_separated_components(start):
    sample = pmc.Lifetimes(*two_weibulls(300, np.random.default_rng(4)))
    np.testing.assert_allclose(pmc.fit(sample, start=start).summary(), pmc.fit(sample).summary(), rtol=1e-4)


def test_a_split_starts_from_each_parts_own_fit():
    time, event = two_weibulls(300, np.random.default_rng(4))
    first = pmc.fit(time, event, start=pmc.Split(6)).trace.iloc[0]
    late = pmc.fit(time[time > 6], event[time > 6], k=1).components[0].params
    assert first["weight_2"] == pytest.approx(np.mean(time > 6))
    assert [first["shape_2"], first["scale_2"]] == pytest.approx([late["shape"], late["scale"]], rel=1e-5)


def test_bins_start_with_equal_weights():
    fit = pmc.fit(*three_exponentials(600, np.random.default_rng(5)), family="exponential", k=3, start="bins")
    np.testing.assert_allclose(fit.trace.filter(like="weight").iloc[0], 1 / 3, atol=0.002)


def test_components_are_in_order_of_median_unless_the_start_set_it():
    start = weibulls([0.9, 0.1], [0.6, 4], [1600, 50])
    assert pmc.fit(HEART).weights == pytest.approx(pmc.fit(HEART, start=start).weights[::-1], abs=1e-6)
    assert pmc.fit(HEART).weights[0] < 0.5


def test_a_start_that_breaks_down_drops_out_alone():
    hopeless, good = weibulls([0.5, 0.5], [1e6, 1e6], [1e-200, 1e-250]), weibulls([0.1, 0.9], [4, 0.6], [50, 1600])
    assert pmc.fit(HEART, start=[hopeless, good]).loglik == pytest.approx(BEST, abs=1e-4)


def test_many_starts_give_one_result_on_any_number_of_cores():
    one, two = (pmc.fit(HEART, n_starts=300, n_jobs=jobs) for jobs in (1, 2))
    assert one.maxima.equals(two.maxima)


@pytest.mark.parametrize("seed", range(12))
def test_either_of_two_families_may_take_either_role(seed):
    truth = pmc.Mixture(
        [0.4, 0.6], [("generalized_exponential", {"shape": 2.5, "rate": 0.1}), ("weibull", {"shape": 0.75, "scale": 1})]
    )
    rng = np.random.default_rng(seed)
    life, limit = truth.rvs(3000, seed=rng), rng.uniform(0, 25, 3000)
    sample = pmc.Lifetimes(np.minimum(life, limit), life <= limit)
    fit = pmc.fit(sample, family=["generalized_exponential", "weibull"])
    assert fit.loglik >= pmc.fit(sample, start=truth).loglik - 1e-6


@pytest.mark.parametrize("step", [3, 3.5, 5])
def test_spikes_on_heaped_times_do_not_crowd_out_the_sound_maximum(step):
    laws = [pmc.Component("loglogistic", shape=7, scale=10), pmc.Component("loglogistic", shape=3, scale=27)]
    life = np.concatenate([law.ppf((np.arange(n) + 0.5) / n) for law, n in zip(laws, (600, 1400), strict=True)])
    sample = pmc.Lifetimes(np.ceil(np.minimum(life, 35) / step) * step, life <= 35)
    with warns("coarse-grid", match=f"grid of {step}"):
        fit = pmc.fit(sample, family="loglogistic")
    assert fit.status == "ok"
    assert fit.loglik > pmc.Mixture([0.3, 0.7], laws).loglik(sample)
