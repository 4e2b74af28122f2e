import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import pymixcens as pmc
from tests.support.codes import warns

EXPONENTIAL = pmc.Component("exponential", rate=2)
EARLY, WEAR_OUT = pmc.Component("weibull", shape=0.5, scale=1), pmc.Component("weibull", shape=5, scale=20)
BATHTUB = pmc.Mixture([0.4, 0.6], [EARLY, WEAR_OUT])


def rate(sample):
    exposure, failures = sample.count @ sample.time, sample.n_failures
    return {"rate_1": (failures / exposure, *(special.gammaincinv(failures, [0.05, 0.95]) / exposure))}


def test_measures_and_their_errors_match_the_theory_of_the_exponential():
    result = pmc.study(EXPONENTIAL, pmc.schemes.TypeII(20), 30, 2000, rate, level=0.9)
    found = result.summary().loc[("rate", "rate_1")]
    law = stats.invgamma(20, scale=40)  # of the estimate
    theory = {"bias": law.mean() - 2, "sd": law.std(), "mse": law.var() + (law.mean() - 2) ** 2, "coverage": 0.9}
    errors = {
        "bias": law.std(),
        "sd": law.std() * np.sqrt(law.stats("k") + 2) / 2,
        "mse": np.sqrt(law.expect(lambda x: (x - 2) ** 4) - theory["mse"] ** 2),
        "coverage": 0.3,
    }
    for name, value in theory.items():
        assert abs(found[name] - value) < 3.5 * found[f"{name}_mcse"]
        assert found[f"{name}_mcse"] == pytest.approx(errors[name] / np.sqrt(2000), rel=0.3)


def test_mise_matches_adaptive_quadrature():
    other = pmc.Mixture([0.5, 0.5], [("weibull", {"shape": 0.6, "scale": 2}), ("weibull", {"shape": 4, "scale": 19})])
    result = pmc.study(BATHTUB, n=5, replications=2, estimators=lambda sample: other)
    assert BATHTUB.cdf(result.mise_range) == pytest.approx([0.005, 0.995])
    for curve, name in (("density", "pdf"), ("survival", "sf")):

        def on_log_axis(u, name=name):
            return np.exp(u) * (getattr(other, name)(np.exp(u)) - getattr(BATHTUB, name)(np.exp(u))) ** 2

        exact = integrate.quad(on_log_axis, *np.log(result.mise_range))[0]
        assert result.mise().loc[("estimator", curve), "mise"] == pytest.approx(exact, rel=1e-4)


def test_labels_and_intervals_follow_the_truths_order():
    truth = pmc.Mixture([0.6, 0.4], [WEAR_OUT, EARLY])  # a fit puts the shorter-lived first
    result = pmc.study(truth, pmc.schemes.RandomCensoring((0, 45)), n=400, replications=4)
    rows = result.estimates
    assert list(rows["parameter"][:6]) == ["weight_1", "shape_1", "scale_1", "weight_2", "shape_2", "scale_2"]
    assert np.abs(np.log(rows["estimate"] / rows["truth"])).max() < 0.7
    assert rows["estimate"].between(rows["lower"], rows["upper"]).all()


@pytest.mark.parametrize(
    ("true", "fitted"),
    [
        ([("weibull", {"shape": 1, "scale": 10}), ("weibull", {"shape": 9, "scale": 7.5})], [1.2, 9]),
        ([("weibull", {"shape": 1, "scale": 10}), ("gamma", {"shape": 9, "scale": 1}), "cured"], [1.2, 9]),
    ],
    ids=["medians cross", "several families"],
)
def test_components_are_matched_by_their_whole_law(true, fitted):
    truth = pmc.Mixture(np.full(len(true), 1 / len(true)), true)
    moved = pmc.Component("weibull", shape=1.2, scale=11)
    guess = pmc.Mixture(truth.weights, [*truth.components[:0:-1], moved])
    means = pmc.study(truth, pmc.schemes.TypeI(30), 5, 2, lambda sample: guess).summary()["mean"]["estimator"]
    assert [means["shape_1"], means["shape_2"]] == fitted


def test_another_models_parameters_are_not_compared_with_the_truths():
    result = pmc.study(WEAR_OUT, n=40, replications=3, estimators={"right": {}, "wrong": {"family": "gamma"}})
    summary = result.summary()
    assert list(summary.loc["wrong"].index) == ["shape_1 (gamma)", "scale_1 (gamma)"]
    assert summary.loc["wrong", "bias"].isna().all()
    assert summary.loc["right", "bias"].notna().all()
    assert len(result.mise()) == 4


def test_the_shifted_exponential_brings_its_truth_and_exact_intervals():
    result = pmc.study(
        stats.expon(5, 60), pmc.schemes.ProgressiveTypeII([2] * 6), None, 200, pmc.fit_shifted_exponential
    )
    summary = result.summary().loc["fit_shifted_exponential"]
    assert summary["truth"].to_dict() == {"location": 5, "scale": 60}
    assert (abs(summary["coverage"] - 0.95) < 0.05).all()
    assert "scipy.stats.expon(5, 60)" in repr(result)


@pytest.mark.parametrize("method", ["quantile", "logconcave"])
def test_a_semiparametric_fit_is_matched_to_a_truth_that_lists_the_longer_life_first(method):
    truth = pmc.Mixture([0.7, 0.3], [("lognormal", {"meanlog": mean, "sdlog": 0.4}) for mean in np.log([200, 20])])
    result = pmc.study(
        truth, None, 400, 2, lambda sample, seed: pmc.fit_semiparametric(sample, method=method, max_iter=100, seed=seed)
    )
    summary = result.summary()
    assert summary["truth"].tolist() == pytest.approx([0.7, 0.3, 0.1])
    assert (summary["bias"].abs() < 0.06).all()
    assert 0 < result.mise().loc[("estimator", "density"), "mise"] < 1e-3


def test_the_interval_method_and_its_options_reach_the_fit():
    def lower_limit(interval):
        return pmc.study(WEAR_OUT, n=20, replications=2, interval=interval).estimates["lower"][0]

    limits = [lower_limit(each) for each in ("auto", "wald", "profile", {"method": "bootstrap", "replicates": 100})]
    assert limits[0] == limits[1]
    assert len(set(limits)) == 3


def test_failures_and_doubtful_fits_are_counted_reported_and_left_out():
    def fragile(sample):
        first = sample.time[0]
        return {"rate_1": np.nan if first < 0.05 else 1 / float(first > 0.1)}

    with warns("lost-replicates"):
        result = pmc.study(EXPONENTIAL, n=5, replications=40, estimators=[fragile, rate])
    counts = result.counts
    assert counts.sum(axis=1).tolist() == [40, 40]
    assert 0 < counts.loc["fragile", "ok"] == result.summary().loc[("fragile", "rate_1"), "replications"] < 40
    assert {text.split(":")[0] for text in result.runs["message"]} == {"", "FitError", "ZeroDivisionError"}

    stopped = {"max_iter": 1, "accelerate": False, "start": {"shape": [1, 2], "scale": [5, 6]}}
    with warns("lost-replicates", match="3 not_converged"):
        result = pmc.study(BATHTUB, n=100, replications=3, estimators=stopped, interval=None)
    assert (len(result.summary()), len(result.summary(only_ok=False))) == (0, 6)
    assert "3 not_converged" in " ".join(repr(result).split())


def test_a_test_that_cannot_end_is_a_failed_replication():
    truth = pmc.Mixture([0.5, 0.5], [EXPONENTIAL, "cured"])
    with warns("lost-replicates"):
        pmc.study(truth, pmc.schemes.TypeII(5), 10, 20, rate)
    with pytest.raises(pmc.FitError, match="Every replication failed"):
        pmc.study(truth, None, 100, 3, rate)


def test_targets_name_other_true_values():
    def median(sample):
        return pd.Series({"median": np.median(sample.time)})

    result = pmc.study(EXPONENTIAL, n=5, replications=3, estimators=median, targets={"median": 0.35})
    assert result.summary()["truth"].tolist() == [0.35]
    with warns("unmet-target", match="No estimator gave 'Median'"):
        pmc.study(EXPONENTIAL, n=5, replications=3, estimators=median, targets={"Median": 0.35})


def test_a_replication_depends_only_on_the_seed_and_its_number():
    def noisy(sample, seed):
        return {"noise": seed.random(), "first": sample.time[0]}

    def estimates(replications, estimators, seed=0):
        rows = pmc.study(EXPONENTIAL, None, 5, replications, estimators, seed=seed).estimates
        return rows["estimate"][rows["estimator"] == "noisy"].tolist()

    assert estimates(3, noisy) == estimates(5, [rate, noisy])[:6]
    assert len({*estimates(3, noisy), *estimates(3, noisy, seed=np.random.default_rng(1))}) == 12


def test_one_seed_gives_identical_results_on_one_core_two_cores_and_a_cluster():
    from distributed import Client, LocalCluster

    def run(n_jobs):
        estimators = {"EM": {}, "St-EM": {"method": "stem", "max_iter": 100}, "own": lambda s: {"sum": s.time.sum()}}
        result = pmc.study(BATHTUB, pmc.schemes.RandomCensoring((0, 45)), 150, 4, estimators, seed=5, n_jobs=n_jobs)
        return result.estimates, result.runs

    def where(sample):
        import os

        return {"process": os.getpid()}

    found = [run(1), run(2)]
    no_dashboard = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}  # any free port for its health check
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": no_dashboard}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster, Client(cluster) as client:
        found.append(run(client))
        with joblib.parallel_config(backend="dask"):
            used = pmc.study(EXPONENTIAL, n=2, replications=6, estimators=where).estimates["estimate"]
        assert set(used) <= {each["process"] for each in client.run(where, None).values()}
    for tables in found[1:]:
        for table, serial in zip(tables, found[0], strict=True):
            pd.testing.assert_frame_equal(table, serial, check_exact=True)
    with pytest.raises(pmc.OptionError, match="client given as n_jobs is closed"):
        run(client)


def test_the_result_pickles_and_draws_a_box_for_each_estimator():
    from matplotlib import pyplot

    result = pickle.loads(pickle.dumps(pmc.study(EXPONENTIAL, n=9, replications=5, estimators={"$a$": rate, "b": {}})))
    (ax,) = result.plot()
    assert [label.get_text() for label in ax.get_xticklabels()] == [r"\$a\$", "b"]
    assert (len(ax.patches), list(ax.lines[-1].get_ydata())) == (2, [2, 2])
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"truth": "weibull"}, "truth must be a distribution"),
        ({"truth": pmc.CompetingRisks([("exponential", {"rate": 1})])}, "cannot take CompetingRisks"),
        ({"truth": pmc.Component("cured")}, "no finite lifetimes"),
        ({"truth": stats.expon(), "estimators": {}}, 'Give it a "family"'),
        ({"scheme": "TypeI"}, "scheme must be a plan"),
        ({"scheme": pmc.schemes.TypeII(9)}, "only n = 5"),
        ({"n": None}, "n must be a whole number"),
        ({"replications": 1}, "replications"),
        ({"estimators": []}, "estimators must be like"),
        ({"estimators": {"a": {"methd": "em"}}}, "'methd', which is not an option"),
        ({"estimators": {"a": {"burn_in": 5}}}, "Estimator 'a': burn_in does not apply"),
        ({"estimators": {"seed": 1}}, "seed does not apply"),
        ({"estimators": lambda sample: 1.0}, "returned a float"),
        ({"estimators": lambda sample: {"a": [1, 2]}}, "a number or"),
        ({"estimators": {}, "interval": "wold"}, "wold"),
        ({"interval": None, "level": 0.9}, "level does not apply"),
        ({"mise_range": (3, 1)}, "end of mise_range"),
        ({"truth": EARLY, "mise_range": (0, 1)}, "density is infinite at 0"),
        ({"targets": {"a": np.nan}}, "targets"),
        ({"seed": None, "checkpoint": "unused"}, "cannot be resumed"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises(pmc.OptionError, match=message):
        pmc.study(**{"truth": EXPONENTIAL, "n": 5, "replications": 2, "estimators": rate} | options)
