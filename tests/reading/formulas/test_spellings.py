"""Text is compared as text: in a subset, in Surv and on the right side, from tables and from text files."""

import io

import pandas as pd
import pytest

import pymixcens as pmc
from pymixcens.reading.formulas.design import Design
from tests.support.codes import warns

ONE = "Surv(time, status) ~ 1"


def table(*codes):
    return pd.DataFrame({"time": range(3, 15), "status": [1, 1, 1, 0] * 3, "code": [*codes] * (12 // len(codes))})


def chosen(frame, condition):
    return set(frame["code"][pmc.Lifetimes.from_frame(frame, ONE, subset=condition).index])


def from_file(frame, formula=ONE, **options):
    return pmc.read(io.StringIO(frame.to_csv(index=False)), time=formula, **options)


@pytest.mark.parametrize("dtype", [object, "category", "string"])
@pytest.mark.parametrize(
    ("codes", "condition", "expected"),
    [
        (["1.1", "1.10", "1.2"], '"1.10" == code', {"1.10"}),
        (["1.1", "1.10", "1.2b"], 'I(code) != "1.1" & !is.na(code)', {"1.10", "1.2b"}),
        (["007", "7", "8"], 'code %in% c("007", "08")', {"007"}),
        (["1.2.10", "1.2.11", "1.3.10"], 'code == "1.2.10"', {"1.2.10"}),
        (["+", "-"], 'code != "+"', {"-"}),
        (["NA", "EU"], 'code == "NA"', {"NA"}),
        (["Old ", "New"], 'code == "old"', {"Old "}),
        (["60", "70"], "code > 65", {"70"}),
    ],
)
def test_a_subset_takes_the_text_that_it_names(codes, condition, expected, dtype):
    assert chosen(table(*codes).astype({"code": dtype}), condition) == expected


def test_text_that_is_not_there_is_not_found_by_its_number():
    with pytest.raises(pmc.DataError, match="never equals"):
        chosen(table("1.1", "1.2"), 'code == "1.10"')
    with pytest.raises(pmc.DataError, match="is never"):
        pmc.fit('Surv(time, status) ~ I(code == "1.10")', data=table("1.1", "1.2"), k=1)
    with pytest.raises(pmc.DataError, match="not among its levels"):
        pmc.fit('Surv(time, status) ~ factor(code, c("1.1", "2"))', data=table("1.1", "1.10", "2"), k=1)


@pytest.mark.parametrize(
    ("codes", "condition", "expected", "doubt"),
    [
        (["a", "A", "b"], 'code == "a"', {"a"}, "spellings-apart"),
        (["mA", "MA", "b"], 'code == "ma"', {"mA", "MA"}, "spellings-merged"),
        ([1.1, 1.2], 'code == "1.10"', {1.1}, "spellings-merged"),
        (["1.1", "1.10", "2"], "code == 1.1", {"1.1", "1.10"}, "spellings-merged"),
        (["1.1", "1.10"], "code == other", {"1.1"}, "spellings-apart"),
    ],
)
def test_other_spellings_are_never_passed_in_silence(codes, condition, expected, doubt):
    with warns(doubt):
        assert chosen(table(*codes).assign(other="1.1"), condition) == expected


def test_a_status_is_read_in_any_case_with_a_warning():
    frame = table("dead", "Dead", "alive").drop(columns="status")
    with warns("spellings-merged", match="'Dead' was taken for 'dead'"):
        assert pmc.Lifetimes.from_frame(frame, 'Surv(time, code == "dead")').n_failures == 8


@pytest.mark.ignoring("few-failures")
def test_a_text_file_is_compared_as_it_was_written():
    assert from_file(table("007", "008"), subset='code == "007"').n_units == 6
    frame = table("1.1", "1.10", "1.2")
    assert from_file(frame, subset="code == 1.1").n_units == 8
    with warns("spellings-apart"):
        assert from_file(frame, subset='code == "1.10"').time.tolist() == [4, 7, 10, 13]
    for term in ("factor(code)", 'I(code %in% c("1.10"))'):
        formula = f"Surv(time, status) ~ {term}"
        with warns("spellings-apart"):
            sample = from_file(frame, formula)
        assert pmc.fit(sample, k=1).loglik == pytest.approx(pmc.fit(formula, data=frame, k=1).loglik)


@pytest.mark.parametrize(("codes", "term"), [(["1.10", "2"], "I(code == 1.1)"), ([1.1, 2], 'I(code == "1.10")')])
def test_a_term_that_matches_text_with_a_number_says_so(codes, term):
    with warns("spellings-merged"):
        Design.of(term, table(*codes))


def test_a_placeholder_does_not_turn_codes_into_numbers():
    frame = table("1.1", "1.10", "1.2", "")
    sample = pmc.Lifetimes.from_frame(frame, "Surv(time, status) ~ factor(code)", missing="drop")
    assert set(sample.covariates["code"]) == {"1.1", "1.10", "1.2"}
