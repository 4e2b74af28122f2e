"""ns() in a formula: R's columns, its knots, new rows, fits, and what is refused."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pymixcens as pmc
from pymixcens.errors import DataError
from pymixcens.reading.formulas.design import Design

pytestmark = pytest.mark.ignoring("lack-of-fit")


def table(size=200, seed=0):
    rng = np.random.default_rng(seed)
    age, arm, late = rng.uniform(30, 80, size).round(), rng.choice(["a", "b"], size), rng.random(size) < 0.5
    life = rng.weibull(3, size) * np.exp(((age - 55) / 25) ** 2 + 3 * late)
    columns = {"time": np.minimum(life, 45), "status": life < 45, "age": age, "arm": arm}
    return pd.DataFrame(columns | {"dose": rng.lognormal(size=size), "alike": rng.integers(0, 4, size)})


def random_spline(rng):
    x, low, high = [("age", 40, 70), ("dose", 0.5, 2), ("log(dose)", -1, 1), ("I(1e6 + age)", 1000040, 1000070)][
        rng.integers(4)
    ]
    knots = ", ".join(f"{knot:.3f}" for knot in rng.uniform(low + 0.01, high - 0.01, rng.integers(1, 5)))
    size = rng.choice(["", f", {rng.integers(1, 8)}", f", df = {rng.integers(1, 8)}", f", knots = c({knots})"])
    return f"ns({x}{size}{rng.choice(['', f', Boundary.knots = c({low}, {high})'])})"


def check_against_r(cases, seed):
    """R learns from repeated rows, and codes new ones that reach beyond them. Return the largest difference."""
    from r_compat._session import call, locked
    from r_compat._values import describe

    code = """function(formula, fitted, new) {
      layout <- terms(model.frame(as.formula(formula, asNamespace("splines")), as.data.frame(fitted)))
      x <- model.matrix(layout, as.data.frame(new))[, -1, drop = FALSE]
      list(colnames(x), as.vector(t(x)))
    }"""
    rng, largest = np.random.default_rng(seed), 0.0
    for _ in range(cases):
        frame = table(rng.integers(80, 200), rng)
        new = frame.assign(age=rng.uniform(0, 120, len(frame)), dose=rng.lognormal(0, 2, len(frame)))
        shape = rng.choice(["{}", "arm * {}", "{}:arm", "arm / {}", "{} * {}", "dose + {}:dose:arm"])
        formula = "~ " + shape.format(random_spline(rng), random_spline(rng))
        design = Design.of(formula, frame, count=frame["alike"].to_numpy())
        tables = [frame.loc[frame.index.repeat(frame["alike"])], new]
        sent = [{name: each[name].to_numpy() for name in ("age", "dose", "arm")} for each in tables]
        with locked():
            answer = call("do.call", call("eval", call("str2lang", code)), [formula, *sent])
            names, values = (each.values for each in describe(answer).values)
        assert list(design.columns) == list(names), formula
        largest = max(largest, np.max(np.abs(design.matrix(new).ravel() - values) / (1 + np.abs(values))))
    return largest


@pytest.mark.live_r
def test_columns_equal_those_of_r_for_new_rows():
    assert check_against_r(40, seed=0) < 1e-8


def test_columns_equal_stored_ones_of_r():
    design = Design.of("~ ns(x, 3)", pd.DataFrame({"x": [1, 2, 3, 5, 8, 13, 21]}))
    assert design.columns == ("ns(x, 3)1", "ns(x, 3)2", "ns(x, 3)3")
    of_r = [0.332808, -0.79362, 0.460812, -0.155011, 0.585483, -0.339599, -1.070839, 0.476616, 1.594223]
    assert_allclose(design.matrix(pd.DataFrame({"x": [-2, 4, 30]})).ravel(), of_r, atol=1e-6)


def test_counts_are_repeated_rows_and_a_count_of_zero_is_no_row():
    frame = table()
    frame.loc[0, ["age", "alike"]] = 500, 0
    repeated = frame.loc[frame.index.repeat(frame["alike"])]
    formula = "Surv(time, status) ~ ns(age, 4) + ns(dose, 2)"
    counted, plain = pmc.fit(formula, data=frame, count="alike", k=1), pmc.fit(formula, data=repeated, k=1)
    assert_allclose(counted.summary()["estimate"], plain.summary()["estimate"], atol=1e-5)


def test_the_tails_are_straight():
    design = Design.of("~ ns(age, 4)", table())
    for ages in ([-20, 5, 30], [80, 200, 320]):
        assert_allclose(np.diff(design.matrix(pd.DataFrame({"age": ages})), n=2, axis=0), 0, atol=1e-12)


def test_a_spline_works_in_every_formula_and_after_saving(tmp_path):
    frame, path = table(400), tmp_path / "fit.json"
    options = {"mixing": "~ ns(dose, 2)", "spread": "~ ns(age, 2)", "shared": ["age"], "k": 2, "seed": 0}
    fit = pmc.fit("Surv(time, status) ~ ns(age, 3)", data=frame, **options)
    assert fit.n_parameters == 5 + 3 + 2 + 2
    fit.save(path)
    assert "knots" in json.loads(path.read_text())["model"]["formulas"]["mixing"]
    alone = pmc.load(path).predict(frame.iloc[[7]], 2.0, level=None)
    assert_allclose(alone["estimate"], fit.predict(frame, 2.0, level=None)["estimate"].iloc[7])
    lines = fit.plot("life", level=None).get_lines()
    middle = next(line for line in lines if line.get_label().startswith("10%")).get_ydata()
    assert middle[len(middle) // 2] < min(middle[0], middle[-1])


def test_a_line_and_a_fixed_slope_are_nested_in_a_spline():
    def fit(terms, **options):
        return pmc.fit(f"Surv(time, status) ~ {terms}", data=table(), k=1, **options)

    curve = fit("ns(age, 3)")
    assert fit("age").anova(curve)["df"].iloc[1] == 2
    assert fit("ns(age, 3)", fixed={"location_1:ns(age, 3)2": 0}).anova(curve)["df"].iloc[1] == 1


def test_rows_that_are_dropped_or_filled_in():
    frame = table()
    frame.loc[:9, "age"] = np.nan
    filled = pmc.fit("Surv(time, status) ~ ns(ifelse(is.na(age), 50, age), 2)", data=frame, k=1)
    assert filled.sample.n_units == len(frame)
    with pytest.raises(DataError, match="age"):
        pmc.fit("Surv(time, status) ~ ns(age, 2)", data=frame, k=1)


@pytest.mark.live_r
def test_crosscheck_codes_a_spline_with_counts():
    from r_compat import crosscheck

    fit = pmc.fit("Surv(time, status) ~ ns(age, 3) * arm + ns(log(dose))", data=table(), count="alike", k=1)
    check = crosscheck(fit)
    assert check.passed, check
    assert "other columns" not in str(check)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("ns(age, 3, intercept = TRUE)", "intercept already"),
        ("ns(arm, 2)", "needs numbers, not the levels 'a', 'b'"),
        ("ns(age > 50, 2)", "needs numbers"),
        ("ns(alike, 4)", "needs 5 distinct values, and these rows have 4"),
        ("ns(age, 1e9)", "distinct values"),
        ("ns(pmax(age, 60), 3)", "knot at 60, which is not inside its boundary knots, 60 and 80"),
        ("ns(age, knots = 90)", "knot at 90"),
        ("ns(age, knots = c(50, 50, 50, 50))", "would jump"),
        ("ns(age, knots = c(50, Inf))", "must be finite"),
        ("ns(age, knots = quantile(age, 0.5))", "must be constants"),
        ("ns(age, 4, knots = 50)", "make its df 2"),
        *[(f"ns(age, {df})", "whole number") for df in ["0", "-1", "2.5", "'3'", "c(40, 60)"]],
        ("ns(age, 2, Boundary.knots = 50)", "two different numbers"),
        ("ns(age, 2, Boundary.knots = c(0, 1))", "No row lies between"),
        ("ns(age, degree = 2)", "unknown or repeated argument 'degree'"),
        ("ns(log(alike), 2)", "no finite value"),
        *[(nested, "inside another call") for nested in ["I(ns(age, 2)^2)", "ns(ns(age, 2), 2)", "factor(ns(age))"]],
    ],
)
def test_refusals(formula, message):
    with pytest.raises(DataError, match=re.escape(message)):
        Design.of(formula, table())
