"""What belongs to a row stays with it, and a function that cannot allow for it refuses it."""

import pickle

import numpy as np
import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.reading.coerce import as_sample
from pymixcens.samples.sample import merged

FRAME = pd.DataFrame(
    {
        "time": [5, 5, 5, 5, 5, 2],
        "status": [1, 1, 1, 1, 1, 0],
        "w": [0.5, 1.25, 1, 1, 1, 0],
        "why": ["a", "a", "b", "a", "a", None],
        "limit": [9, 9, 9, 7, 9, None],
        "age": [60, 60, 60, 60, 70, 50],
    },
    index=list("uvwxyz"),
)
ROLES = {"count": "w", "mode": "why", "cutoff": "limit"}
SAMPLE = pmc.Lifetimes.from_frame(FRAME, "Surv(time, status) ~ age", **ROLES)._with(
    _predictors=FRAME[["age"]].to_numpy(float)
)


@pytest.mark.parametrize("rows", [np.array([4, 2, 2, 0]), FRAME["age"].to_numpy() == 60])
def test_taking_rows_takes_every_field(rows):
    taken = SAMPLE._take(rows)
    pd.testing.assert_frame_equal(taken.to_frame(), SAMPLE.to_frame().iloc[rows])
    for name, values in vars(SAMPLE).items():
        if isinstance(values, np.ndarray):
            np.testing.assert_array_equal(getattr(taken, name), values[rows])
    assert SAMPLE._take(np.array([2, 3])).count.dtype == np.int64


def test_only_rows_that_agree_in_everything_are_merged():
    for sample in SAMPLE, SAMPLE._take(np.array([3, 5, 1, 4, 2, 0])):
        rows = merged(sample)
        table = np.column_stack([rows._mode, rows.cutoff, rows._predictors, rows.count])
        assert table.tolist() == [[0, 7, 60, 1], [0, 9, 60, 1.75], [0, 9, 70, 1], [1, 9, 60, 1]]
        assert (rows.covariates, rows.modes, list(rows.index)) == (None, ("a", "b"), [0, 1, 2, 3])


def test_copies_keep_everything():
    rounded = as_sample(SAMPLE, formulas=[], rounded=("up", 1))
    for copy in rounded, SAMPLE.with_unit("days"), pickle.loads(pickle.dumps(SAMPLE)):
        columns = ["count", "cutoff", "mode", "age"]
        pd.testing.assert_frame_equal(copy.to_frame()[columns], SAMPLE.to_frame()[columns])
        assert copy._right_side == "~ age"


def test_a_covariate_does_not_replace_a_column_of_the_same_name():
    table = pmc.Lifetimes([3, 4], covariates={"count": [7, 8]}).to_frame()
    assert (table["count"].tolist(), table["count_covariate"].tolist()) == ([1, 1], [7, 8])


def test_a_plan_censors_the_units_with_their_covariates_and_modes():
    complete = pmc.Lifetimes([2, 9], count=[2, 1], mode=["a", "b"], covariates={"age": [60, 70]})
    sample = pmc.schemes.TypeII(r=2).censor(complete)
    assert (sample.covariates["age"].tolist(), sample._mode.tolist()) == ([60, 60, 70], [0, 0, -1])
    with pytest.raises(pmc.DataError, match="right-truncated"):
        pmc.schemes.TypeII(r=2).censor(pmc.Lifetimes([2, 9], cutoff=10))


def test_the_variables_of_further_formulas_are_kept():
    sample = as_sample("time", "status", data=FRAME, formulas=["~ log(age)", "~ ."], **ROLES)
    assert (list(sample.covariates), sample._right_side) == (["age"], "")
    assert as_sample(sample, formulas=["~ age"]) is sample
    with pytest.raises(pmc.DataError, match=r"lacks the covariate 'sex'.*covariates=\['age', 'sex'\]"):
        as_sample(sample, formulas=["~ age + sex"])
    with pytest.raises(pmc.DataError, match=r"lacks the covariate 'age'.*data="):
        as_sample([1, 2], formulas=["~ age"])
    with pytest.raises(pmc.OptionError, match="no formula uses them"):
        as_sample("time", "status", data=FRAME, formulas=[], covariates=["age"])


@pytest.mark.parametrize("function", [pmc.turnbull, pmc.fit_semiparametric, pmc.fit_shifted_exponential])
def test_other_functions_refuse_by_name(function):
    plain = FRAME.drop(columns="w")
    with pytest.raises(pmc.DataError, match=r"covariates on its right \(~ age\)"):
        function("Surv(time, status) ~ age", data=plain)
    with pytest.raises(pmc.DataError, match="has a cutoff"):
        function(pmc.Lifetimes([1, 2], cutoff=3))
    for name, column in {"mode": "why", "cutoff": "limit", "covariates": "age"}.items():
        with pytest.raises(pmc.OptionError, match=f"{name} does not apply"):
            function("time", "status", data=plain, **{name: column})


def test_other_functions_take_all_modes_and_units_alike():
    sample = pmc.Lifetimes([1, 2, 4], mode=["a", "b", "a"], covariates={"age": [5, 6, 7]})
    assert pmc.kaplan_meier(sample).sf(2) == pytest.approx(1 / 3)
