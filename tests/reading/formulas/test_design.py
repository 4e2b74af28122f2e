"""Right sides: their text, new rows, and what is refused."""

import pickle
import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from pymixcens.errors import DataError
from pymixcens.reading.formulas.design import Design
from pymixcens.reading.formulas.right_side import right_side_of, variables_in, with_dot_expanded
from tests.support.codes import warns

FRAME = pd.DataFrame(
    {
        "age": [50, 61, 72, 43],
        "nodes": [1.0, 0.0, 3.0, 2.0],
        "sex": ["M", "F", "F", "M"],
        "stage": [3, 1, 10, 3],
        "smoker": [True, False, False, True],
    },
    index=["a", "b", "c", "d"],
)


def refusal(message):
    return pytest.raises(DataError, match=".*".join(map(re.escape, message.split("..."))))


def coded(formula, **new):
    return Design.of(formula, FRAME).matrix(pd.DataFrame(new)).tolist()


@pytest.mark.parametrize(
    ("formula", "right"),
    [
        ("Surv(t, s) ~ a + b", "~ a + b"),
        ("Surv(`a~b`, s == '~')~x", "~ x"),
        ("Surv(t, s) ~ 1", ""),
        ("Surv(t, s)", ""),
        ("~ .", "~ ."),
    ],
)
def test_the_right_side(formula, right):
    assert right_side_of(formula) == right


def test_the_names_in_a_right_side():
    formula = "~ . + log(`my dose`):I(1/T) + cut(age, c(0, 50, Inf), right = F) + I(old == TRUE) - age"
    assert variables_in(formula) == [".", "my dose", "T", "age", "old"]
    assert variables_in("") == variables_in("~ 1") == []


def test_the_dot():
    assert with_dot_expanded("~ . - a", ["a", "b c", "if"]) == "~ a + `b c` + `if` - a"
    assert with_dot_expanded("Surv(t) ~ x.y * . + I(x == '.')", ["a", "b"]) == 'Surv(t) ~ x.y * (a + b) + I(x == ".")'
    assert Design.of(". - sex - stage", FRAME).variables == ("age", "nodes", "smoker")
    with refusal("there are none"):
        with_dot_expanded("~ .", [])
    with refusal("called 0...Rename"):
        with_dot_expanded("~ .", [0])


def test_a_dot_may_stand_for_many_columns():
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(3, 250))).add_prefix("x")
    assert_array_equal(Design.of("~ .", wide.iloc[:, :200]).matrix(wide), wide.iloc[:, :200])
    with refusal("over 200 parts"):
        Design.of("~ .", wide)
    with refusal("over 2,000 terms"):
        Design.of("~ .^5", wide.iloc[:, :50])


def test_a_design_is_a_value():
    design = Design.of("age * sex", FRAME)
    assert design.formula == "~ age * sex"
    assert len({design, pickle.loads(pickle.dumps(design))}) == 1
    assert design != Design.of("age * sex", FRAME.assign(sex=["M", "X", "X", "M"]))
    with refusal("do not agree"):
        Design.from_record(design.as_record() | {"levels": {"sex": ["M", "F"]}})


def test_no_terms_or_no_rows_give_an_empty_matrix():
    assert Design.of("~ 1", FRAME).matrix(FRAME).shape == (4, 0)
    assert Design.of("~ age + sex + factor(nodes > 1)", FRAME).matrix(FRAME[:0]).shape == (0, 3)


def test_the_rows_of_each_level():
    masks = Design.of("age + sex + age:smoker", FRAME).levels_of_rows(FRAME)
    assert {name: np.flatnonzero(rows).tolist() for name, rows in masks.items()} == {
        "sex = F": [1, 2],
        "sex = M": [0, 3],
        "smoker = FALSE": [1, 2],
        "smoker = TRUE": [0, 3],
    }


@pytest.mark.parametrize("stage", [3, 3.0, "3", "3.0", Decimal("3.00"), np.int8(3)])
@pytest.mark.parametrize("fitted_as", [int, float, str, "category"])
def test_a_number_is_the_same_level_however_it_is_given(stage, fitted_as):
    design = Design.of("factor(stage)", FRAME.astype({"stage": fitted_as}))
    assert_array_equal(design.matrix(pd.DataFrame({"stage": [stage]})), design.matrix(FRAME)[:1])


def test_integers_and_floats_are_named_as_in_r_and_match_each_other():
    integers, floats = pd.DataFrame({"load": [5, 100_000]}), pd.DataFrame({"load": [5, 1e5]})
    for fitted, new, name in [(integers, floats, "100000"), (floats, integers, "1e+05")]:
        design = Design.of("factor(load)", fitted)
        assert design.columns == (f"factor(load){name}",)
        assert design.matrix(new).tolist() == [[0], [1]]


@pytest.mark.parametrize("levels", [["a", "A"], ["1.1", "1.10"], [2**60, 2**60 + 1]])
def test_levels_that_look_alike_stay_apart(levels):
    frame = pd.DataFrame({"group": levels})
    assert sorted(Design.of("factor(group)", frame).matrix(frame).ravel()) == [0, 1]


@pytest.mark.parametrize("smoker", [[True, False], [1, 0], ["TRUE", "false"], pd.array([True, False])])
def test_truth_values_in_new_rows(smoker):
    assert coded("smoker", smoker=smoker) == [[1], [0]]


def test_the_order_of_a_new_categorical_does_not_matter():
    assert coded("sex", sex=pd.Categorical(["M", "F"], ["X", "M", "F"])) == [[1], [0]]


def test_nullable_columns_are_read_as_plain_ones():
    nullable = FRAME.convert_dtypes()
    assert Design.of(".", nullable) == Design.of(".", FRAME)
    assert_array_equal(Design.of(".", FRAME).matrix(nullable), Design.of(".", FRAME).matrix(FRAME))


def test_a_formula_may_fill_in_a_missing_value():
    assert coded("ifelse(is.na(age), 60, age)", age=[None, 3]) == [[60], [3]]


def test_a_power_outside_i_is_read_as_in_r_with_a_warning():
    with warns("formula-power", match=r"write I\(age\^2\)"):
        assert Design.of("age + age^2", FRAME).columns == ("age",)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("Surv(t) ~ age", "has a left side"),
        ("~", "nothing on its right"),
        ("~ age ~ sex", "more than one ~"),
        ("age +", "ends too soon"),
        *[(formula, "removes the intercept") for formula in ["age - 1", "0 + age", "-1 + age", "age + (sex + 0)"]],
        ("age / 10", "constant 10...I("),
        ("age:1", "constant 1"),
        ("age * -sex", "no terms to cross"),
        ("age^0.5", "write I(age^0.5)"),
        ("I(2)", "uses no column"),
        ("age + nodes > 1", "all of age + nodes > 1 as one covariate"),
        ("age + (1 | sex)", "no random effects"),
        ("offset(log(age))", "fixed="),
        ("survival::strata(sex)", 'spread="~ sex"'),
        ("age:cluster(sex)", "term of its own"),
        ("frailty.gamma(id)", "cluster(id)"),
        ("poly(age, 2)", "x + I(x^2)"),
        ("scale(age)", "centred and scaled inside"),
        ("I(age - mean(age))", "mean(age). Write its value"),
        *[(f"{spline}(age, df = 3)", "spline's basis") for spline in ["bs", "pspline"]],
        ("system('ls')", "cannot use system...beforehand"),
        ("__import__('os')", "cannot use __import__"),
        ("sqrt(age, 2)", "must be 1"),
        ("log(age, bass = 2)", "'bass'...x, base"),
        ("log(age, 2, 3)", "too many arguments"),
        ("log(.)", "dot inside log(.)"),
        ("agee", "'agee'...'age', 'nodes'"),
        ("age * sex - age:sexx", "'sexx'"),
        ("log(nodes)", "log(nodes) has no finite value in row b (-inf)"),
        ("I(log(nodes - 1) > 0)", "no finite value in row b"),
        ("I(age * 1e200):I(nodes * 1e200)", "no finite value in rows a (inf), c (inf), d (inf)"),
        ("log(sex)", "needs a number, but sex holds the levels 'F', 'M'"),
        ("I(age > 100)", "one level 'FALSE'"),
        ("I(sex == 'f')", "sex is never 'f'"),
        ("I(sex %in% c('F', 'X'))", "sex is never 'X'"),
        ("as.numeric(sex)", "places of its levels"),
        ("as.numeric(as.character(sex))", "not a number in rows a ('M')"),
        ("factor(stage, levels = c(1, 3))", "not among its levels in row c ('10')"),
        ("factor(stage, levels = c(1, 3, 3, 10))", "a level twice"),
        ("factor(stage, labels = c('a', 'b', 'c'))", "Add levels"),
        ("factor(sex, c('F', 'M'), 'a')", "needs 2 labels"),
        ("relevel(sex)", "lacks the argument 'ref'"),
        ("relevel(sex, ref = 'm')", "never 'm'"),
        ("relevel(sex, ref = 3)", "a level in quotes"),
        ("relevel(stage, ref = '3')", "needs a factor"),
        ("cut(age, 3)", "needs distinct breaks"),
        ("cut(age, c(43, 60, 80))", "outside its intervals in row d (43)"),
    ],
)
def test_formulas_that_are_refused(formula, message):
    with refusal(message):
        Design.of(formula, FRAME).matrix(FRAME)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (["a"] * 60, "one level 'a'"),
        (pd.Categorical(["a"] * 60, ["a", "b"]), "one level 'a'"),
        ([f"unit {place}" for place in range(60)], "60 levels in 60 rows...identifier...factor(x)"),
        ([*range(14), "unknown"] * 4, "numbers, but also 'unknown'"),
        ([str(place % 15) for place in range(60)], "numbers as text"),
        (pd.date_range("2020", periods=60), "dates or durations"),
        (pd.date_range("2020", periods=60).date, "dates or durations"),
        (pd.to_timedelta(range(60)), "dates or durations"),
        ([1j] * 60, "complex values"),
        ([[1]] * 60, "list values"),
        ([None, *range(59)], "'x' is missing in row 0"),
        ([None, "a", "b"] * 20, "'x' is missing in rows 0, 3"),
        (pd.array([True, None, False] * 20), "'x' is missing in rows 1, 4"),
        ([np.inf, *range(59)], "x has no finite value in row 0"),
    ],
)
def test_columns_that_are_refused(values, message):
    with refusal(message):
        Design.of("x", pd.DataFrame({"x": values}))


def test_many_levels_are_taken_where_they_are_declared():
    frame = pd.DataFrame({"id": [f"u{place}" for place in range(60)], "site": pd.Categorical(np.arange(60) % 15)})
    assert len(Design.of("factor(id) + site", frame).columns) == 59 + 14
    with refusal("over 2,000 columns, 2,999 of them for factor(id)"):
        Design.of("factor(id)", pd.DataFrame({"id": range(3000)}))


def test_names_must_be_distinct():
    with refusal("terms sex and sexM each give a column called 'sexM'"):
        Design.of("sex + sexM", FRAME.assign(sexM=FRAME["age"]))
    with refusal("2 columns are called 'age'"):
        Design.of("age", FRAME[["age", "age"]])


@pytest.mark.parametrize(
    ("formula", "new", "message"),
    [
        ("age + sex", {"age": [1]}, "needs the covariate 'sex'"),
        ("sex", {"sex": ["F", "f"]}, "did not have in row 1 ('f')...'F', 'M'"),
        ("I(sex == 'F')", {"sex": ["f"]}, "did not have in row 0 ('f')"),
        ("factor(stage)", {"stage": [2]}, "('2')...'1', '3', '10'"),
        ("cut(age, c(0, 10, 60, 99))", {"age": [5]}, "did not have in row 0 ('(0,10]')"),
        ("age", {"age": ["old"]}, "held numbers...now holds text: 'old'"),
        ("sex", {"sex": [1]}, "held text...now holds numbers"),
        ("smoker", {"smoker": [2]}, "held truth values...row 0 ('2')"),
        ("sex", {"sex": [None]}, "'sex' is missing in row 0"),
        ("I(stage %in% 3)", {"stage": [np.nan]}, "'stage' is missing in row 0"),
    ],
)
def test_new_rows_that_are_refused(formula, new, message):
    with refusal(message):
        coded(formula, **new)


def test_errors_name_rows_by_the_labels_given():
    with refusal("row second (-inf)"):
        Design.of("log(age)", FRAME).matrix(pd.DataFrame({"age": [1, 0]}), pd.Index(["first", "second"]))


@pytest.mark.parametrize(("base", "power"), [(10, 3), (10, 15), (2, 29)])
def test_a_log_is_exact_at_the_powers_of_its_base(base, power):
    frame = pd.DataFrame({"x": [1, base**power]})
    assert Design.of(f"~ log(x, {base})", frame).matrix(frame)[1, 0] == power


UNUSED = pd.DataFrame({"g": pd.Categorical([*"bcdb"], [*"abcd"]), "on": [1, 1, 1, 0]})


def test_factor_drops_unused_levels_and_as_factor_does_not():
    for function, reference in (("factor", "c"), ("as.factor", "b")):
        (levels,) = Design.of(f"~ relevel({function}(g), 2)", UNUSED).levels.values()
        assert levels[0] == reference


@pytest.mark.parametrize("branches", ["g, 0", "0, factor(on)", "g, g", "I(g), 'b'", "cut(on, c(-1, 0, 1)), NA"])
def test_ifelse_is_refused_where_r_would_fit_a_factors_codes(branches):
    with refusal("is a factor...as.character"):
        Design.of(f"~ ifelse(on, {branches})", UNUSED)


@pytest.mark.parametrize("branches", ["g, 'z'", "as.character(g), 'z'"])
def test_ifelse_takes_a_factors_names_beside_other_text(branches):
    assert [*Design.of(f"~ ifelse(on, {branches})", UNUSED).levels.values()] == [("b", "c", "d", "z")]
