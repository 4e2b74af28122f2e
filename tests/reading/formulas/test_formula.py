import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pymixcens import DataError, Lifetimes, OptionError
from pymixcens.reading.files.r_values import RValue, column_from_r, surv_column
from pymixcens.reading.formulas.expressions import Interpreter
from pymixcens.reading.formulas.syntax import parse
from tests.support.codes import warns

INF = np.inf
FRAME = pd.DataFrame(
    {
        "a": [2, 4, 6],
        "b": [3, 4, 9],
        "two": [2, 1, 2],
        "three": [2, 0, 1],
        "how it.ended": ["Wear", "none", "wear "],
        "is.up": [False, True, False],
        "born": ["2020-01-01"] * 3,
        "gone": ["2020-01-03", "2020-01-05", "2020-01-07"],
    }
)


def bounds(formula, frame=FRAME, **options):
    sample = Lifetimes.from_frame(frame, formula, **options)
    return list(zip(sample.left, sample.right, strict=True))


@pytest.mark.parametrize(
    "formula",
    [
        "Surv(a, two) ~ 1",
        "Surv(a, two == 2) ~ 1",
        " survival::Surv(a,two==2L)~1 ",
        "Surv(a, two - 1)",
        "Surv(a, two == '2')",
        "Surv(event = two, time = a)",
        "Surv(event = two, a, type = 'right')",
        "Surv(a, three %in% c(1, 2))",
        "Surv(a, three %in% 1:2)",
        "Surv(a, !three %in% 0)",
        "Surv(a, three > 0 & a >= 2 | FALSE)",
        "Surv(a, !is.up)",
        "Surv(a, is.up == F)",
        'Surv(a, `how it.ended` %in% c("wear", "Wear"))',
        "Surv(a, how.it.ended != 'none')",
        "Surv(a * 365.25 / 365.25, ifelse(three == 0, 0, 1))",
        "Surv(I(a + 1), two, origin = 1)",
        "Surv(as.numeric(gone - born), two)",
        "Surv(pmin(a, b), a < b)",
    ],
)
def test_ways_to_write_one_sample(formula):
    assert bounds(formula) == [(2, 2), (4, INF), (6, 6)]


def test_types_mean_what_they_do_in_r():
    assert bounds("Surv(a) ~ 1", FRAME[["a"]]) == [(2, 2), (4, 4), (6, 6)]
    assert bounds("Surv(a, two, type = 'left')") == [(2, 2), (0, 4), (6, 6)]
    assert bounds("Surv(a, b, type = 'interval2')") == [(2, 3), (4, 4), (6, 9)]
    assert bounds("Surv(a, b, three, type = 'interval')") == [(0, 2), (4, INF), (6, 6)]
    assert bounds("Surv(a, b, 3, type = 'interval')") == [(2, 3), (4, 4), (6, 9)]
    for formula in ("Surv(a - 1, b, two)", "Surv(a - 1, b, two, type = 'counting')"):
        assert bounds(formula) == [(3, 3), (4, INF), (9, 9)]
        assert Lifetimes.from_frame(FRAME, formula).entry.tolist() == [1, 3, 5]


def test_missing_values_follow_r():
    frame = pd.DataFrame({"a": [1, 2, None], "b": [None, 3, 4]})
    assert bounds("Surv(a, b, type = 'interval2')", frame) == [(1, INF), (2, 3), (0, 4)]
    assert bounds("Surv(a, b == 3)", frame, missing="drop") == [(2, 2)]
    assert bounds("Surv(a, b %in% 3)", frame, missing="drop") == [(1, INF), (2, 2)]
    assert bounds("Surv(a, b == 3 & a > 1)", frame, missing="drop") == [(1, INF), (2, 2)]
    assert bounds("Surv(a, b == 3 | a == 1)", frame, missing="drop") == [(1, 1), (2, 2)]
    with pytest.raises(DataError, match=r"missing in rows 0, 2.*drop"):
        bounds("Surv(a, b == 3)", frame)


def test_counts_and_a_surv_column():
    frame = FRAME.assign(s=surv_column("counting", [[1, 0, 0], [2, 4, 6], [1, 0, 1]])).iloc[::-1]
    assert str(list(frame["s"])) == "[6, 4+, (1,2]]"
    for time in ("s", "s ~ 1", None):
        sample = Lifetimes.from_frame(frame, time, count="b")
        assert sample.to_frame().to_numpy().tolist() == [[6, 1, 9, 0], [4, 0, 4, 0], [2, 1, 3, 1]]
        assert list(sample.index) == [2, 1, 0]


def test_a_status_left_out_of_the_formula_is_pointed_out():
    with warns("unused-column", match="'status' looks like a status.*Surv"):
        bounds("Surv(time) ~ 1", pd.DataFrame({"time": [1, 2], "status": [1, 0]}))


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("Surv(a, two) ~ c", "covariate 'c' is not among the columns"),
        ("a ~ 1", "must be a call of Surv"),
        ("Surv(a, two", "ends too soon"),
        ("Surv(a, d$two) ~ 1", r"from '\$two"),
        ("Surv(days, two) ~ 1", "'days', which is not among the columns: 'a'"),
        ("Surv(a, three)", "holds 0, 1, 2.*%in%"),
        ("Surv(a, how.it.ended)", "needs a number"),
        ("Surv(a, how.it.ended == 'waer')", "never equals 'waer'"),
        ("Surv(gone, two)", "holds dates"),
        ("Surv(a, two = 2)", "To compare, write =="),
        ("Surv()", "lacks the argument 'time'"),
        ("Surv(a, two, type = 'mstate')", "must be one of"),
        ("Surv(a, b, type = 'interval')", "takes 3 columns, not 2"),
        ("Surv(a, b, b, type = 'interval')", "not 0, 1, 2 or 3 in rows 1"),
        ("Surv(b, a, two)", "entry is after the exit"),
        ("Surv(-a, two)", "time is negative"),
        ("Surv(a / 0, two)", "time is infinite"),
        ("Surv(a / 0, two, type = 'left')", "time is infinite"),
        ("Surv(a, two %in% b)", "must be constants"),
        ("Surv(print('x'))", "cannot compute 'print'"),
        ("Surv(" + "(" * 5000 + "a", "over 200 parts"),
    ],
    ids=lambda text: text[:40],
)
def test_refusals(formula, message):
    with pytest.raises(DataError, match=message):
        bounds(formula)


def test_options_that_a_formula_replaces():
    with pytest.raises(OptionError, match="event_value does not apply"):
        bounds("Surv(a, two)", event_value=2)
    with pytest.raises(DataError, match="already has each unit's entry"):
        bounds("Surv(a - 1, b, two)", entry="a")


def value(text):
    return Interpreter(lambda _: None, pd.RangeIndex(1), []).number(parse(text)).iloc[0]


@pytest.mark.parametrize(
    ("text", "in_r"),
    [("-2^2", -4), ("2^3^2", 512), ("2^-1", 0.5), ("8/4/2", 1), ("1-2-3", -4), ("!1 == 2", 1), ("1 | 1 & 0", 1)],
)
def test_precedence(text, in_r):
    assert value(text) == in_r


def _join(left, symbol, right):
    """Write a sum or product with only the brackets that it needs, beside its value and its precedence."""
    level = 2 if symbol == "*" else 1
    first, second = (
        (f"({left[0]})" if left[2] < level else left[0]),
        (f"({right[0]})" if right[2] <= level else right[0]),
    )
    result = {"+": left[1] + right[1], "-": left[1] - right[1], "*": left[1] * right[1]}[symbol]
    return f"{first} {symbol} {second}", result, level


ARITHMETIC = st.recursive(
    st.integers(-9, 9).map(lambda number: (str(number), number, 3)),
    lambda parts: st.builds(_join, parts, st.sampled_from("+-*"), parts),
    max_leaves=8,
)
PIECES = [*"ab12.,()-+*/^!&|<~=:` '", "two", "born", "how.it.ended", "==", "%in%", "c(", "log(", "NA", "Inf", "'wear'"]


@given(ARITHMETIC)
def test_any_arithmetic_has_its_value(expression):
    assert value(expression[0]) == expression[1]


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=6).map("".join) | st.text(max_size=10))
@pytest.mark.ignoring("unused-column")
def test_any_text_gives_a_valid_sample_or_a_data_error(text):
    with contextlib.suppress(DataError):
        assert all(0 <= left <= right for left, right in bounds(f"Surv({text}) ~ 1"))


HOURS = pd.DataFrame({"wait": pd.to_timedelta([12, 48], "h"), "began": pd.Timestamp("2020-01-01")})
HOURS["ended"] = HOURS["began"] + HOURS["wait"]


@pytest.mark.parametrize("duration", ["wait", "ended - began"])
def test_a_duration_needs_its_unit_wherever_r_would_use_its_own(duration):
    assert bounds(f"Surv({duration}, 1)", HOURS) == [(0.5, 0.5), (2, 2)]
    assert bounds(f"Surv(as.numeric({duration}, units = 'hours'), 1)", HOURS) == [(12, 12), (48, 48)]
    with pytest.raises(DataError, match='units = "days"'):
        bounds(f"Surv(as.numeric({duration}), 1)", HOURS)
    with warns("duration-unit"):
        assert bounds(f"Surv(({duration}) * 2, 1)", HOURS) == [(1, 1), (4, 4)]


def test_a_unit_converts_whole_days_too_and_applies_only_to_durations():
    assert bounds("Surv(as.numeric(gone - born, units = 'hours'), two)")[0] == (48, 48)
    for call in ("a, units = 'days'", "gone - born, units = 'years'"):
        with pytest.raises(DataError, match="a duration with units"):
            bounds(f"Surv(as.numeric({call}), two)")


def test_as_numeric_of_a_factor_is_refused():
    levels = RValue(np.array(["10", "20"], dtype=object))
    factor = column_from_r(RValue(np.array([2, 1]), {"class": RValue(np.array(["factor"])), "levels": levels}))
    with pytest.raises(DataError, match=r"as.numeric\(as.character\(dose\)\)"):
        bounds("Surv(as.numeric(dose))", factor.to_frame("dose"))
    assert bounds("Surv(as.numeric(as.character(dose)))", factor.to_frame("dose")) == [(20, 20), (10, 10)]
