"""Known failure modes, from arrays and from tables."""

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from tests.support.codes import warns

TIME, EVENT = [5, 8, 12, 3], [1, 0, 1, 1]


def table(modes, **options):
    return pmc.Lifetimes.from_frame({"hours": TIME, "why": modes}, mode="why", **options)


@pytest.mark.parametrize(
    ("labels", "modes", "codes"),
    [
        (["seal", None, "axle", "seal "], ("axle", "seal"), [1, -1, 0, 1]),
        (["seal", "Censored", "?", ""], ("seal",), [0, -1, -1, -1]),
        (["seal", "unknown", "Unknown", "axle"], ("axle", "seal"), [1, -1, -1, 0]),
        ([10, 0, 9, np.nan], ("9", "10"), [1, -1, 0, -1]),
        (pd.Categorical(["z", None, "a", "a"], ["z", "unused", "a"]), ("a", "z"), [1, -1, 0, 0]),
    ],
)
def test_modes_are_the_sorted_labels_of_failures(labels, modes, codes):
    sample = pmc.Lifetimes(TIME, EVENT, mode=labels)
    assert (sample.modes, sample._mode.tolist()) == (modes, codes)
    assert sample.mode.cat.codes.tolist() == sample.to_frame()["mode"].cat.codes.tolist() == codes
    bounds = pmc.Lifetimes.from_intervals([None, 8, 2, 3], [5, None, 12, 3], mode=labels)
    assert (bounds.modes, bounds._mode.tolist()) == (modes, codes)


def test_what_was_assumed_is_said():
    sample = pmc.Lifetimes(TIME, EVENT, mode=["seal", "sold", "unknown", "axle"])
    assert str(sample).endswith("modes 'axle', 'seal' (1 unknown)")
    assert ["'unknown'" in sample.notes[0], "'sold'" in sample.notes[1]] == [True, True]


def test_without_a_known_mode_the_sample_has_none():
    for sample in (
        pmc.Lifetimes(TIME, EVENT, mode=[None, "Censored", None, None]),
        pmc.Lifetimes(TIME, EVENT, mode=["seal", None, None, None], count=[0, 1, 1, 1]),
    ):
        assert (sample.modes, sample._mode, sample.notes) == ((), None, ("No failure has a known mode.",))
        assert sample.mode.isna().all()


def test_spellings_of_one_mode_are_merged_aloud():
    with warns("spellings-merged", match="taken for one, 'WearOut'"):
        sample = pmc.Lifetimes(TIME, EVENT, mode=["WearOut", None, "wear out", "wear out."])
    assert (sample.modes, sample._mode.tolist()) == (("WearOut",), [0, -1, 0, 0])


@pytest.mark.parametrize("none", [None, 0, "none"])
def test_a_status_that_is_upside_down_warns(none):
    with warns("status-coding"):
        pmc.Lifetimes(TIME, [0, 1, 0, 0], mode=["seal", none, "axle", "seal"])


@pytest.mark.parametrize(
    ("event", "labels", "cause"),
    [
        (EVENT, ["seal", "seal", "axle", None], "right-censored unit has a failure mode in row 1"),
        (EVENT, ["seal", None, "Suspended", None], "did not fail, but it is taken for a failure, in row 2"),
        (None, [1, 0, 2, 1], "no event.*the mode 0"),
        (None, ["seal", None, "axle", "seal"], "no event.*a blank mode"),
    ],
)
def test_contradictions_are_refused(event, labels, cause):
    with pytest.raises(pmc.DataError, match=cause):
        pmc.Lifetimes(TIME, event, mode=labels)


@pytest.mark.parametrize(
    ("labels", "options"),
    [
        (["1", "Suspended", "2", "1"], {}),
        ([1, 0, 2, 1], {}),
        ([1, 0, 2, 1], {"event": "why"}),
        ([1, None, 2, 1], {"censored_value": ""}),
        ([1, 7, 2, 1], {"event_value": [1, 2]}),
    ],
)
def test_a_column_of_modes_serves_as_the_status(labels, options):
    sample = table(labels, **options)
    assert (sample.event.tolist(), sample.modes, sample._mode.tolist()) == (EVENT, ("1", "2"), [0, -1, 1, 0])


def test_a_rare_mark_of_censoring_is_found():
    frame = pd.DataFrame({"hours": np.random.default_rng(0).random(20_000), "why": "seal"})
    frame.loc[12_345, "why"] = "Suspended"
    assert pmc.Lifetimes.from_frame(frame, mode="why").n_failures == 19_999


def test_modes_that_do_not_say_who_failed():
    with pytest.raises(pmc.DataError, match=r'is blank.*censored_value="".*time="Surv\(hours\)"'):
        table(["a", None, "b", "a"])
    with pytest.raises(pmc.DataError, match='event_value=""'):
        table(["a", None, "Suspended", "a"])
    with warns("no-status"):
        assert table(["a", "zensiert", "b", "a"]).n_failures == 4
    assert table(["a", None, "b", "a"], time="Surv(hours)")._mode.tolist() == [0, -1, 1, 0]


def test_a_status_of_several_values_points_to_mode():
    for names in (["hours", "status"], ["Surv(hours, status)"]):
        with pytest.raises(pmc.DataError, match="mode="):
            pmc.Lifetimes.from_frame({"hours": TIME, "status": [1, 0, 2, 1]}, *names)
