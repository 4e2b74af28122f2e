"""Kaplan-Meier and Nelson-Aalen by group, and the log-rank test."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from lifelines.statistics import multivariate_logrank_test
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import pymixcens as pmc
from pymixcens.nonparametric import log_rank
from tests.support.codes import warns

BY_ARM, LATE = "Surv(time, status) ~ arm", "Surv(start, time, status) ~ arm"


def trial(size=120, arms="abc", seed=0):
    """Times are tied, within and between the arms."""
    rng = np.random.default_rng(seed)
    arm = rng.integers(len(arms), size=size)
    columns = {"time": np.ceil(rng.exponential(5 + 2 * arm)), "status": rng.random(size) < 0.7}
    return pd.DataFrame(columns | {"arm": np.array(list(arms))[arm], "sex": rng.integers(1, 3, size)})


def rows(**columns):
    return pd.DataFrame(columns)


def check_against_r(cases, seed):
    """Return the largest relative difference from survdiff, or under late entry from coxph's score test."""
    from r_compat._session import ask, call, locked

    code = """function(columns, late) {
      rows <- as.data.frame(columns)[rep(seq_along(columns$n), columns$n), ]
      if (late) {
        fit <- survival::coxph(survival::Surv(start, time, status) ~ arm, rows, ties = "exact", iter.max = 0)
        return(c(fit$score, sum(diag(fit$var) > 0)))
      }
      test <- survival::survdiff(survival::Surv(time, status) ~ arm, rows)
      c(test$chisq, sum(test$exp > 0) - 1, test$obs, test$exp)
    }"""
    rng, largest = np.random.default_rng(seed), 0.0
    for case in range(cases):
        is_late = case % 3 == 2
        frame = trial(40 if is_late else rng.integers(40, 150), "abcde"[: rng.integers(2, 4 if is_late else 6)], rng)
        frame["n"] = rng.integers(0, 2 if is_late else 4, len(frame)) | (rng.random(len(frame)) < 0.7)
        if is_late:  # R's exact score takes long with many ties
            frame["start"] = rng.integers(0, 8, len(frame)) * (rng.random(len(frame)) < 0.6)
            frame["time"] += frame["start"] + rng.integers(0, 20, len(frame))
        else:
            offset = rng.uniform(0, 100, len(frame))
            frame["time"] = (frame["time"] / 10 + offset) - offset  # ties, but for rounding
            frame.loc[:2, ["arm", "status", "n"]] = "no failures", False, 1
            frame.loc[3:4, ["arm", "status", "time", "n"]] = "not at risk", False, 0.01, 1
        with pmc.ignoring("late-entry-gap"):
            test = pmc.kaplan_meier(LATE if is_late else BY_ARM, data=frame, count="n").log_rank
        ours = [test.statistic, test.df, *([] if is_late else test.summary().to_numpy().T.ravel())]
        with locked():
            columns = {name: column.to_numpy() for name, column in frame.items()}
            theirs = ask("do.call", call("eval", call("str2lang", code)), [columns, is_late])
        largest = max(largest, np.max(np.abs(ours - theirs) / (1 + theirs)))
    return largest


@pytest.mark.live_r
def test_the_test_equals_survdiff_and_under_late_entry_the_score_test():
    assert check_against_r(15, seed=0) < 1e-9


def test_the_test_equals_that_of_lifelines_in_blocks_of_any_size(monkeypatch):
    frame = trial()
    theirs = multivariate_logrank_test(frame["time"], frame["arm"], frame["status"])
    for cells in (log_rank._MOST_CELLS, 7):
        monkeypatch.setattr(log_rank, "_MOST_CELLS", cells)
        test = pmc.kaplan_meier(BY_ARM, data=frame).log_rank
        assert_allclose([test.statistic, test.df, test.p_value], [theirs.test_statistic, 2, theirs.p_value])


@pytest.mark.parametrize("door", [pmc.kaplan_meier, pmc.nelson_aalen])
def test_each_curve_is_that_of_its_own_rows(door):
    frame = trial()
    curves = pickle.loads(
        pickle.dumps(door(pmc.Lifetimes.from_frame(frame, "Surv(time, status) ~ arm + sex"), level=0.9))
    )
    assert list(curves) == [(arm, sex) for arm in "abc" for sex in "12"]
    for (arm, sex), own in frame.groupby(["arm", "sex"]):
        alone = door(own["time"], own["status"], level=0.9)
        pd.testing.assert_frame_equal(curves[arm, sex].summary(), alone.summary())
        pd.testing.assert_frame_equal(curves.summary().loc[arm, str(sex)], alone.summary())
        assert_allclose(curves.band([2, 5], level=0.8).loc[arm, str(sex)], alone.band([2, 5], level=0.8))
    assert "Log-rank: chi-squared" in repr(curves)
    assert "expected" in curves.log_rank._repr_html_()


def test_groups_keep_the_order_of_their_levels_and_need_units():
    frame = trial().assign(n=lambda table: 1 * (table["arm"] != "b"), age=np.arange(120) % 50)
    frame["arm"] = pd.Categorical(frame["arm"], ["c", "unused", "b", "a"])
    curves = pmc.kaplan_meier(BY_ARM, data=frame, count="n")
    assert (list(curves), "b" in curves) == (["c", "a"], False)
    with pytest.raises(KeyError, match="'c', 'a'"):
        curves["b"]
    ranges = pmc.kaplan_meier("Surv(time, status) ~ cut(age, c(-1, 5, 10, 50))", data=frame, count="n")
    assert (list(ranges), ranges.summary().index.names) == (["(-1,5]", "(5,10]", "(10,50]"], ["age", "time"])


def test_a_number_or_a_truth_value_finds_its_group():
    curves = pmc.kaplan_meier("Surv(time, status) ~ I(1e5 * sex) + I(arm == 'a')", data=trial())
    assert curves[100_000, True] is curves["1e+05", "TRUE"]
    assert not any(key in curves for key in [100_000, (100_000, None), (3, True)])


def test_restricted_means_share_a_horizon():
    curves = pmc.kaplan_meier(BY_ARM, data=rows(time=[1, 4, 2, 9], status=[1, 0, 1, 0], arm=list("aabb")))
    assert curves.band(what="restricted_mean")["estimate"].to_dict() == {("a", 4): 2.5, ("b", 4): 3}
    assert "not reached" in repr(curves)
    assert "p-value is rough" in repr(curves)


def test_groups_that_are_never_at_risk_together_are_compared_apart():
    early, later = trial(arms="ab").assign(start=0), trial(arms="cd", seed=1).assign(start=500)
    later["time"] += 500
    one, other, both = (
        pmc.kaplan_meier(LATE, data=each).log_rank for each in (early, later, pd.concat([early, later]))
    )
    assert_allclose([both.statistic, both.df], [one.statistic + other.statistic, 2])


@pytest.mark.parametrize("status", [0, 1])
def test_without_a_failure_that_compares_groups_there_is_no_p_value(status):
    curves = pmc.kaplan_meier(BY_ARM, data=rows(time=[3, 3], status=status, arm=["a", "b"]))
    assert (curves.log_rank.df, np.isnan(curves.log_rank.p_value)) == (0, True)
    assert "no failure compares" in repr(curves)


def test_fractional_counts_give_curves_but_no_test():
    curves = pmc.kaplan_meier(BY_ARM, data=trial().assign(n=0.5), count="n")
    assert "counts are not whole" in repr(curves)
    assert not curves.plot(Figure().subplots()).get_title("right")
    with pytest.raises(pmc.DataError, match="log-rank test needs whole units"):
        curves.log_rank  # noqa: B018


def test_a_gap_in_late_entry_names_its_group():
    with warns("late-entry-gap", match="in the group 'b'"):
        pmc.kaplan_meier(LATE, data=rows(start=[0, 1, 0, 5], time=[4, 9, 2, 8], status=1, arm=list("aabb")))


def test_episodes_change_nothing_and_a_subject_may_change_group():
    whole = trial().assign(start=0.0, who=np.arange(120))
    first, second = whole.assign(time=whole["time"] / 2, status=False), whole.assign(start=whole["time"] / 2)
    cut = pmc.kaplan_meier(LATE, data=pd.concat([first, second]), id="who")
    pd.testing.assert_frame_equal(cut.summary(), pmc.kaplan_meier(LATE, data=whole.drop(columns="who")).summary())
    with pmc.ignoring("late-entry-gap"):
        moving = pmc.kaplan_meier(LATE, data=pd.concat([first.assign(arm="a"), second]), id="who")
    assert [curve.sample.n_units for curve in moving.values()] == [120, *whole["arm"].value_counts()[["b", "c"]]]
    assert "change group" in repr(moving)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ("dose", "cut(dose, c("),
        ("factor(dose)", "1,200 groups"),
        ("ns(dose, 3)", "a spline makes no groups"),
        ("arm + strata(sex)", "not stratified"),
        ("arm + cluster(sex)", "independent"),
        ("cluster(sex)", "independent"),
        ("I(0 * dose)", "one group"),
        ("arm - arm", "one group"),
        ("status", "would explain itself"),
    ],
)
def test_refused_right_sides(terms, message):
    frame = trial(1200).assign(dose=np.random.default_rng(1).random(1200))
    with pytest.raises(pmc.DataError, match=re.escape(message)):
        pmc.kaplan_meier(f"Surv(time, status) ~ {terms}", data=frame)


def test_refused_options():
    with pytest.raises(pmc.OptionError, match="what does not apply"):
        pmc.nelson_aalen(BY_ARM, data=trial()).band(1, "cdf")
    with pytest.raises(pmc.OptionError, match="mode does not apply"):
        pmc.kaplan_meier(BY_ARM, data=trial(), mode="sex")
    with pytest.raises(pmc.OptionError, match="13 groups"):
        pmc.kaplan_meier(BY_ARM, data=trial(arms="abcdefghijklm")).plot()


def test_the_plot_has_each_groups_curve_ticks_and_numbers_at_risk():
    frame = trial(arms=["a", "an arm with a name that takes up more than one line", "c"])
    curves = pmc.kaplan_meier(BY_ARM, data=frame)
    ax = curves.plot()
    pyplot.close(ax.figure)
    ticks = [each.get_offsets()[:, 0] for each in ax.collections if hasattr(each, "get_sizes")][1::2]
    for (arm, own), line, marked in zip(frame.groupby("arm"), ax.lines, ticks, strict=True):
        assert line.get_label() == f"arm = {arm}"
        assert_allclose(line.get_ydata()[1:], curves[arm].estimate)
        assert set(marked) == set(own["time"][~own["status"]])
    at_ten = [int(text.get_text()) for text in ax.texts if text.xy[0] == 10]
    assert at_ten == list((frame["time"] >= 10).groupby(frame["arm"]).sum())
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert all(box.count_overlaps(boxes) == 1 and min(box.p0) > 0 for box in boxes)


def test_a_large_sample_is_thinned_without_moving_the_curve_or_losing_its_ticks():
    frame = trial(40_000, "ab")
    frame["time"] *= np.random.default_rng(1).uniform(0.5, 1, len(frame))
    curves = pmc.kaplan_meier(BY_ARM, data=frame)
    ax = curves.plot(Figure().subplots(), bands=False, at_risk=False)
    for curve, line, ticks in zip(curves.values(), ax.lines, ax.collections, strict=True):
        times, values = line.get_data()
        assert len(times) < 0.6 * len(curve.time)
        assert_allclose(values[times.searchsorted(curve.time, "right") - 1], curve.estimate, atol=1e-3)
        assert 30 < len(ticks.get_offsets()) <= 101
