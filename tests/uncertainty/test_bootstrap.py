import pickle

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.families.registry import find_family
from pymixcens.fitting.matching import matched
from pymixcens.model.model import Model
from pymixcens.uncertainty.bootstrap import p_value, percentile_bounds
from pymixcens.uncertainty.resampling import OwnUnits
from tests.support.codes import warns
from tests.support.designs import two_weibulls

TIME, EVENT = two_weibulls(400, np.random.default_rng(1))


@pytest.fixture(scope="module")
def bathtub():
    return pmc.fit(TIME, EVENT)


@pytest.mark.parametrize("resample", ["rows", "model"])
def test_the_replicates_spread_as_the_information_says(bathtub, resample):
    replicates = bathtub.bootstrap(200, resample=resample)
    summary = replicates.summary()
    np.testing.assert_allclose(summary["se"], bathtub.summary()["se"], rtol=0.3)
    assert (summary["bias"].abs() < 0.5 * summary["se"]).all()
    np.testing.assert_allclose(summary["lower"], np.sort(replicates.estimates, axis=0)[4], rtol=1e-12)
    assert "200 ok; 0 left out" in repr(pickle.loads(pickle.dumps(replicates)))


def test_each_refit_of_a_batch_is_the_fit_of_its_own_replicate():
    # The rare kinds of row are absent from some replicates.
    left, right = [0, 1, 2, 2.5, 3, 4, 5, 6, 7, 9], [1, 3, 2, 2.5, 3, 4, 5, None, 7, 9]
    sample = pmc.Lifetimes.from_intervals(left, right, entry=[0] * 9 + [2])
    (rng,) = np.random.default_rng(3).spawn(1)
    one_by_one = [pmc.fit(OwnUnits(sample).draw(rng), k=1).summary()["estimate"] for _ in range(12)]
    np.testing.assert_allclose(pmc.fit(sample, k=1).bootstrap(12, seed=3).estimates, one_by_one, rtol=1e-3)


@pytest.mark.parametrize("resample", ["rows", "model"])
@pytest.mark.ignoring("lack-of-fit")
def test_counts_equal_repeated_rows_in_any_order(resample):
    time, event, count = np.array([1.0, 2, 3, 5, 6]), np.array([1, 1, 0, 1, 1]), [3, 4, 5, 6, 2]
    fits = pmc.fit(time, event, count=count, k=1), pmc.fit(time.repeat(count)[::-1], event.repeat(count)[::-1], k=1)
    np.testing.assert_allclose(*(fit.bootstrap(20, resample=resample).estimates for fit in fits))


def test_a_sample_with_a_plan_repeats_it_and_gives_the_exact_law_of_the_estimate():
    sample = pmc.schemes.TypeII(r=10).simulate(pmc.Component("exponential", rate=1), n=40, seed=1)
    fit = pmc.fit(sample, family="exponential", k=1)
    replicates = fit.bootstrap(600)
    assert "TypeII plan" in replicates.resampling
    pivot = fit.components[0].params["rate"] / replicates.estimates["rate_1"]  # a gamma(10) over 10
    assert (pivot.mean(), pivot.var()) == pytest.approx((1, 0.1), abs=0.035)


def test_the_search_keeps_the_order_that_the_start_set():
    turned = pmc.fit(TIME, EVENT, start={"shape": [5, 0.5], "scale": [20, 1]})
    replicates = turned.bootstrap(4, search=True)
    assert (replicates.estimates["shape_1"] > 3).all()
    assert "ignores rivals" not in repr(replicates)
    assert "ignores rivals" in repr(turned.bootstrap(4))


def test_labels_follow_a_narrow_component_across_the_median_of_a_broad_one():
    model = Model((find_family("weibull"),) * 2)
    reference, crossed = model.from_natural(np.array([[0.3, 9, 10, 0.7, 0.8, 17], [0.7, 0.8, 14, 0.3, 9, 11]]))
    assert (np.diff(model.medians(np.array([reference, crossed]))) > 0).all()
    np.testing.assert_array_equal(matched(model, np.array([crossed, reference]), reference), [crossed[::-1], reference])


def test_refits_that_narrow_a_small_component_further_stay_in_the_tail():
    rng = np.random.default_rng(1)
    times = np.append(10 * rng.weibull(1, 100), 60 * rng.weibull(35, 10))
    fit = pmc.fit(times, start={"weights": [0.9, 0.1], "shape": [1, 35], "scale": [10, 60]})
    replicates = fit.bootstrap(60, resample="model")
    assert replicates.n_failed <= 1
    assert (replicates.estimates["shape_2"] > 50).sum() > 5  # narrow enough to be called a spike in a fit of its own


def test_replicates_without_a_fit_are_counted_and_reported():
    fit = pmc.fit([1, 2, 9], [1, 1, 0], count=[1, 1, 30], family="exponential", k=1)
    with warns("lost-replicates", match=r"of 300 replicates were left out \(\d+ ok, \d+ failed\)"):
        replicates = fit.bootstrap(300)
    assert replicates.n_failed == pytest.approx(300 * (30 / 32) ** 32, abs=18)
    assert replicates.estimates.index.equals(replicates.status.index[replicates.status == "ok"])


def test_percentiles_and_p_values_count_the_sample_itself():
    assert percentile_bounds(np.arange(1.0, 200)[:, None], 0.95).ravel().tolist() == [5, 195]
    with pytest.raises(pmc.FitError, match="at least 39 usable"):
        percentile_bounds(np.zeros((38, 1)), 0.95)
    assert [p_value(each, np.array([0.0, 0, 1, 2])) for each in (0, 1, 3)] == [1, 0.6, 0.2]


@pytest.mark.parametrize("options", [{"replicates": 0}, {"resample": "cases"}, {"search": "no"}, {"n_jobs": 0}])
def test_impossible_options_are_refused(bathtub, options):
    with pytest.raises(pmc.OptionError, match=next(iter(options))):
        bathtub.bootstrap(**options)


def test_one_seed_gives_identical_results_on_one_core_two_cores_and_a_cluster():
    from distributed import Client, LocalCluster

    rayleigh = pmc.CustomFamily(
        "rayleigh",
        ["scale"],
        lambda t, scale: np.log(2 * t / scale**2) - (t / scale) ** 2,
        lambda t, scale: -((t / scale) ** 2),
    )
    bearings = pmc.datasets.load("ball_bearings")
    fit = pmc.fit(bearings, family=rayleigh, k=1)

    def run(n_jobs, seed=5):
        common = {"seed": seed, "n_jobs": n_jobs}
        return [
            fit.bootstrap(110, **common).estimates,
            pd.DataFrame(pmc.bootstrap_lrt(bearings, replicates=2, **common).simulated),
            pmc.select(bearings, families=["weibull", rayleigh], k=1, **common).table,
        ]

    found = [run(1), run(2)]
    no_dashboard = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}  # any free port for its health check
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": no_dashboard}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        found.append(run(client))
    for tables in found[1:]:
        for table, serial in zip(tables, found[0], strict=True):
            pd.testing.assert_frame_equal(table, serial, check_exact=True)
    assert not fit.bootstrap(110, seed=6).estimates.equals(found[0][0])
