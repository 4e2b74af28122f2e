import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import pymixcens as pmc
from tests.support.cohorts import EPISODES, NEW, OLD, changing_dose, cut_at_random, trial

CURE = {"family": ["weibull", "cured"], "mixing": "~ x", "effects": "hazard"}
CHANGING = changing_dose(250, np.random.default_rng(0), gaps=True)
WHOLE = trial(200, np.random.default_rng(0)).rename(columns={"time": "stop"})
WHOLE = WHOLE.assign(id=WHOLE.index, start=WHOLE["stop"] * 0.3 * (WHOLE.index % 4 == 0))
pytestmark = pytest.mark.ignoring("narrow-wald")


def fitted(frame, formula=EPISODES, **options):
    return pmc.fit(formula, data=frame, **{"id": "id"} | CURE | options)


def each_subject(values, frame):
    """Return each subject's log probability, and its chance of not being cured."""
    log_shape, log_scale, by_dose, by_x, odds, odds_by_x = values
    ratio, shape = np.exp(by_dose * frame["dose"] + by_x * frame["x"]), np.exp(log_shape)
    before, after = (ratio * (frame[end] / np.exp(log_scale)) ** shape for end in ("start", "stop"))
    rows = frame.assign(before=before, own=before - after + frame["status"] * np.log(shape * after / frame["stop"]))
    subjects = rows.sort_values("start").groupby("id")
    first, total = subjects.first(), subjects[["own", "status"]].sum()
    cured = special.expit(odds + odds_by_x * first["x"])
    entering = (1 - cured) * np.exp(-first["before"])
    joint = entering * np.exp(total["own"])
    return np.log((joint + cured * (1 - total["status"])) / (entering + cured)), joint / (
        joint + cured * (1 - total["status"])
    )


def values_of(fit):
    table = fit.summary()["estimate"]
    slopes = table[["hazard_1:dose", "hazard_1:x"]]
    return np.r_[np.log(table[["shape_1", "scale_1"]]), slopes, special.logit(table["weight_2"]), table["mixing_2:x"]]


def test_a_subject_is_in_one_component_through_all_its_changes_and_gaps():
    fit = fitted(CHANGING)
    logs, uncured = each_subject(values_of(fit), CHANGING)
    assert fit.loglik == pytest.approx(logs.sum(), abs=1e-8)
    best = optimize.minimize(lambda values: -each_subject(values, CHANGING)[0].sum(), values_of(fit))
    assert -best.fun == pytest.approx(fit.loglik, abs=1e-6)
    np.testing.assert_allclose(fit.posterior[1], uncured[CHANGING["id"]], atol=1e-9)
    assert fit.sample.n_units == CHANGING["id"].nunique()
    assert fit.bic == pytest.approx(6 * np.log(fit.sample.n_units) - 2 * fit.loglik)


def test_a_forecast_and_the_residuals_allow_for_each_subjects_past():
    fit, last = fitted(CHANGING), CHANGING.drop_duplicates("id", keep="last")
    running = last[last["status"] == 0]
    longer = CHANGING.assign(stop=CHANGING["stop"] + 2.0 * CHANGING.index.isin(running.index))
    lasting = np.exp(each_subject(values_of(fit), longer)[0] - each_subject(values_of(fit), CHANGING)[0])
    assert fit.forecast(2, method="wald")["estimate"].item() == pytest.approx((1 - lasting).sum(), rel=1e-8)
    assert fit.forecast(2, fleet=fit.sample, level=None)["estimate"].item() == pytest.approx((1 - lasting).sum())
    unbroken = changing_dose(100, np.random.default_rng(1))
    fit = fitted(unbroken)
    surviving = each_subject(values_of(fit), unbroken.assign(status=0))[0]
    np.testing.assert_allclose(fit.residuals()["residual"].groupby(unbroken["id"]).sum(), -surviving, rtol=1e-7)


def answers(fit, first, second):
    return [
        [fit.loglik, fit.bic, fit.aicc, fit.evidence.gain, fit.evidence.needed, fit.lack_of_fit.statistic],
        fit.summary(),
        fit.confint("profile"),
        fit.bootstrap(40).summary(),
        fit.forecast([1, 3]),
        fit.contrast(first, second, [1, 4], "restricted_mean"),
    ]


@pytest.mark.parametrize("seed", range(2))
def test_cutting_follow_up_at_random_changes_nothing(seed):
    formula, rng = "Surv(start, stop, status) ~ arm + ns(x, 2)", np.random.default_rng(seed)
    for options in ({"effects": "time"}, {}):
        whole, cut = fitted(WHOLE, formula, **options, id=None), fitted(cut_at_random(WHOLE, rng), formula, **options)
        for one, other in zip(answers(whole, NEW, OLD), answers(cut, NEW, OLD), strict=True):
            np.testing.assert_allclose(one, other, rtol=1e-5)
    whole, cut = fitted(CHANGING), fitted(cut_at_random(CHANGING, rng))
    for one, other in zip(*(answers(fit, {"dose": 2}, {"dose": 0}) for fit in (whole, cut)), strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-5)
    curves = [
        pmc.kaplan_meier("Surv(start, stop, status) ~ 1", data=each, id="id")
        for each in (WHOLE, cut_at_random(WHOLE, rng))
    ]
    pd.testing.assert_frame_equal(curves[0].summary(), curves[1].summary())


@pytest.mark.ignoring("lack-of-fit", "episodes", "boundary", "unsupported-component", "one-law-fits")
@pytest.mark.parametrize("options", [{"k": 1}, {"family": ["weibull", "exponential"], "combine": "competing"}])
def test_where_hazards_add_up_the_subjects_change_no_estimate(options):
    options = {"family": "weibull", "mixing": None} | options
    frame = CHANGING.assign(mode=np.where(CHANGING["status"], np.where(CHANGING.index % 3, "a", "b"), None))
    options |= {"mode": "mode"} if "combine" in options else {}
    np.testing.assert_allclose(
        fitted(frame, **options).summary(), fitted(frame, **options, id=None).summary(), rtol=1e-5
    )


def test_counts_equal_repeated_subjects_also_in_a_sample_that_the_search_thins():
    copies = pd.concat([CHANGING.assign(id=CHANGING["id"] + f"-{copy}") for copy in range(6)], ignore_index=True)
    with pmc.ignoring("lack-of-fit", "heap"):
        counted, repeated = fitted(CHANGING.assign(n=6), count="n"), fitted(copies)
    assert counted.bic == pytest.approx(repeated.bic)
    np.testing.assert_allclose(counted.summary(), repeated.summary(), rtol=1e-5)


def test_a_saved_fit_keeps_the_episodes_as_they_were_given(tmp_path):
    fit = fitted(cut_at_random(CHANGING, np.random.default_rng(0)))
    fit.save(tmp_path / "fit.json")
    loaded = pmc.load(tmp_path / "fit.json")
    pd.testing.assert_frame_equal(loaded.sample.to_frame(), fit.sample.to_frame())
    pd.testing.assert_frame_equal(loaded.posterior, fit.posterior)
    assert repr(loaded) == repr(fit)


ANN = pd.DataFrame({"id": "Ann", "start": [0, 2], "stop": [2, 5], "status": [0, 1], "dose": 1, "x": 0.5, "n": 1})


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"start": [0, 1.5]}, {}, "Episodes overlap"),
        ({"start": [0, 0]}, {}, "Episodes overlap"),
        ({"status": [1, 0]}, {}, "follows the failure"),
        ({"x": [0, 1]}, {}, "The covariate x changes"),
        ({"dose": [0, 1]}, {"effects": "time"}, "The covariate dose changes"),
        ({"n": [1, 2]}, {"count": "n"}, "The count changes"),
        ({"n": [1, 2]}, {"formula": f"{EPISODES} + cluster(n)"}, "The cluster changes"),
    ],
)
def test_what_cannot_be_one_life_names_the_subject(change, options, message):
    others = WHOLE.assign(dose=WHOLE.index % 3, n=1, id=WHOLE["id"].astype(str))
    with pytest.raises(pmc.DataError, match=f"{message} for the subject 'Ann'"):
        fitted(pd.concat([others, ANN.assign(**change)], ignore_index=True), **options)


def test_a_missing_id_is_refused_or_dropped():
    with pytest.raises(pmc.DataError, match="id is missing in row 1"):
        pmc.Lifetimes([2, 5, 7], [0, 1, 1], id=["a", None, "b"])
    sample = pmc.Lifetimes([2, 5, 7, 3], [0, 1, 1, 1], entry=[0, 2, 1, 0], id=["a", "a", "b", ""], missing="drop")
    assert str(sample) == "2 units in 3 rows; 2 failures, 0 right-censored; 1 entered late; 1 incomplete row dropped"
    assert sample.id.tolist() == ["a", "a", "b"]
