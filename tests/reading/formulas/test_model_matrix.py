"""Design matrices against R's model.matrix: stored, and live on other formulas."""

import json

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pymixcens.reading.formulas.design import Design
from tests.support.random_formulas import STORED, answers_of_r, random_formulas, table, weighted_sums

ANSWERS = json.loads(STORED.read_text())["answers"]


def check_against(answers):
    frame = table()
    for formula, answer in answers.items():
        design = Design.of(formula, frame)
        assert list(design.columns) == answer["columns"], formula
        assert list(design.terms) == answer["terms"], formula
        assert_allclose(weighted_sums(design.matrix(frame)), answer["sums"], rtol=1e-10, err_msg=formula)


def test_designs_equal_the_stored_ones_of_r():
    assert len(ANSWERS) > 100
    check_against(ANSWERS)


@pytest.mark.live_r("jsonlite")
def test_designs_equal_those_of_a_live_r():
    check_against(answers_of_r(random_formulas(150, seed=1)))


def test_a_row_alone_is_coded_as_it_was_among_the_others_even_after_saving():
    frame = table()
    for place, formula in enumerate(ANSWERS):
        design = Design.of(formula, frame)
        restored = Design.from_record(json.loads(json.dumps(design.as_record(), sort_keys=True)))
        assert restored == design
        row = place % len(frame)
        plain = frame.iloc[[row]].astype(object)
        assert_allclose(restored.matrix(plain)[0], design.matrix(frame)[row], rtol=1e-14, err_msg=formula)


def test_the_order_of_the_rows_changes_nothing():
    frame = table()
    for formula in list(ANSWERS)[:30]:
        design = Design.of(formula, frame)
        assert Design.of(formula, frame[::-1]) == design
        assert_array_equal(design.matrix(frame[::-1]) == 0, design.matrix(frame)[::-1] == 0)
