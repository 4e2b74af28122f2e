"""A saved sample keeps its covariates, modes, cutoffs and weights."""

import json

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.saved.laws import OwnFamilies
from pymixcens.saved.sample import read_sample, version_for, write_sample

TIME = pd.Series([5, 8, 12], index=["b", "a", "b"])
COVARIATES = pd.DataFrame(
    {
        "dose": [0.1, 1e-300, 1 / 3],
        "narrow": np.array([0.1, 2, 3], np.float32),
        "nodes": [3, 0, 2**53 + 1],
        "smoker": [True, False, True],
        "arm": ["1", "2", "1"],
        "stage": pd.Categorical(["II", "I", "II"], ["X", "II", "I"], ordered=True),
        "grade": pd.Categorical([3, 1, 3], [3, 1]),
        "band": pd.cut([1, 5, 9], [0, 4, 10]),
        "made": pd.to_datetime(["2020-01-01", "2020-03-01", "2021-01-01"]),
        "wait": pd.to_timedelta([1, 2, 3], "D"),
    },
    index=TIME.index,
)


def again(record):
    return read_sample(json.loads(json.dumps(record, allow_nan=False)), OwnFamilies(None))


def test_everything_comes_back():
    roles = {"count": [0.1, 2, 1 / 3], "mode": ["seal", None, None], "cutoff": [9, None, 12]}
    sample = pmc.Lifetimes(TIME, [1, 0, 1], covariates=COVARIATES, **roles)._with(_right_side="~ dose")
    loaded = again(write_sample(sample))
    pd.testing.assert_frame_equal(loaded.covariates, COVARIATES, check_exact=True)
    pd.testing.assert_frame_equal(loaded.to_frame(), sample.to_frame(), check_exact=True)
    assert (loaded.modes, loaded._right_side) == (("seal",), "~ dose")


@pytest.mark.parametrize("roles", [{"count": [0.5, 1, 1]}, {"cutoff": 20}, {"mode": ["a", "b", "a"]}])
def test_version_3_is_asked_for_what_an_older_release_would_misread(roles):
    assert version_for(pmc.Lifetimes(TIME, **roles)) == {"format_version": 3}


def test_spare_covariates_need_no_new_version():
    sample = pmc.Lifetimes(TIME, covariates=COVARIATES)
    assert version_for(sample) == {}
    assert version_for(sample._with(_right_side="~ dose")) == {"format_version": 3}


@pytest.mark.parametrize("change", [{"cutoff": [9, 9, 9]}, {"modes": ["a"], "mode": [0, 1, 0]}])
def test_impossible_rows_are_refused(change):
    with pytest.raises(ValueError, match=r"impossible rows|not among the modes"):
        again(write_sample(pmc.Lifetimes(TIME)) | change)
