"""The Cox cure model, as its users meet it. Its errors are checked in tests/cox_cure."""

import json
import shlex
from io import StringIO
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pymixcens as pmc
from pymixcens.cli import main
from tests.support.codes import warns
from tests.support.cure_cohort import CureCohort

FORMULA, MIXING = "Surv(time, status) ~ arm + age", "~ arm + age"
FRAME = CureCohort()(300, np.random.default_rng(1))
NEW, OLD = {"arm": 1}, {"arm": 0}


def fitted(frame=FRAME, formula=FORMULA, mixing=MIXING, **options):
    return pmc.fit_cox_cure(formula, data=frame, mixing=mixing, **options)


FIT = fitted()


def assert_same(table, other):
    pd.testing.assert_frame_equal(table, other, rtol=1e-6)


def test_without_covariates_the_cure_share_is_the_plateau():
    row = pmc.fit_cox_cure(FRAME["time"], FRAME["status"]).summary().loc["weight_2"]
    curve = pmc.kaplan_meier(FRAME["time"], FRAME["status"])
    assert row["estimate"] == pytest.approx(curve.sf(FRAME["time"].max()), abs=0.003)
    assert row["lower"] < row["estimate"] < row["upper"]


def test_if_all_survivors_outlive_the_failures_the_weight_is_binomial():
    row = pmc.fit_cox_cure(np.r_[1:61, [500] * 40], np.arange(100) < 60).summary().loc["weight_2"]
    assert [row["estimate"], row["se"]] == pytest.approx([0.4, np.sqrt(0.4 * 0.6 / 100)])


def test_the_tables_are_laid_out_as_a_parametric_fits():
    with pmc.ignoring("lack-of-fit", "narrow-wald"):
        other = pmc.fit(FORMULA, data=FRAME, mixing=MIXING, family=["weibull", "cured"], effects="hazard")
        asked = [("coefficients",), ("predict", FRAME[:2], [1, 2]), ("contrast", NEW, OLD, 3, "restricted_mean")]
        for name, *arguments in asked:
            ours, theirs = (getattr(each, name)(*arguments) for each in (FIT, other))
            pd.testing.assert_index_equal(ours.index, theirs.index)
            assert list(ours) == list(theirs)
            assert ours["estimate"].to_numpy() == pytest.approx(theirs["estimate"].to_numpy(), abs=0.1)
    assert list(FIT.summary().index) == list(other.summary().drop(["shape_1", "scale_1"]).index)
    assert "Cox cure model" in repr(FIT)


def test_counts_equal_repeated_rows_in_any_order():
    count = np.random.default_rng(0).integers(0, 4, len(FRAME))
    counted, repeated = fitted(FRAME.assign(n=count), count="n"), fitted(FRAME.loc[FRAME.index.repeat(count)][::-1])
    assert_same(counted.summary(), repeated.summary())
    assert_same(counted.contrast(NEW, OLD, 1), repeated.contrast(NEW, OLD, 1))


def test_no_unit_or_origin_is_special():
    other = fitted(FRAME.assign(time=FRAME["time"] * 1e-30, age=2000 + FRAME["age"] * 1e3))
    assert_same(other.coefficients()[["z"]].iloc[[0, 1, 3, 4]], FIT.coefficients()[["z"]].iloc[[0, 1, 3, 4]])
    assert other.standardize(NEW, 1e-30).to_numpy() == pytest.approx(FIT.standardize(NEW, 1).to_numpy())


def episodes():
    whole = FRAME.assign(id=FRAME.index, start=FRAME["time"] / 2)
    return pd.concat([whole.assign(start=0.0, time=whole["start"], status=0), whole], ignore_index=True)


def test_a_subjects_episodes_are_joined(tmp_path):
    fitted(episodes(), "Surv(start, time, status) ~ arm + age", id="id").save(tmp_path / "fit.json")
    fit = pmc.load(tmp_path / "fit.json")
    assert_same(fit.summary(), FIT.summary())
    assert fit.posterior[2].to_numpy() == pytest.approx(np.tile(FIT.posterior[2], 2))


@pytest.mark.parametrize(
    ("frame", "formula", "options", "match"),
    [
        (FRAME.assign(start=FRAME["time"] / 2), "Surv(start, time, status) ~ arm", {}, "entered late.*weibull"),
        (FRAME.assign(time=np.ceil(FRAME["time"])), FORMULA, {"rounded": "up"}, "interval-censored.*weibull"),
        (FRAME.assign(rate=0.01), FORMULA, {"background": "rate"}, "background"),
        (FRAME.assign(status=1, end=99), FORMULA, {"cutoff": "end"}, "cutoff"),
        (FRAME.assign(why=FRAME["status"].map({1: "a"})), FORMULA, {"mode": "why"}, "mode"),
        (FRAME.assign(site=FRAME.index % 30), f"{FORMULA} + cluster(site)", {}, "cluster"),
        (episodes().assign(dose=np.arange(600)), "Surv(start, time, status) ~ dose", {"id": "id"}, "that change"),
        (FRAME.assign(twice=2 * FRAME["age"]), f"{FORMULA} + twice", {}, "'twice' is aliased"),
        (FRAME.assign(status=0), FORMULA, {}, "No unit failed"),
    ],
)
def test_what_the_model_cannot_take_is_refused(frame, formula, options, match):
    with pytest.raises(pmc.DataError, match=match):
        fitted(frame, formula, **options)


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"what": "hazard"}, "step curve"),
        ({"method": "profile"}, "method"),
        ({"replicates": 50}, "replicates"),
        ({"component": 2}, "uncured"),
        ({"what": "cured"}, "at"),
    ],
)
def test_an_option_that_does_not_apply_is_refused(options, match):
    with pytest.raises(pmc.OptionError, match=match):
        FIT.predict(FRAME[:1], 1.0, **options)


@pytest.mark.parametrize(
    ("frame", "mixing", "name", "limit", "match"),
    [
        (FRAME.assign(status=FRAME["status"] * (1 - FRAME["arm"])), None, "hazard_1:arm", -np.inf, "hazard_1:arm"),
        (FRAME.query("arm == 0 or status == 1"), "~ factor(arm)", "mixing_2:factor(arm)1", -np.inf, "outlived.*= 1"),
        (FRAME.assign(status=FRAME["status"] * FRAME["arm"]), "~ factor(arm)", "hazard_1:arm", np.nan, "failed at.*0"),
        (FRAME.assign(x=FRAME["status"] + FRAME["age"] / 9), "~ x", "mixing_2:x", np.nan, "separate"),
        (FRAME.assign(age=-FRAME["time"]), None, "hazard_1:age", np.nan, "rank the failures"),
    ],
)
@pytest.mark.ignoring("outcome-covariate")
def test_a_slope_that_runs_off_is_named_and_is_no_number(frame, mixing, name, limit, match, tmp_path):
    with warns("boundary", match=match):
        fitted(frame, mixing=mixing).save(tmp_path / "fit.json")
    fit = pmc.load(tmp_path / "fit.json")
    np.testing.assert_equal(fit.summary().loc[name].to_numpy(), [limit, np.inf, -np.inf, np.inf])
    assert name in repr(fit)
    with pytest.raises(pmc.FitError, match="level=None"):
        fit.standardize(at=1)
    with warns("boundary"):
        assert 0 < fit.standardize(at=1, level=None)["estimate"].item() < 1


@pytest.mark.ignoring("outcome-covariate", "no-plateau")
@pytest.mark.parametrize("gap", [1e-1, 1e-2, 3e-3, 1e-3])
def test_a_climb_that_overflow_ends_is_no_maximum(gap):
    """The dose ranks the failures, so its slope runs off; but the closer two doses are, the more slowly."""
    frame = {"time": [1, 2, 3, 4, 9, 9], "status": [1, 1, 1, 1, 0, 0], "dose": [2, 1 + gap, 1, 0, 0, 1]}
    for power in np.linspace(1, 2, 8):
        with warns("boundary"):
            fit = fitted(frame | {"dose": np.power(frame["dose"], power)}, "Surv(time, status) ~ dose", None)
        assert not np.isfinite(fit.summary().loc["hazard_1:dose", "estimate"])


def test_without_censoring_nobody_is_cured():
    with warns("boundary", "no-plateau", match="no cure"):
        assert fitted(FRAME.assign(status=1), mixing=None).summary().loc["weight_2", "estimate"] == 0


@pytest.mark.ignoring("boundary", "few-failures", "no-plateau")
@pytest.mark.parametrize(
    ("design", "is_short"),
    [(CureCohort(follow_up=1.2), True), (CureCohort(odds=(-99, 0, 0), follow_up=2), True), (CureCohort(), False)],
)
def test_a_plateau_is_told_from_short_follow_up_nine_times_in_ten(design, is_short):
    samples = [design(300, rng) for rng in np.random.default_rng(0).spawn(50)]
    codes = [set(pmc.fit_cox_cure(each["time"], each["status"]).warnings["code"]) for each in samples]
    assert sum(("no-plateau" in each) == is_short for each in codes) >= 45


@pytest.mark.parametrize(
    ("frame", "code"),
    [
        (FRAME.assign(time=np.ceil(FRAME["time"])), "coarse-grid"),
        (FRAME[:40], "few-failures"),
        (FRAME.assign(age=FRAME["age"].mask(FRAME.index == FRAME["status"].idxmax(), 9999)), "far-covariate"),
    ],
)
@pytest.mark.ignoring("no-plateau", "boundary")
def test_other_doubts(frame, code):
    with warns(code):
        assert code in set(fitted(frame).warnings["code"])


def test_the_bootstrap_agrees_with_the_information():
    replicates = FIT.bootstrap(200, n_jobs=1)
    assert replicates.summary()["se"].to_numpy() == pytest.approx(FIT.summary()["se"].to_numpy(), rel=0.2)
    assert_same(replicates.confint(), FIT.confint("bootstrap", replicates=200, n_jobs=1))
    wald, percentile = (each.contrast(NEW, OLD, [1, 5], "restricted_mean") for each in (FIT, replicates))
    assert ((wald - percentile).abs().max(axis=1) < 0.6 * wald["se"]).all()
    assert "200 ok" in repr(replicates)


def test_a_replicate_whose_slope_runs_off_opens_the_interval():
    rare = FRAME.index.isin([*FRAME.query("status == 1").index[:8], FRAME["time"].idxmax()])
    replicates = fitted(FRAME.assign(rare=rare * 1), mixing="~ rare").bootstrap(60, n_jobs=1)
    assert replicates.confint().loc["mixing_2:rare", "lower"] == -np.inf


def test_the_plot_draws_each_groups_own_average():
    ax = FIT.plot(ax=Figure().subplots())
    line = next(each for each in ax.lines if each.get_label() == "arm = 1")
    expected = FIT.standardize(at=line.get_xdata(), over=FRAME.query("arm == 1"))["estimate"]
    assert line.get_ydata() == pytest.approx(expected.to_numpy())
    assert "Kaplan-Meier" in ax.get_legend_handles_labels()[1]


def test_a_saved_fit_of_format_4_opens_whole():
    fit = pmc.load(Path(__file__).parents[1] / "fixtures" / "saved_fits_v4" / "cox_cure.json")
    found = [fit.loglik, fit.summary()["se"].sum(), *fit.contrast(NEW, OLD, 2, "restricted_mean").iloc[0, :2]]
    assert found == pytest.approx([-216.720223, 5.8342273, 0.20842915, 0.111502759], rel=1e-6)


def test_the_command_line_fits_saves_and_predicts(capsys, tmp_path, monkeypatch):
    def run(command, code=0):
        assert main(shlex.split(command)) == code
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("trial.csv", index=False)
    fit = f"fit trial.csv --formula '{FORMULA}' --cox-cure --mixing '{MIXING}'"
    said = json.loads(
        run(f"{fit} --json --save fit.json --posterior who.csv --for arm=1,age=0 --at 1 --plot a.png").out
    )
    assert_same(pd.DataFrame(said["parameters"]).T.rename_axis("parameter"), FIT.summary())
    assert pd.read_csv("who.csv")["posterior_2"].to_numpy() == pytest.approx(FIT.posterior[2].to_numpy())
    answers = {
        "--for arm=1,age=0 --at 1 --component 1": FIT.predict(NEW | {"age": 0}, 1, component=1),
        "--for arm=1 --versus arm=0 --what cured": FIT.contrast(NEW, OLD, what="cured"),
    }
    for flags, expected in answers.items():
        table = pd.read_csv(StringIO(run(f"predict fit.json {flags}").out))
        assert table[expected.columns].to_numpy() == pytest.approx(expected.to_numpy())
    assert "Parameters, with 90% Wald intervals" in run(f"{fit} --level 0.9").out
    assert "--family" in run(f"{fit} --family weibull", 2).err
