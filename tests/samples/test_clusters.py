import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from tests.support.codes import warns
from tests.support.cohorts import NEW, OLD, TRIAL, clustered, trial

FRAME = clustered(80, 6, np.random.default_rng(0))
ROBUST = f"{TRIAL} + cluster(centre)"


def fitted(formula=ROBUST, frame=FRAME, **options):
    return pmc.fit(formula, data=frame, **{"k": 1} | options)


def test_the_errors_are_the_sandwich():
    with pmc.ignoring("lack-of-fit"):
        fit = fitted(family="exponential")
    design = np.column_stack([np.ones(len(FRAME)), FRAME["arm"] == "old", FRAME["x"]])
    expected = FRAME["time"].to_numpy() * np.exp(-design @ fit.coefficients()["estimate"].to_numpy())
    scores = pd.DataFrame(design * (expected - FRAME["status"].to_numpy())[:, None]).groupby(FRAME["centre"]).sum()
    influence = scores.to_numpy() @ np.linalg.inv(design.T * expected @ design)
    np.testing.assert_allclose(fit.coefficients()["se"], np.linalg.norm(influence, axis=0), rtol=1e-7)
    assert "robust, from 80 clusters" in repr(fit)


@pytest.mark.ignoring("narrow-wald", "lack-of-fit", "heap", "few-clusters")
def test_copies_of_a_unit_in_its_cluster_add_nothing():
    frame = trial(150, np.random.default_rng(0)).rename_axis("centre").reset_index()
    options = {"family": ["weibull", "cured"], "k": 2, "mixing": "~ arm"}
    once, thrice = fitted(frame=frame, **options), fitted(frame=pd.concat([frame] * 3, ignore_index=True), **options)
    weighted = fitted(frame=frame.assign(n=2.5), count="n", **options)
    for other in (thrice, weighted):
        np.testing.assert_allclose(other.summary(), once.summary(), rtol=1e-5)
        np.testing.assert_allclose(other.contrast(NEW, OLD, 3), once.contrast(NEW, OLD, 3), rtol=1e-5)
        np.testing.assert_allclose(other.bootstrap(50).summary(), once.bootstrap(50).summary(), rtol=1e-2, atol=1e-3)


def test_the_bootstrap_draws_whole_clusters():
    fit, name = fitted(), "location_1:armold"
    robust, naive = (each.summary().loc[name, "se"] for each in (fit, fitted(TRIAL)))
    assert robust > 1.4 * naive
    assert fit.bootstrap(400).summary().loc[name, "se"] == pytest.approx(robust, rel=0.15)


def test_the_clusters_are_no_covariate_and_are_saved(tmp_path):
    fit = fitted("Surv(time, status) ~ . + cluster(centre)")
    np.testing.assert_allclose(fit.summary(), fitted().summary())
    fit.save(tmp_path / "fit.json")
    np.testing.assert_allclose(pmc.load(tmp_path / "fit.json").summary(), fit.summary())
    assert len(fit.predict({"arm": "new", "x": 0}, 1)) == 1
    alone = fitted("Surv(time, status) ~ cluster(centre)")
    assert alone.summary().loc["scale_1", "se"] > 1.3 * fitted("Surv(time, status) ~ 1").summary().loc["scale_1", "se"]


@pytest.mark.parametrize(
    "call",
    [
        lambda fit: fit.confint("profile"),
        lambda fit: fit.anova(fitted("Surv(time, status) ~ x + cluster(centre)")),
        lambda fit: fit.draws(300),
        lambda fit: fit.forecast(1),
        lambda fit: fit.simulate(seed=0),
        lambda fit: fit.bootstrap(40, resample="model"),
        lambda fit: pmc.select(fit.sample, families=["weibull", "lognormal"], k=1),
    ],
)
@pytest.mark.ignoring("few-draws")
def test_methods_that_assume_independence_say_so(call):
    with warns("clusters-ignored"):
        call(fitted())


def test_few_clusters_are_named_also_where_only_one_arm_has_few():
    with warns("few-clusters", match="There are 6,"):
        fitted(frame=clustered(6, 40, np.random.default_rng(0)))
    lopsided = clustered(80, 10, np.random.default_rng(0)).query("arm == 'new' or centre < 6")
    with warns("few-clusters", match="for armold"):
        fitted(frame=lopsided)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        (f"{ROBUST} + cluster(arm)", {}, "one cluster"),
        (f"{TRIAL} + cluster(centre / 2)", {}, "name of one column"),
        ("Surv(time, status) ~ arm * cluster(centre)", {}, "of its own"),
        (TRIAL, {"spread": "~ cluster(centre)"}, "right side of the Surv formula"),
        (ROBUST, {"subset": "centre == 1"}, "All units are in one cluster"),
        (ROBUST, {"frame": FRAME.assign(centre=FRAME["centre"].where(FRAME.index != 7))}, "missing in row 7"),
    ],
)
def test_what_names_no_clusters_is_refused(formula, options, message):
    with pytest.raises(pmc.PymixcensError, match=message):
        fitted(formula, **options)
