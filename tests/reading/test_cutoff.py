"""Right truncation."""

import numpy as np
import pytest

import pymixcens as pmc

INF = np.inf


def test_a_blank_is_no_cutoff():
    sample = pmc.Lifetimes([5, 8, 12], [1, 0, 1], cutoff=[5, None, 20])
    assert (sample.cutoff.tolist(), sample.dropped, sample.is_truncated) == ([5, INF, 20], 0, False)
    assert str(sample).endswith("2 right-truncated")
    assert sample.to_frame()["cutoff"].tolist() == [5, INF, 20]
    assert pmc.Lifetimes([5, 8], cutoff=[None, INF]).cutoff is None


def test_every_way_to_give_it():
    frame = {"time": [5, 8, None], "limit": [9, 9, 9]}
    for sample in (
        pmc.Lifetimes([5, 8], cutoff=9),
        pmc.Lifetimes.from_intervals([None, 2], [5, 8], cutoff=[9, 9]),
        pmc.Lifetimes.from_frame(frame, cutoff="limit", missing="drop"),
        pmc.Lifetimes.from_frame(frame, "Surv(time)", cutoff="9", ignore="limit", missing="drop"),
    ):
        assert sample.cutoff.tolist() == [9, 9]


def test_rounding_error_does_not_put_a_failure_past_its_cutoff():
    assert 8 - 7.7 < 0.3
    assert pmc.Lifetimes([0.3], cutoff=8 - 7.7).cutoff.tolist() == [0.3]


@pytest.mark.parametrize(
    ("left", "right", "options", "cause"),
    [
        (5, 5, {"cutoff": 4}, "before the failure"),
        (2, 5, {"cutoff": 4}, "inside the interval"),
        (5, None, {"cutoff": 9}, "right-censored unit has a cutoff"),
        (5, 5, {"cutoff": 2, "entry": 2}, "not after the entry"),
        (0, 0, {"cutoff": 0}, "not after the entry, or time 0"),
        (5, 5, {"cutoff": -1}, "negative"),
    ],
)
def test_impossible_rows(left, right, options, cause):
    with pytest.raises(pmc.DataError, match=f"{cause}.* in row 0"):
        pmc.Lifetimes.from_intervals([left], [right], **options)


def test_rounded_times_stay_within_their_cutoff():
    def rounded(direction, limit):
        return pmc.Lifetimes.from_frame({"time": [2, 5, 3]}, cutoff=limit, rounded=(direction, 1))

    assert rounded("up", 5).right.tolist() == [2, 5, 3]
    assert rounded("down", 5.25).right.tolist() == [3, 5.25, 4]
    for direction in ("down", "nearest"):
        with pytest.raises(pmc.DataError, match="equals the cutoff in row 1"):
            rounded(direction, 5)
